\name{cv_from_interval}
\alias{cv_from_interval}
\alias{pool_cvs}
\alias{cv_limits}
\title{Helpers for the CV of Log-Normal Data}
\description{
  \code{cv_from_interval} recovers a CV from a published confidence interval for the ratio. That is the within-subject
  CV, or in parallel groups the total CV. \code{pool_cvs} pools the CVs of several studies, weighting the variances of
  logarithms by their degrees of freedom. \code{cv_limits} gives confidence limits for a CV.
}
\usage{
cv_from_interval(lower, upper, design = "2x2", n = NULL, total = NULL,
  sizes = NULL, confidence = 0.9)
pool_cvs(cvs, dfs)
cv_limits(cv, df, confidence = 0.95, side = "two-sided")
}
\arguments{
  \item{lower, upper}{The limits of the published interval, as ratios: 0.91 for 91\%.}
  \item{design}{The design of that study, such as \code{"2x2"}, \code{"2x2x4"} or \code{"parallel"}.}
  \item{n, total, sizes}{Its size. Give one of them: the subjects in each sequence, the subjects in all, or a vector
    with a number for each sequence.}
  \item{confidence}{The confidence level of the interval.}
  \item{cvs, dfs}{Vectors with each study's CV and residual degrees of freedom.}
  \item{cv, df}{One estimated CV, as a fraction, and its residual degrees of freedom.}
  \item{side}{\code{"two-sided"}, or \code{"upper"} or \code{"lower"} for one limit alone.}
}
\value{
  A plain data frame of one row. Its columns are \code{cv} and \code{df}, or for \code{cv_limits} \code{lower} and
  \code{upper}. A one-sided interval has 0 or \code{Inf} at its other end.
}
\examples{
if (nzchar(Sys.which(getOption("powerproof.command", "powerproof")))) {
  published <- cv_from_interval(0.91, 1.15, total = 22)
  pooled <- pool_cvs(c(published$cv, 0.3), c(published$df, 10))
  cv_limits(pooled$cv, pooled$df, confidence = 0.8, side = "upper")
}
}
