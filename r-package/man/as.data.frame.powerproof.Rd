\name{as.data.frame.powerproof}
\alias{as.data.frame.powerproof}
\title{A Result as a Flat Table}
\description{
  Gives a table in which every cell is one number, text or logical value. \code{\link[utils]{write.csv}} and
  \code{\link[utils]{write.table}} write that table when they are given a result.
}
\usage{
\method{as.data.frame}{powerproof}(x, row.names = NULL, optional = FALSE, ..., table = NULL)
}
\arguments{
  \item{x}{A result, or some of its rows or columns.}
  \item{row.names}{Names for the rows. By default they keep their own.}
  \item{optional, ...}{Not used.}
  \item{table}{The name of a table within the result, to be returned in its place: \code{"comparisons"} of a
    verification, \code{"anova"} or \code{"exclusions"} of an analysis, or \code{"claims"} or \code{"points"} of an
    audit. If \code{x} has several rows, the column \code{row} says which of them each line belongs to.}
}
\details{
  A group becomes columns such as \code{inputs.cv} and \code{check.power}. Several numbers become columns such as
  \code{sizes.1} and \code{sizes.2}, or \code{interval.lower} and \code{interval.upper}. Counts for each arm also get
  their sum, as in \code{enrolled_total}. Warnings, notes and tables within the result become one text each.
  The flat table still answers to \code{$check$power} and \code{$sizes[[1]]}.

  \code{write.csv(x)} differs from \code{write.csv(as.data.frame(x))} in two ways. It writes an audit with a line for
  each claim or point. It also puts an apostrophe before any text that a spreadsheet would run as a formula.
}
\value{A data frame with the further class \code{powerproof_table}.}
\examples{
if (nzchar(Sys.which(getOption("powerproof.command", "powerproof")))) {
  plan <- sample_size("bioequivalence", cv = c(0.2, 0.3), power = 0.8, dropout = 0.1)
  print(as.data.frame(plan)[c("inputs.cv", "sizes.1", "total", "enrolled_total")])
  write.csv(plan, tempfile(fileext = ".csv"), row.names = FALSE)
}
}
