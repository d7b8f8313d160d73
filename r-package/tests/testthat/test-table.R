skip_without_command()

# The PASS manual (NCSS), chapter 148, example 1, gives 30 and 56 in each group, and 38 and 70 to enrol.
plan <- suppressWarnings(sample_size(
  "within-cv", difference = c(-0.3, -0.25), cv_control = 0.5, null = -0.1, alternative = "less", power = 0.9, dropout = 0.2
))

test_that("sizes and totals are written as numbers", {
  table <- written(plan)
  expect_identical(table$sizes.1, c(30L, 56L))
  expect_identical(table$total, c(60L, 112L))
  expect_identical(table$enrolled_total, c(76L, 140L))
  expect_equal(table$power, c(0.9064, 0.9045), tolerance = 1e-4)
  expect_equal(table$warnings, vapply(plan$warnings, paste, "", collapse = "; "))
  expect_equal(table, written(as.data.frame(plan)))
})

test_that("some rows or columns are written too", {
  expect_equal(written(subset(plan, total > 100))$enrolled.2, 70)
  expect_equal(written(plan[c("sizes", "total")]), data.frame(sizes.1 = c(30, 56), sizes.2 = c(30, 56), total = c(60, 112)))
  expect_equal(nrow(written(plan[0, ])), 0)
})

test_that("the options of write.table act as on a plain data frame", {
  plain <- data.frame(procedure = plan$procedure, power = plan$power, text = c("a \"b\", c", NA))
  ours <- plan[c("procedure", "power")]
  ours$text <- plain$text
  for (options in list(list(), list(quote = FALSE), list(quote = 3), list(dec = ",", na = "", qmethod = "double"))) {
    lines_of <- function(x) capture.output(do.call(write.table, c(list(x), options)))
    expect_equal(lines_of(ours), lines_of(plain))
  }
})

test_that("programs that read a result's groups keep working", {
  expect_identical(class(plan), c("powerproof", "data.frame"))
  for (converted in list(as.data.frame(plan), cbind(plan, k = 1), merge(data.frame(total = c(60, 112)), plan), transform(plan, k = 1))) {
    expect_equal(converted$inputs$difference, c(-0.3, -0.25))
    expect_equal(converted[["check"]][["power"]], plan$check$power)
    expect_identical(converted$sizes, list(c(30L, 30L), c(56L, 56L)))
  }
  expect_equal(jsonlite::flatten(as.data.frame(plan))$inputs.difference, c(-0.3, -0.25))
  expect_named(lapply(plan, class), names(plan))
})

test_that("rows with fewer sequences have missing sizes", {
  flat <- as.data.frame(study_power("bioequivalence", cv = 0.3, total = 24, design = c("2x2", "2x3x3"), check = FALSE))
  expect_equal(flat$sizes.3, c(NA, 8))
  expect_equal(flat$sizes, list(c(12, 12), c(8, 8, 8)))
})

test_that("text stays text, and a spreadsheet does not run it", {
  of <- function(text) study_power("bioequivalence", cv = 0.3, n = 20, pilot = text, check = FALSE)
  expect_identical(of("NA")$inputs$pilot, "NA")
  expect_identical(of("-Inf")$inputs$pilot, "-Inf")
  found <- of("=SUM(1,2) \"x\"")
  expect_identical(as.data.frame(found)$inputs.pilot, "=SUM(1,2) \"x\"")
  expect_identical(written(found)$inputs.pilot, "'=SUM(1,2) \"x\"")
})

test_that("an analysis has the interval and the residual sum of squares of lm", {
  data <- generate("bioequivalence", cv = 0.2, n = 6, seed = 1)
  data$other <- rev(data$response)
  found <- analyze("bioequivalence", data, response = c("response", "other"))
  fit <- lm(log(other) ~ factor(subject) + factor(period) + treatment, data)
  table <- written(found[2, ])
  expect_equal(c(table$interval.lower, table$interval.upper), exp(c(confint(fit, "treatmentT", 0.9))))
  terms <- as.data.frame(found, table = "anova")
  expect_equal(terms$sum_of_squares[terms$row == "2" & terms$source == "residual"], deviance(fit))
  expect_error(as.data.frame(found, table = "claims"), "It has \"anova\"", class = "powerproof_error")
})

test_that("a two-stage plan prints its mean size", {
  found <- study_power("two-stage-bioequivalence", scheme = "potvin-b", cv = 0.2, total = 12, trials = 1e5, seed = 1)
  expect_lt(abs(found$mean_total - 20.64), 0.19) # Power2Stage 0.5-4, power.tsd
  expect_output(print(found), paste0("mean_total.*", format(found$mean_total)))
})

test_that("a flat table gives the result's own lists by their names, until they are changed", {
  plan <- suppressWarnings(sample_size("bioequivalence", cv = c(0.1, 0.3), power = 0.8, check = FALSE))
  flat <- as.data.frame(plan)
  expect_identical(flat$warnings, plan$warnings)
  expect_identical(flat[["notices"]], plan$notices)
  expect_identical(flat[2:1, ]$warnings, plan$warnings[2:1])
  expect_equal(flat[, "inputs"]$cv, c(0.1, 0.3))
  expect_equal(flat[2, c("total", "sizes")]$sizes, list(c(20, 20)))
  expect_equal(flat[c("total", "sizes")]$sizes, plan$sizes)
  expect_equal(with(flat[2, ], inputs$cv + total), 40.3)
  expect_equal(dim(flat[, c("total", "power")]), c(2, 2))
  expect_false(any(vapply(flat, is.list, TRUE)))
  flat$warnings <- c("a", "b")
  expect_identical(flat$warnings, c("a", "b"))
})
