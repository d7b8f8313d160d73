\name{plot.powerproof}
\alias{plot.powerproof}
\title{Plot a Result}
\description{Draws a plan, an analysis or an audit on the current graphics device.}
\usage{\method{plot}{powerproof}(x, kind = NULL, ...)}
\arguments{
  \item{x}{A result, or some of its rows.}
  \item{kind}{The name of the plot. A plan has \code{"power"} (the default), \code{"effect"}, \code{"priors"},
    \code{"sensitivity"}, \code{"level"} and \code{"stages"}. An analysis has \code{"interval"} (the default) and
    \code{"subjects"}. An audit has only its map, so it needs no \code{kind}.}
  \item{...}{Not used for a result. A choice of columns, such as \code{x[c("total", "power")]}, is plotted as any
    data frame is, and these arguments are passed on.}
}
\details{
  \code{plot()} repeats the calculation of the rows in hand, with their inputs and their seed. It therefore takes at
  least as long as they did, and it uses your files and functions again. If the figures then differ from those of
  \code{x}, it stops with an error and draws nothing.

  The plot is an image, made to fit the device or one panel of \code{par(mfrow = ...)}. You cannot add points or lines
  to it in the units of its axes.
}
\value{\code{x}, invisibly.}
\seealso{\code{\link{sample_size}}, \code{\link{analyze}}, \code{\link{audit}}}
\examples{
if (nzchar(Sys.which(getOption("powerproof.command", "powerproof")))) {
  plan <- sample_size("bioequivalence", cv = c(0.2, 0.3), power = 0.8)
  plot(plan[2, ], "sensitivity")
}
}
