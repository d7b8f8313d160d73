sample_size <- function(procedure, ...) ask("size", procedure, list(...))

study_power <- function(procedure, ...) ask("power", procedure, list(...))

detectable_effect <- function(procedure, ...) ask("effect", procedure, list(...))

verify <- function(procedure, ..., twin = NULL) {
  ask("verify", procedure, list(..., twin = twin), label_of(substitute(twin)))
}

procedure <- function(generate, analyze, null, formula = NULL, space = NULL, arms = NULL, alpha = NULL, title = NULL,
                      meanings = NULL, not_applicable = NULL, name = "own-design") {
  defined <- list(
    generate = generate, analyze = analyze, null = null, formula = formula, space = space, arms = arms, alpha = alpha,
    title = title, meanings = meanings, not_applicable = not_applicable
  )
  structure(Filter(Negate(is.null), defined), name = name, class = "powerproof_procedure")
}

simulate_power <- function(procedure, ..., analysis = NULL) {
  ask("simulate", procedure, list(..., analysis = analysis), label_of(substitute(analysis)))
}

analyze <- function(procedure, data, ...) ask("analyze", procedure, list(data = data, ...))

audit <- function(procedure = NULL, formula = NULL, ..., vary = NULL, claims = NULL) {
  ask("audit", procedure, list(formula = formula, vary = vary, claims = claims, ...), label_of(substitute(formula)))
}

label_of <- function(expression) if (is.name(expression)) as.character(expression) else "the function"

# A whole result is too wide for a console, so this shows what varies and the main figures.
print.powerproof <- function(x, ...) {
  plain <- as.data.frame(x)
  if (!"version" %in% names(plain)) {
    print(plain, ...)
  } else if (identical(plain$command, "audit") && !is.null(attr(x, "text"))) {
    writeLines(attr(x, "text"))
  } else {
    flat <- jsonlite::flatten(plain)
    varies <- vapply(flat, function(column) length(unique(column)) > 1, TRUE) & startsWith(names(flat), "inputs.")
    main <- c(
      "response", "sizes", "total", "total_interval", "analysis.power", "analysis.type_i_error", "effect", "effect_interval", "adjusted_alpha", "power", "assurance", "enrolled", "exact.sizes",
      "exact.power", "exact.type_i_error", "check.power", "check.type_i_error", "largest_level.type_i_error",
      "estimate", "interval", "p_value", "reject", "verdict"
    )
    print(flat[c(names(flat)[varies], intersect(main, names(flat)))], ...)
  }
  invisible(x)
}

summary.powerproof <- function(object, ...) {
  if (!identical(row.names(object), attr(object, "rows"))) return(print(object)) # the text is of all rows
  writeLines(as.character(attr(object, "text")))
  invisible(object)
}
