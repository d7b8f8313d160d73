\name{audit}
\alias{audit}
\title{Audit a Formula or a Table}
\description{Holds a function for power, or a table of claimed powers and sizes, to the real test.}
\usage{audit(procedure = NULL, formula = NULL, ..., vary = NULL, claims = NULL)}
\arguments{
  \item{procedure}{A name such as \code{"bioequivalence"}. A table that names its procedures needs none.}
  \item{formula}{A function that returns the power. It runs in this session, and is called with those that it names
    of the study's parameters, \code{alpha}, \code{sizes} and \code{total}.}
  \item{...}{The parameters that do not vary; \code{tolerance} (0.01), \code{timeout} (10 seconds a call),
    \code{seed} and \code{report}.}
  \item{vary}{The ranges to search, like \code{list(cv = c(0.1, 0.5), total = c(12, 100))}.}
  \item{claims}{A data frame or a file, with a row for each claim: its inputs, \code{quantity} and \code{expected}.}
}
\value{
  A data frame of one row, whose \code{verdict} is pass, fail or inconclusive. For a formula, \code{worst} is the
  worst case; for a table, \code{claims[[1]]} has each row's findings.
}
\seealso{\code{\link{plot.powerproof}} draws a result, and \code{\link{as.data.frame.powerproof}} makes it a flat table.}
\examples{
if (nzchar(Sys.which(getOption("powerproof.command", "powerproof")))) {
  guess <- function(difference, total) pnorm(difference * sqrt(total) / 2 - 1.96)
  audit("mean-difference", guess, sd = 1, vary = list(difference = c(0.5, 2), total = c(8, 60)))
}
}
