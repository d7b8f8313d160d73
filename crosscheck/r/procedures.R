# Each procedure: its defaults as the manual states them, its power formula with that formula's own
# arguments, and its test on a data set.

tested <- function(s) list(kind = s$kind, boundaries = s$boundaries, alpha = s$alpha)
replication <- function(s) list(parallel = s$layout == "parallel", m = s$m, n = s$n)

linear_arguments <- function(s, averaged = FALSE) {
  list(
    sequences = s$sequences, repeats = s$repeats, layout = s$layout, carryover = s$carryover,
    n = if (averaged) rep(mean(s$n), length(s$n)) else s$n, shifted = s$method == "published"
  )
}

of_means <- function(..., averages = FALSE) {
  list(
    ..., exact = TRUE,
    formula = function(s) list("linear_power", linear_arguments(s, averages && s$method == "published")),
    analysis = function(s, data) {
      do.call(linear_test, c(list(data, layout_of(data), s$carryover, isTRUE(s$about$lognormal)), tested(s)))
    }
  )
}

of_ratios <- function(...) of_means(..., effect = "ratio", none = 1, lognormal = TRUE, pilot = "log-mean")

of_components <- function(total) {
  list(
    effect = "ratio", none = 1, design = "crossover", replicated = TRUE, method = "published", test = "corrected",
    formula = function(s) list("components_power", replication(s)),
    analysis = function(s, data) do.call(components_test, c(list(data, total, s$printed), tested(s)))
  )
}

procedures <- list(
  "between-variance" = of_components(total = FALSE),
  "total-variance" = of_components(total = TRUE),
  "within-variance" = list(
    effect = "ratio", none = 1, design = "crossover", replicated = TRUE, method = "exact", exact = TRUE,
    pilot = "variance-ratio",
    formula = function(s) list("within_variance_power", replication(s)),
    analysis = function(s, data) do.call(within_variance_test, c(list(data), tested(s)))
  ),
  "within-cv" = list(
    effect = "difference", none = 0, design = "parallel", replicated = TRUE, method = "published",
    test = "published", assumed = list(cv_between = 0),
    formula = function(s) list("within_cv_power", list(printed = s$printed, m = s$m, n = s$n)),
    analysis = function(s, data) do.call(within_cv_test, c(list(data, s$printed), tested(s)))
  ),
  welch = list(
    effect = "difference", none = 0, design = "parallel", method = "published", exact = TRUE, pilot = "mean",
    formula = function(s) list(paste0("welch_", s$method), list(n = s$n)),
    analysis = function(s, data) do.call(welch_test, c(list(data), tested(s)))
  ),
  "mean-difference" = of_means(effect = "difference", none = 0, design = "parallel", method = "exact", pilot = "mean"),
  "crossover-ratio" = of_ratios(method = "published", carryover = TRUE, averages = TRUE),
  bioequivalence = of_ratios(design = "2x2", method = "exact", limits = "0.8:1.25", assumed = list(ratio = 0.95)),
  "scaled-bioequivalence" = list(
    effect = "ratio", none = 1, lognormal = TRUE, method = "simulated", limits = "0.8:1.25", pilot = "log-mean",
    true_limits = function(s) scaled_limits(s$words$rule, both_cvs(s)[2]),
    analysis = function(s, data) scaled_test(data, s$words$rule, s$alpha)
  )
)
