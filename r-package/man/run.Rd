\name{run}
\alias{run}
\title{Run a Study File}
\description{Runs every analysis of a study file. Any plan writes its own with \code{report = "study.toml"}.}
\usage{run(path, ..., procedure = NULL)}
\arguments{
  \item{path}{The name of the study file, which ends in \file{.toml}.}
  \item{...}{Options that replace the file's, such as \code{seed}, \code{trials} and \code{dropout}.
    \code{report} names files to write.}
  \item{procedure}{A study file runs no code by itself. If it is about a design of your own, give that design's file or
    the value of \code{\link{procedure}}. Give a list if there are several.}
}
\details{
  If attaching powerproof has hidden another package's \code{run}, such as that of processx, a call that does not
  name a \file{.toml} file goes on to it.
}
\value{
  One result like that of \code{\link{sample_size}}, with the rows of all analyses. The column \code{analysis_number}
  says which analysis each row comes from. \code{plot()} shows the first analysis among the rows that it is given.
}
\examples{
if (nzchar(Sys.which(getOption("powerproof.command", "powerproof")))) {
  file <- tempfile(fileext = ".toml")
  writeLines(c('procedure = "bioequivalence"', "cv = [0.2, 0.3]", "power = 0.8"), file)
  run(file, dropout = 0.1)
}
}
