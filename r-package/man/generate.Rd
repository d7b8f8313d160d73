\name{generate}
\alias{generate}
\title{Generate One Trial's Data}
\description{Simulates the data of one trial, so that you can try an analysis before the real data exist.}
\usage{generate(procedure, ...)}
\arguments{
  \item{procedure}{A name such as \code{"bioequivalence"}. For a design of your own, the name of its file or the value
    of \code{\link{procedure}}.}
  \item{...}{The study's parameters, a size (\code{n}, \code{total} or \code{sizes}), \code{seed}, and the other flags of
    \command{powerproof generate PROCEDURE --help}, with underscores. Each takes one value.}
}
\details{
  If attaching powerproof has hidden another package's \code{generate}, such as that of infer, a call on one of that
  package's objects goes on to it.
}
\value{
  A plain data frame. For a built-in procedure it has a row for each measurement, as \code{\link{analyze}} takes it.
  Its attribute \code{seed} gives the same data again.
}
\examples{
if (nzchar(Sys.which(getOption("powerproof.command", "powerproof")))) {
  head(generate("bioequivalence", cv = 0.2, n = 12, seed = 1))
}
}
