\name{procedure}
\alias{procedure}
\title{A design of your own}
\description{
Joins your functions into a design that \code{\link{sample_size}}, \code{study_power}, \code{detectable_effect},
\code{simulate_power}, \code{verify} and \code{\link{audit}} take in place of a procedure's name.
The functions run in your session, on one core. The name of a file that defines them may stand there too, and uses all cores.
}
\usage{
procedure(generate, analyze, null, formula = NULL, space = NULL, arms = NULL,
  alpha = NULL, title = NULL, meanings = NULL, not_applicable = NULL,
  name = "own-design")
}
\arguments{
\item{generate}{A function of \code{sizes} and the study's parameters, which gives one trial's data.}
\item{analyze}{A function of those data, which says whether the trial succeeds. It may name \code{alpha}, \code{sizes} and any parameter.}
\item{null}{A list of the parameters' values under H0, a list of such lists, or a function of other parameters that gives them. The first that it names is the effect.}
\item{formula}{A function that gives the claimed power.}
\item{space}{A list with the range of each parameter and of \code{n}, for \code{audit}.}
\item{arms}{The number of arms. The default is 2.}
\item{alpha}{The default significance level, if that is not 0.05.}
\item{title, meanings, name}{For reports: the design's title, a list of what each parameter means, and a short name.}
\item{not_applicable}{The names of any properties that do not apply.}
}
\value{An object to pass as \code{procedure}.}
\examples{
\dontrun{
t_test <- procedure(
  generate = function(sizes, difference = 0.5) list(rnorm(sizes[1], difference), rnorm(sizes[2])),
  analyze = function(data, alpha) t.test(data[[1]], data[[2]])$p.value < alpha,
  null = list(difference = 0)
)
sample_size(t_test, difference = 0.5, power = 0.8)
}
}
