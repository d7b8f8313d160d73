# The twin of ancova.py: the same analysis, by lm.

analyze <- function(data, alpha) {
  fit <- coef(summary(lm(response ~ treated + baseline, data)))["treated", ]
  list(reject = fit[["Pr(>|t|)"]] < alpha, estimate = fit[["Estimate"]])
}
