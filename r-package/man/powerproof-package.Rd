\name{powerproof-package}
\alias{powerproof}
\alias{powerproof-package}
\docType{package}
\title{Power, Sample Size and Assurance, with Proof}
\description{
  This package holds no statistics: it calls the \command{powerproof} command. Install that with
  \command{pip install .} in its source folder. It is found on the \env{PATH}, or by
  \code{options(powerproof.command = "/path/to/powerproof")}.
}
\seealso{
  \code{\link{sample_size}}, \code{\link{run}} and \code{\link{cv_from_interval}} help to plan a trial, and
  \code{\link{procedure}} makes a design of your own. \code{\link{generate}} simulates data, \code{\link{analyze}} analyses
  them, and \code{\link{audit}} checks a formula. \code{\link{plot.powerproof}} and
  \code{\link{as.data.frame.powerproof}} take any result.
}
