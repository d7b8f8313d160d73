# A result as a flat table, in which every cell is one number, text or logical value.

as.data.frame.powerproof <- function(x, row.names = NULL, optional = FALSE, ..., table = NULL) {
  if (sys.parent() > 0 && keeps_columns(sys.function(sys.parent()))) return(nested(x))
  frame <- if (is.null(table)) nested(x) else inner_table(x, table)
  if (!is.null(row.names)) row.names(frame) <- row.names
  lists <- frame[vapply(frame, is.list, TRUE)]
  structure(flat_table(frame), lists = structure(lists, class = c("powerproof_origin", "data.frame")), class = c("powerproof_table", "data.frame"))
}

# cbind(), transform(), merge() and as_tibble() convert their arguments too, and must keep the result's own columns.
keeps_columns <- function(caller) {
  identical(caller, data.frame) || identical(caller, merge.data.frame) || environmentName(environment(caller)) == "tibble"
}

flat_table <- function(frame) {
  frame$notices <- NULL # their texts are under warnings and notes
  structure(flat_columns(frame), row.names = attr(frame, "row.names"), class = "data.frame")
}

flat_columns <- function(frame, prefix = "") {
  flat <- structure(list(), names = character())
  for (i in seq_along(frame)) {
    column <- frame[[i]]
    name <- paste0(prefix, names(frame)[i])
    if (is.matrix(column)) column <- as.data.frame(column)
    if (is.data.frame(column)) {
      flat <- c(flat, flat_columns(column, paste0(name, ".")))
    } else if (!is.list(column)) {
      flat[[name]] <- column
    } else if (holds_numbers(column, name)) {
      flat <- c(flat, number_columns(column, name))
      if (name %in% names(totals_of)) flat[[totals_of[[name]]]] <- unlist(lapply(column, total_or_na), use.names = FALSE)
    } else {
      flat[[name]] <- vapply(column, as_text, "", USE.NAMES = FALSE)
    }
  }
  flat
}

# The counts for each arm whose total the result itself lacks.
totals_of <- c(enrolled = "enrolled_total", dropouts = "dropouts_total", formula_sizes = "formula_total", exact.sizes = "exact.total")

total_or_na <- function(counts) if (length(counts) == 0) NA_integer_ else sum(counts)

# A joint prior may have thousands of points, which would be too many columns.
holds_numbers <- function(cells, name) {
  cells <- cells[lengths(cells) > 0]
  is_numbers <- vapply(cells, function(cell) is.numeric(cell) || (is.logical(cell) && all(is.na(cell))), TRUE)
  length(cells) > 0 && all(is_numbers) && !grepl("joint_prior.", name, fixed = TRUE)
}

# A column for each place, such as sizes.1 and sizes.2. As one text, 20:20 would be a time to a spreadsheet.
number_columns <- function(cells, name) {
  places <- seq_len(max(lengths(cells)))
  columns <- lapply(places, function(i) unlist(lapply(cells, function(cell) if (length(cell) < i) NA_integer_ else cell[[i]]), use.names = FALSE))
  is_interval <- endsWith(name, "interval") && length(places) == 2
  structure(columns, names = paste0(name, ".", if (is_interval) c("lower", "upper") else places))
}

as_text <- function(cell) {
  if (length(cell) == 0) return("")
  if (!is.data.frame(cell)) return(paste(unlist(cell), collapse = "; "))
  columns <- jsonlite::flatten(cell)
  rows <- vapply(seq_len(nrow(columns)), function(row) {
    values <- vapply(columns, function(column) paste(Filter(Negate(is.na), unlist(column[[row]])), collapse = " "), "")
    paste(paste(names(values), "=", values)[nzchar(values)], collapse = ", ")
  }, "")
  paste(rows, collapse = "; ")
}

# A table within a result. Where the result has several rows, `row` says which of them each line belongs to.
inner_table <- function(x, name) {
  tables <- Filter(function(column) is.list(column) && !is.data.frame(column), jsonlite::flatten(nested(x)))
  tables <- Filter(function(column) any(vapply(column, is.data.frame, TRUE)), as.list(tables))
  if (is_audit(x) && is.null(tables[["claims"]]) && !is.null(attr(x, "origin"))) {
    tables$points <- list(attr(x, "origin")$details)
  }
  if (!is.character(name) || length(name) != 1 || !name %in% names(tables)) {
    has <- if (length(tables) > 0) paste0("\"", names(tables), "\"", collapse = ", ") else "none"
    refuse("`table` must name a table within this result. It has ", has, ".", parameter = "table")
  }
  parts <- tables[[name]]
  if (nrow(x) == 1) return(parts[[1]])
  rows <- which(vapply(parts, is.data.frame, TRUE))
  jsonlite::rbind_pages(lapply(rows, function(i) cbind(row = row.names(x)[i], parts[[i]])))
}

