\name{sample_size}
\alias{sample_size}
\alias{study_power}
\alias{detectable_effect}
\alias{simulate_power}
\alias{verify}
\title{Plan a Trial}
\description{
  The smallest size that reaches a power or an assurance; the power at a size; the detectable effect; the power
  from generated subjects; and formula, simulation and R side by side, with a verdict.
}
\usage{
sample_size(procedure, ...)
study_power(procedure, ...)
detectable_effect(procedure, ...)
simulate_power(procedure, ..., analysis = NULL)
verify(procedure, ..., twin = NULL)
}
\arguments{
  \item{procedure}{A name such as \code{"bioequivalence"} or \code{"total-variance"}. For a design of your own, the
    name of its file or the value of \code{\link{procedure}}.}
  \item{...}{Parameters and options, named as in Python: the flags of \command{powerproof size PROCEDURE --help},
    with underscores. \code{n} counts each group or sequence, and \code{total} all subjects. A vector gives a row for
    each value, but for \code{limits}, \code{sizes}, \code{allocation} and \code{prior}, where it is one value.
    \code{report} names files to write, such as \code{"plan.docx"}.}
  \item{analysis}{Your own test, to run on the same trials: a function that takes one trial's data frame and
    returns \code{TRUE} if it rejects.}
  \item{twin}{For a design of your own: a second \code{analyze}, as a function or as the name of a Python or R file.
    It gets the same trials, and must agree on each.}
}
\value{
  A data frame with a row for each answer, and the keys of the command's JSON as its columns. Groups such as
  \code{inputs} and \code{check} are data frames within it, so write \code{x$check$power}. \code{summary()} prints
  all that the command would. Warnings have the class \code{powerproof_warning}, and refusals \code{powerproof_error}.

  With two stages, \code{sizes} and \code{total} count the first stage, and \code{mean_total} is the mean size of both.
}
\seealso{\code{\link{plot.powerproof}} draws a result, and \code{\link{as.data.frame.powerproof}} makes it a flat table.}
\examples{
if (nzchar(Sys.which(getOption("powerproof.command", "powerproof")))) {
  sample_size("bioequivalence", cv = c(0.2, 0.3), power = 0.8)
  study_power("bioequivalence", cv = 0.3, sizes = c(14, 8), limits = c(0.75, 1.3333))
}
}
