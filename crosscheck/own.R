# Calls the functions of a user's own design: in the worker, or through the R package in the user's session.
# `families/own/r_code.py` sends the requests. It needs `user.R`, for `attempt` and `load_function`.

design <- globalenv() # where the user's definitions are

answer_own <- function(request) {
  switch(request$ask,
    load = attempt(load_design(request$text, request$file, request$folder)),
    define = definitions(request$functions, request$values),
    # The data are passed by name, since a test that deparses its argument would otherwise write them all out.
    run = each_trial(request, function(call, for_generate, for_analyze) {
      data <- do.call(design$generate, for_generate)
      do.call(design$analyze, c(quote(data), for_analyze))
    }),
    analyze = each_trial(request, function(call, for_generate, for_analyze) {
      data <- decoded(request$data[[call]])
      do.call(design$analyze, c(quote(data), for_analyze))
    }),
    generate = list(trials = lapply(seq_along(request$seeds), generated, request = request)),
    values = values(request$name, request$rows),
    versions = versions()
  )
}

# While the file loads, `source` also looks beside it, and notes what it has read.
load_design <- function(text, file, folder) {
  helpers <- character()
  source_beside <- function(file, ...) {
    if (is.character(file) && !file.exists(file) && file.exists(file.path(folder, file))) file <- file.path(folder, file)
    if (is.character(file) && file.exists(file)) helpers <<- union(helpers, normalizePath(file))
    eval(as.call(c(list(base::source, file), list(...))), parent.frame())
  }
  attach(list(source = source_beside), name = "powerproof", warn.conflicts = FALSE)
  load_function(text, file, "no function")
  list(helpers = helpers)
}

definitions <- function(functions, values) {
  defined <- mget(ls(design), design)
  is_function <- vapply(defined, is.function, TRUE)
  list(
    functions = lapply(defined[is_function & names(defined) %in% functions], signature_of),
    values = lapply(defined[!is_function & names(defined) %in% values], plain_value),
    names = as.character(names(defined))
  )
}

signature_of <- function(f) {
  formal <- formals(args(f))
  named <- setdiff(names(formal), "...")
  bare <- vapply(formal[named], function(x) identical(x, quote(expr = )), TRUE)
  default_of <- function(expression) {
    if (any(all.vars(expression) %in% named)) return(list()) # it follows from other arguments
    value <- tryCatch(eval(expression, environment(f)), error = function(error) NULL)
    if (!is.atomic(value) || length(value) == 0 || anyNA(value)) return(list())
    if (is.character(value) && length(value) > 1) list(choices = unname(value)) else as.vector(value) # as for match.arg
  }
  list(
    names = as.character(named),
    defaults = lapply(formal[named[!bare]], default_of),
    takes_all = identical(names(formal), "...")
  )
}

plain_value <- function(x) {
  if (is.list(x) || !is.null(names(x))) return(lapply(as.list(x), plain_value))
  if (is.null(x)) return(list())
  if (is.atomic(x) && !anyNA(x)) as.vector(x) else if (is.numeric(x)) as.numeric(x) else sub("^returned ", "", returned(x))
}

# JSON tells whole numbers from others, and R code expects doubles.
as_arguments <- function(x) lapply(x, function(value) if (is.integer(value)) as.numeric(value) else value)

of_call <- function(arguments, drawn, call) {
  for (name in intersect(names(drawn), names(arguments))) arguments[[name]] <- as.numeric(drawn[[name]][call])
  arguments
}

# Catching errors is slow, so one attempt runs all the trials up to the next that fails.
each_trial <- function(request, trial) {
  for_generate <- as_arguments(request$for_generate)
  for_analyze <- as_arguments(request$for_analyze)
  seeds <- request$seeds
  has_drawn <- length(request$drawn) > 0
  answers <- vector("list", length(seeds))
  failed <- logical(length(seeds))
  first_failure <- NULL
  call <- 0
  while (call < length(seeds)) {
    failure <- attempt({
      while (call < length(seeds)) {
        call <- call + 1
        set.seed(seeds[call])
        if (has_drawn) {
          for_generate <- of_call(for_generate, request$drawn, call)
          for_analyze <- of_call(for_analyze, request$drawn, call)
        }
        answers[call] <- list(trial(call, for_generate, for_analyze))
      }
      NULL
    })
    if (!is.null(failure)) {
      failed[call] <- TRUE
      if (is.null(first_failure)) first_failure <- c(failure, list(call = call))
    }
  }
  c(as_columns(answers, failed, max(request$at_once, 1)), first_failure)
}