# The flat table still answers to the result's names: table$check$power, table$sizes[[1]], table$warnings[[1]].
`$.powerproof_table` <- function(x, name) {
  cells <- list_column(x, name)
  if (!is.null(cells)) return(cells)
  parts <- startsWith(names(x), paste0(name, "."))
  if (name %in% names(x) || !any(parts)) return(NextMethod())
  group <- x[parts]
  names(group) <- substring(names(group), nchar(name) + 2)
  if (identical(names(group), c("lower", "upper"))) return(Map(c, group$lower, group$upper))
  if (!all(grepl("^[0-9]+$", names(group)))) return(group)
  lapply(.mapply(c, unname(as.list(group)), NULL), function(cell) cell[!is.na(cell)])
}

`[[.powerproof_table` <- function(x, i, ...) {
  is_name <- nargs() == 2 && is.character(i) && length(i) == 1
  is_nested <- is_name && (any(startsWith(names(x), paste0(i, "."))) || !is.null(list_column(x, i)))
  if (is_nested) `$.powerproof_table`(x, i) else NextMethod()
}

`[.powerproof_table` <- function(x, i, j, ...) {
  is_list_like <- nargs() == 2
  wanted <- if (is_list_like && !missing(i)) i else if (!missing(j)) j
  if (!is.character(wanted) || !any(wanted %in% nested_names(x))) return(NextMethod())
  if (is_list_like) with_nested(x)[i] else with_nested(x)[i, j, ...]
}

with.powerproof_table <- function(data, expr, ...) eval(substitute(expr), with_nested(data), parent.frame())

nested_names <- function(x) setdiff(names(attr(x, "lists")), names(x))

# A plain data frame with the flat columns, and beside them those that they were made from.
with_nested <- function(x) {
  both <- structure(x, class = "data.frame", lists = NULL)
  rows <- match(row.names(x), row.names(attr(x, "lists")))
  originals <- structure(attr(x, "lists"), class = "data.frame")[rows, , drop = FALSE]
  for (name in nested_names(x)) both[[name]] <- originals[[name]]
  both
}

# The list from which a column of text was made, unless the column has been changed since.
list_column <- function(x, name) {
  lists <- attr(x, "lists")
  rows <- match(row.names(x), row.names(lists))
  if (!name %in% names(lists) || is.data.frame(lists[[name]]) || anyNA(rows)) return(NULL)
  cells <- lists[[name]][rows]
  is_intact <- identical(.subset2(x, name), vapply(cells, as_text, "", USE.NAMES = FALSE))
  if (is_intact || name == "notices") cells else NULL
}

# write.table(), and so write.csv(), is not generic. It surveys a data frame's columns through as.list(), and if one
# is a matrix it writes as.matrix() of the whole. These two methods answer it alone, and so hand it the flat table.

as.list.powerproof <- function(x, ...) {
  if (identical(sys.function(sys.parent(2)), utils::write.table)) list(matrix(nrow = 0, ncol = 2)) else NextMethod()
}

as.matrix.powerproof <- function(x, ...) {
  if (!identical(sys.function(sys.parent()), utils::write.table)) return(NextMethod())
  writer <- parent.frame()
  flat <- flat_table(lines_to_write(x))
  for (i in which(vapply(flat, function(column) is.character(column) || is.factor(column), TRUE))) {
    text <- not_a_formula(as.character(flat[[i]]))
    # For quote = TRUE its survey has found no text to quote, so that is done here.
    flat[[i]] <- if (length(writer$quote) == 0) quoted(text, writer$qmethod) else text
  }
  flat
}

# As in the command's own CSV, an audit has a line for each claim, or for each point that was tried.
lines_to_write <- function(x) {
  details <- attr(x, "origin")$details
  if (is_audit(x) && !is.null(details)) details else nested(x)
}

# An apostrophe keeps a spreadsheet from running a user's text as a formula. A signed number is harmless.
not_a_formula <- function(text) sub("^(?=[=@\t\r]|[+-](?![0-9.:e+-]+$))", "'", text, perl = TRUE)

quoted <- function(text, qmethod) {
  inner <- gsub("\"", if (qmethod == "double") "\"\"" else "\\\"", text, fixed = TRUE)
  replace(sprintf("\"%s\"", inner), is.na(text), NA)
}
