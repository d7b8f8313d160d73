"""Cross-checks in R. A procedure's file chooses the calls, the R code is in `r/`, and an `Oracle` asks."""
