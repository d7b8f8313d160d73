# Wilcoxon's rank-sum test of a shift in a skewed outcome

null <- list(shift = 0)
space <- list(shift = c(0.1, 1), sdlog = c(0.25, 1.5), n = c(5, 45))

generate <- function(sizes, shift = 0.5, sdlog = 1) {
  list(treated = rlnorm(sizes[1], 0, sdlog) + shift, control = rlnorm(sizes[2], 0, sdlog))
}

analyze <- function(data, alpha) {
  wilcox.test(data$treated, data$control, exact = FALSE)$p.value < alpha
}
