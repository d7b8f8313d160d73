# Calls a user's R function: in the worker, or through the R package in the user's own session.
# `auditing/calling.py` describes the requests, and answers them for Python.

user_function <- NULL

answer <- function(request) {
  switch(request$ask,
    load = attempt(load_function(request$text, request$file, request$name)),
    describe = describe(),
    power = attempt(power(request$arguments), request$timeout),
    decide = decide(request)
  )
}

load_function <- function(text, file, name) {
  lines <- strsplit(text, "\r\n|\r|\n")[[1]]
  code <- parse(text = lines, srcfile = srcfilecopy(file, lines), keep.source = TRUE, encoding = "UTF-8")
  for (i in seq_along(code)) {
    place <<- attr(code, "srcref")[[i]]
    eval(code[[i]], globalenv())
  }
  place <<- NULL
  user_function <<- get0(name, globalenv(), mode = "function", inherits = FALSE)
  list(functions = c("", Filter(function(x) is.function(get(x, globalenv())), ls(globalenv(), all.names = TRUE))))
}

# Dots are usually passed on to a function that would refuse what it does not know, so they get all only if alone.
describe <- function() {
  formal <- formals(args(user_function))
  named <- setdiff(names(formal), "...")
  bare <- vapply(formal[named], function(x) identical(x, quote(expr = )), TRUE)
  list(named = as.character(named), required = as.character(named[bare]), takes_all = identical(names(formal), "..."))
}

power <- function(arguments) {
  value <- do.call("user_function", lapply(arguments, function(x) if (is.integer(x)) as.numeric(x) else x))
  if (is.numeric(value) && length(value) == 1 && is.finite(value)) list(value = as.numeric(value)) else list(problem = returned(value), fault = "no number")
}

decide <- function(request) {
  set.seed(request$seed)
  frame <- as.data.frame(request$frame, stringsAsFactors = FALSE)
  shape <- c(nrow(frame), length(request$responses), request$trials)
  values <- array(readBin(request$values, "double", prod(shape)), shape)
  decisions <- file(request$decisions, "ab")
  on.exit(close(decisions))
  problems <- character()
  for (trial in seq(request$first + 1, request$trials)) {
    for (i in seq_along(request$responses)) frame[[request$responses[i]]] <- values[, i, trial]
    kept <- !is.na(values[, 1, trial])
    found <- attempt(decision(if (all(kept)) frame else frame[kept, ]), request$timeout)
    if (isTRUE(found$hung)) return(found)
    problems <- c(problems, found$problem)
    writeBin(as.raw(if (is.null(found$problem)) found$value else 2), decisions)
    flush(decisions)
  }
  list(problem = c(problems, "")[1])
}

decision <- function(data) {
  value <- user_function(data)
  is_decision <- (is.logical(value) || is.integer(value)) && length(value) == 1 && value %in% 0:1
  if (is_decision) list(value = as.integer(value)) else list(problem = paste0(returned(value), ", not TRUE or FALSE"))
}

returned <- function(value) {
  paste("returned", if (is.atomic(value) && length(value) == 1) format(value) else sprintf("a %s of length %d", class(value)[1], length(value)))
}

place <- NULL # of the statement being loaded

# The value of `work`, or its error with the last line of the user's own code that was reached.
attempt <- function(work, timeout = NULL) {
  where <- NULL
  depth <- sys.nframe()
  locate <- function(error) {
    own <- if (is.null(user_function)) place else attr(user_function, "srcref")
    places <- Filter(Negate(is.null), c(list(own), lapply(sys.calls()[-seq_len(depth)], attr, "srcref")))
    where <<- if (length(places)) places[[length(places)]]
  }
  started <- Sys.time()
  if (!is.null(timeout)) {
    setTimeLimit(elapsed = timeout, transient = TRUE)
    on.exit(setTimeLimit())
  }
  tryCatch(suppressMessages(suppressWarnings(withCallingHandlers(work, error = locate))), error = function(error) {
    if (isTRUE(difftime(Sys.time(), started, units = "secs") >= timeout)) return(list(problem = "", hung = TRUE))
    file <- if (!is.null(where)) basename(attr(where, "srcfile")$filename)
    at <- if (isTRUE(nzchar(file))) sprintf(" at %s, line %d", file, where[1]) else ""
    line <- if (nzchar(at)) trimws(getSrcLines(attr(where, "srcfile"), where[1], where[1])) else ""
    quoted <- function(text, most) enc2utf8(chartr("`", "'", substr(c(text, "")[1], 1, most)))
    list(problem = sprintf("raised an error%s: %s", enc2utf8(at), quoted(conditionMessage(error), 300)), fault = "error", line = quoted(line, 200))
  })
}