# `reject` and any other figures, with a value for each trial. `count` is the trials of one call.
as_columns <- function(answers, failed, count) {
  if (count == 1 && all(lengths(answers) == 1) && is.logical(unlist(answers, recursive = FALSE))) {
    return(list(columns = list(reject = as.numeric(unlist(answers, use.names = FALSE)))))
  }
  empty <- rep(NaN, length(answers) * count)
  columns <- list(reject = empty)
  for (call in which(!failed)) {
    answer <- answers[[call]]
    if (!"reject" %in% names(answer)) answer <- list(reject = answer)
    for (name in names(answer)) {
      value <- if (nzchar(name)) answer[[name]]
      if (!(is.logical(value) || is.numeric(value)) || length(value) != count) {
        under <- if (name == "reject") "" else sprintf(" under the name '%s'", name)
        return(list(wrong = paste0(sub("^returned ", "", returned(value)), under)))
      }
      if (is.null(columns[[name]])) columns[[name]] <- empty
      columns[[name]][(call - 1) * count + seq_len(count)] <- value
    }
  }
  list(columns = columns)
}

generated <- function(call, request) {
  set.seed(request$seeds[call])
  before <- globalenv()$.Random.seed
  attempt({
    data <- do.call(design$generate, of_call(as_arguments(request$for_generate), request$drawn, call))
    after <- globalenv()$.Random.seed
    list(data = encoded(data), state = if (identical(before, after)) numeric() else sum(as.numeric(after), na.rm = TRUE))
  })
}

values <- function(name, rows) {
  found <- list()
  failure <- attempt({
    for (row in rows) {
      value <- do.call(design[[name]], as_arguments(row))
      found[[length(found) + 1]] <- plain_value(if (name == "formula") unname(value) else value)
    }
    NULL
  })
  c(list(values = found), failure)
}

versions <- function() {
  packages <- sort(setdiff(loadedNamespaces(), "base"))
  is_base <- vapply(packages, function(x) identical(utils::packageDescription(x)$Priority, "base"), TRUE)
  c(list(R = format(getRversion())), sapply(packages[!is_base], function(x) format(utils::packageVersion(x)), simplify = FALSE))
}

# One trial's data, in the forms of `families/own/data.py`.

encoded <- function(data) {
  parts <- if (is.list(data)) data else list(data)
  is_plain <- function(x) is.factor(x) || is.logical(x) || is.numeric(x) || is.character(x) || inherits(x, c("Date", "POSIXt", "difftime"))
  if (length(parts) == 0 || !all(vapply(parts, is_plain, TRUE))) {
    bytes <- as.numeric(serialize(data, NULL))
    return(list(form = "other", kind = paste("an R", class(data)[1], "that is not of vectors"), digest = sum(bytes * sqrt(seq_along(bytes)))))
  }
  is_named <- !is.null(names(parts)) && all(nzchar(names(parts)))
  form <- if (is.data.frame(data)) "table" else if (!is.list(data)) "array" else if (is_named) "named" else "list"
  list(form = form, names = as.character(names(parts)), parts = lapply(unname(as.list(parts)), encoded_part))
}

encoded_part <- function(x) {
  cells <- if (inherits(x, c("factor", "Date", "POSIXt"))) as.character(x) else as.vector(unclass(x))
  if (is.character(cells)) cells[is.na(cells)] <- "NA" else if (anyNA(cells)) cells <- as.numeric(cells)
  list(values = cells, shape = as.numeric(dim(x)), levels = as.character(levels(x)))
}

decoded <- function(sent) {
  parts <- lapply(sent$parts, function(part) {
    if (length(part$levels) > 0) return(factor(part$values, part$levels))
    if (length(part$shape) > 1) array(part$values, part$shape) else unlist(part$values)
  })
  switch(sent$form, table = list2DF(parts), named = parts, list = unname(parts), array = parts[[1]])
}
