test_that("a missing command says how to install it", {
  old <- options(powerproof.command = "no-such-command")
  on.exit(options(old))
  expect_error(sample_size("bioequivalence", cv = 0.3, power = 0.8), "pip install")
})

skip_without_command()

test_that("sizes and powers are PowerTOST's and power.t.test's", {
  found <- sample_size("bioequivalence", cv = c(0.2, 0.3), power = 0.8)
  expect_s3_class(found, "data.frame")
  expect_equal(found$total, c(20, 40))
  expect_equal(found$inputs$cv, c(0.2, 0.3))
  expect_output(print(found), "0.8158")
  expect_output(summary(found), "For the protocol")
  expected <- power.t.test(20, 0.5, strict = TRUE)$power
  expect_equal(study_power("mean-difference", difference = -0.5, sd = 1, sizes = c(20, 20))$power, expected)
  expect_equal(detectable_effect("mean-difference", sd = 1, n = 20, power = expected)$effect, 0.5, tolerance = 1e-6)
  expect_equal(verify("mean-difference", difference = 0.5, sd = 1, n = 20, seed = 1)$verdict, "pass")
})

test_that("priors may be text, named, or a data frame", {
  at <- function(...) study_power("mean-difference", sd = 1, n = 20, check = FALSE, ...)$assurance
  expected <- mean(power.t.test(20, c(0.5, 1), strict = TRUE)$power)
  expect_equal(at(prior = "difference=points(0.5:1,1:1)"), expected)
  expect_equal(at(prior = c(difference = "points(0.5:1,1:1)")), expected)
  expect_equal(at(joint_prior = data.frame(difference = c(0.5, 1), probability = 0.5)), expected)
})

test_that("errors and warnings are R's, in R's words", {
  expect_error(sample_size("welch", difference = 1, sd_treatment = -1, sd_control = 1, power = 0.8), "`sd_treatment` is -1", class = "powerproof_error")
  expect_error(sample_size("bioequivalence", cv = NA, power = 0.8), "`cv` is 'NA'")
  expect_error(sample_size("bioequivalence", 0.3), "needs its name")
  expect_warning(
    study_power("within-cv", cv_treatment = 0.09, cv_control = 0.1, n = 100),
    '`test = "corrected"`, or `adjust_alpha`', class = "powerproof_warning"
  )
})

test_that("text stays text", {
  file <- tempfile()
  text <- sprintf("$(touch %s) `touch %s`; \"\u00e9", file, file)
  expect_equal(study_power("bioequivalence", cv = 0.3, n = 20, pilot = text, check = FALSE)$inputs$pilot, text)
  expect_false(file.exists(file))
})

test_that("a data frame gives t.test's interval, with factors and missing values", {
  data <- ToothGrowth[c("supp", "len")]
  data$len[3] <- NA
  found <- suppressWarnings(analyze("welch", data, treatment = "supp", response = "len", reference = "VC"))
  expect_equal(found$interval[[1]], c(t.test(len ~ supp, data)$conf.int))
})

test_that("infinite values and repeated names are refused, and a home folder is expanded", {
  data <- data.frame(treatment = rep(c("T", "R"), 4), y = c(1, 2, 4, 3, 5, 7, 6, 9))
  expect_error(analyze("welch", transform(data, y = replace(y, 3, -Inf))), "row 3: '-Inf'", class = "powerproof_error")
  expect_error(analyze("welch", cbind(data, y = 1:8)), "two columns named 'y'", class = "powerproof_error")
  home <- Sys.getenv("HOME")
  on.exit(Sys.setenv(HOME = home))
  skip_on_os("windows")
  Sys.setenv(HOME = tempdir())
  write.csv(cbind(data, sex = "F"), "~/data.csv", row.names = FALSE)
  found <- analyze("welch", "~/data.csv", report = "~/report.json")
  expect_equal(found$interval[[1]], c(t.test(data$y[c(TRUE, FALSE)], data$y[c(FALSE, TRUE)])$conf.int))
  expect_equal(found$unused_columns[[1]]$column, "sex")
  expect_true(file.exists(file.path(tempdir(), "report.json")))
})

