skip_without_command <- function() {
  skip_if(!nzchar(Sys.which("powerproof")) && !nzchar(Sys.getenv("POWERPROOF_TEST_EVERYTHING")), "no command")
}

written <- function(x, ...) read.csv(text = capture.output(write.csv(x, row.names = FALSE)), check.names = FALSE, ...)

# The rasters that `drawing` puts on a device, from R's own record of the page.
rasters_of <- function(drawing) {
  pdf(NULL, width = 5, height = 4)
  on.exit(dev.off())
  dev.control("enable")
  force(drawing)
  arguments <- unlist(lapply(recordPlot()[[1]], function(operation) as.list(operation[[2]])), recursive = FALSE)
  Filter(function(x) inherits(x, "nativeRaster"), arguments)
}

z_test <- function(name = "own-design") {
  procedure(
    generate = function(sizes, p = 0.5) rnorm(sizes[1], p),
    analyze = function(data, alpha) list(reject = sum(data) / sqrt(length(data)) > qnorm(1 - alpha), mean = mean(data)),
    null = list(p = 0), arms = 1, space = list(p = c(0.3, 1), n = c(5, 10)), name = name
  )
}

study_file <- function(...) {
  file <- tempfile(fileext = ".toml")
  writeLines(c(...), file)
  file
}
