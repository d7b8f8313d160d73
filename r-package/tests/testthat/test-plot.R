skip_without_command()

plan <- sample_size("bioequivalence", cv = c(0.2, 0.3), power = 0.8)

test_that("some rows are plotted as if they had been calculated alone, with the same seed", {
  alone <- function(seed) rasters_of(plot(sample_size("bioequivalence", cv = 0.3, power = 0.8, seed = seed)))
  expected <- alone(plan$seed[1])
  expect_identical(rasters_of(plot(subset(plan, total > 30))), expected)
  renumbered <- plan[2, ]
  row.names(renumbered) <- NULL # as dplyr does
  expect_identical(rasters_of(plot(renumbered)), expected)
  expect_false(identical(alone(plan$seed[1] + 1), expected))
})

test_that("a plot takes one panel, and leaves the session as it was", {
  set.seed(1)
  before <- .Random.seed
  rasters <- rasters_of({
    par(mfrow = c(1, 2))
    margins <- par("mar")
    expect_invisible(plot(plan, "sensitivity"))
    plot(plan, kind = "effect")
    expect_equal(par("mar"), margins)
  })
  expect_length(rasters, 2)
  expect_false(identical(rasters[[1]], rasters[[2]]))
  expect_identical(.Random.seed, before)
})

test_that("a choice of columns is plotted as a data frame", {
  expect_length(rasters_of(plot(plan[c("total", "power")], type = "l")), 0)
})

test_that("what cannot be plotted is refused", {
  refused <- function(drawing, text) expect_error(rasters_of(drawing), text, class = "powerproof_error")
  refused(plot(plan, "pie"), "^`kind` is 'pie', but must be one of power")
  refused(plot(plan, "priors"), "needs a `prior`")
  refused(plot(plan, 2), "`kind` must be")
  refused(plot(plan[0, ]), "no rows")
  plan$inputs$cv[1] <- 0.25
  refused(plot(plan), "were changed or come from another")
})

test_that("a plot finds its files from another folder, writes no report, and notices changed data", {
  folder <- tempfile()
  dir.create(folder)
  old <- setwd(folder)
  on.exit(setwd(old))
  data <- generate("bioequivalence", cv = 0.2, n = 6, seed = 1)
  write.csv(data, "data.csv", row.names = FALSE)
  found <- analyze("bioequivalence", "data.csv", report = "report.json")
  unlink("report.json")
  setwd(old)
  expect_length(rasters_of(plot(found, "subjects")), 1)
  expect_equal(list.files(folder), "data.csv")
  data$response[1] <- 2 * data$response[1]
  write.csv(data, file.path(folder, "data.csv"), row.names = FALSE)
  expect_error(rasters_of(plot(found)), "got other figures", class = "powerproof_error")
  unlink(folder, recursive = TRUE)
  expect_error(rasters_of(plot(found)), "could not repeat.*data.csv", class = "powerproof_error")
})

test_that("a plot notices that a function's variable has changed", {
  claimed <- 0.5
  found <- audit("mean-difference", function(n) claimed, difference = 1, sd = 1, vary = list(n = c(5, 20)))
  claimed <- 0.6
  expect_error(rasters_of(plot(found)), "got other figures", class = "powerproof_error")
})