test_that("a function of this session is audited, with what it encloses", {
  shift <- 0
  formula <- function(difference, n) power.t.test(n, difference, strict = TRUE)$power - shift * (n > 30)
  of <- function(f, ...) audit("mean-difference", f, sd = 1, vary = list(difference = c(0.3, 1), n = c(5, 50)), seed = 1, ...)
  expect_equal(of(formula)$verdict, "pass")
  shift <- 0.02
  expect_equal(of(formula)$too_cautious$largest_gap, -0.02, tolerance = 1e-6)
  expect_match(of(function(n) stop("not here"))$worst$problem, "raised an error.*not here")
  expect_match(of(function(n) repeat NULL, timeout = 0.5)$worst$problem, "no answer")
})

test_that("a data frame of claims is audited", {
  claims <- data.frame(cv = c(0.2, 0.3), power = 0.8, quantity = "total", expected = c(20, 30))
  expect_equal(audit("bioequivalence", claims = claims)$claims[[1]]$verdict, c("pass", "fail"))
})

test_that("t.test agrees with the simulator in every trial, and the session's seed is kept", {
  set.seed(1)
  before <- .Random.seed
  welch <- function(trial) t.test(response ~ treatment, trial)$p.value < 0.05
  found <- simulate_power("welch", difference = 1, sd_treatment = 1, sd_control = 2, n = 12, trials = 300, seed = 1, analysis = welch)
  expect_equal(found$analysis$power, found$power)
  expect_equal(c(found$analysis$disagreements, found$analysis$failed), c(0, 0))
  expect_identical(.Random.seed, before)
})

test_that("a design of the session's functions is planned, and held to a twin", {
  spread <- 1 # a variable of the session
  own <- procedure(
    generate = function(sizes, difference = 0.5) {
      data.frame(arm = factor(rep(c("T", "C"), sizes), c("T", "C")), y = rnorm(sum(sizes), rep(c(difference, 0), sizes), spread))
    },
    analyze = function(data, alpha) {
      test <- t.test(data$y[data$arm == "T"], data$y[data$arm == "C"], var.equal = TRUE)
      list(reject = test$p.value < alpha, t = unname(test$statistic))
    },
    null = list(difference = 0),
    formula = function(n, difference, alpha) power.t.test(n, difference, sig.level = alpha, strict = TRUE)$power
  )
  found <- sample_size(own, difference = 1, power = 0.8, method = "published", trials = 1000, seed = 1)
  expect_equal(found$total, 2 * ceiling(power.t.test(delta = 1, power = 0.8)$n))
  expect_lt(abs(found$check$power - found$power), 4 * sqrt(0.8 * 0.2 / 1000))

  by_formula <- function(data, alpha) { # the sign of t follows the order of the factor's levels
    test <- t.test(y ~ arm, data, var.equal = TRUE)
    list(reject = test$p.value < alpha, t = unname(test$statistic))
  }
  twin_of <- function(twin) suppressWarnings(verify(own, n = 6, trials = 1000, seed = 1, twin = twin))$twin
  expect_equal(twin_of(by_formula)$disagreements, 0)
  expect_gt(twin_of(function(data) t.test(y ~ arm, data)$p.value < 0.05)$disagreements, 0)
  counts <- procedure(function(sizes, p = 0.5, least.count = 9) rbinom(1, sizes, p) >= least.count, identity, list(p = 0.1), arms = 1)
  found <- study_power(counts, n = 10, p = 0.4, least.count = 5, trials = 1000, seed = 1)
  expect_lt(abs(found$power - pbinom(4, 10, 0.4, lower.tail = FALSE)), 4 * sqrt(0.25 / 1000))
  expect_error(study_power(procedure(own$generate, function(data) 0.3, own$null), n = 5), "returned 0.3", class = "powerproof_error")
})
