# Assurance: one of the power functions here, averaged over priors built on R's own distributions.

law_of <- function(stem, ...) {
  with_arguments <- function(prefix) function(x) get(paste0(prefix, stem))(x, ...)
  list(p = with_arguments("p"), q = with_arguments("q"), d = with_arguments("d"))
}

# The law of to(X), for a monotone `to` with inverse `from`, whose slope is `slope`.
mapped <- function(law, to, from, slope = NULL, rising = TRUE) {
  turn <- function(p) if (rising) p else 1 - p
  list(p = function(x) turn(law$p(from(x))), q = function(p) to(law$q(turn(p))), d = function(x) law$d(from(x)) * slope(x))
}
stretched <- function(law, by, scale) mapped(law, function(x) by + scale * x, function(x) (x - by) / scale, function(x) 1)
exponential_of <- function(law) mapped(law, exp, function(x) log(pmax(x, 0)), function(x) 1 / x)
reciprocal_of <- function(law) mapped(law, function(x) 1 / x, function(x) 1 / pmax(x, 0), function(x) x^-2, FALSE)

triangle <- function(mode, low, high) {
  left <- function(x) (x - low)^2 / ((mode - low) * (high - low))
  list(
    p = function(x) {
      x <- min(max(x, low), high)
      if (x == high) 1 else if (x < mode) left(x) else 1 - (high - x)^2 / ((high - mode) * (high - low))
    },
    q = function(p) {
      rising <- low + sqrt(p * (mode - low) * (high - low))
      ifelse(rising < mode, rising, high - sqrt((1 - p) * (high - mode) * (high - low)))
    },
    d = function(x) pmin((x - low) / (mode - low), (high - x) / (high - mode))
  )
}

spreads <- list(
  variance = list(to = identity, from = identity, slope = function(x) 1),
  sd = list(to = function(x) pmax(x, 0)^2, from = sqrt, slope = function(x) 2 * x),
  "lognormal-cv" = list(
    to = function(x) log(1 + pmax(x, 0)^2), from = function(v) sqrt(expm1(pmin(v, 100))), slope = function(x) 2 * x / (1 + x^2)
  )
)

family_law <- function(family, a) {
  student <- function(location, scale, df) stretched(law_of("t", df), location, scale)
  if (family %in% names(spreads)) {
    s <- spreads[[family]]
    return(mapped(reciprocal_of(law_of("gamma", a[2] / 2, rate = a[2] * s$to(a[1]) / 2)), s$from, s$to, s$slope))
  }
  switch(family,
    beta = stretched(law_of("beta", a[1], a[2]), a[3], a[4] - a[3]),
    gamma = law_of("gamma", a[1], scale = a[2]),
    "inverse-gamma" = reciprocal_of(law_of("gamma", a[1], rate = a[2])),
    logistic = law_of("logis", a[1], a[2]),
    lognormal = law_of("lnorm", a[1], a[2]),
    logt = exponential_of(student(a[1], a[2], a[3])),
    normal = law_of("norm", a[1], a[2]),
    t = student(a[1], a[2], a[3]),
    triangle = triangle(a[1], a[2], a[3]),
    uniform = law_of("unif", a[1], a[2]),
    weibull = law_of("weibull", a[1], a[2]),
    mean = student(a[1], a[3], a[2]),
    "log-mean" = exponential_of(student(log(a[1]), a[3], a[2])),
    "variance-ratio" = stretched(law_of("f", a[3], a[2]), 0, a[1])
  )
}

# The prior's quantile function, given the values drawn so far. A pilot's effect is normal given its spread.
quantile_of <- function(prior, priors, dependent) {
  a <- prior$arguments
  if (dependent && prior$family %in% c("mean", "log-mean")) {
    spread <- Find(function(other) other$family %in% names(spreads), priors)
    variance <- spreads[[spread$family]]$to
    return(function(p, values) {
      shift <- qnorm(p) * a[3] * sqrt(variance(values[[spread$name]]) / variance(spread$arguments[1]))
      if (prior$family == "mean") a[1] + shift else a[1] * exp(shift)
    })
  }
  law <- family_law(prior$family, a)
  kept <- sapply(prior$range, law$p)
  function(p, values) pmin(pmax(law$q(kept[1] + p * diff(kept)), -1e30), 1e30)
}

# Chapter 280's grid, as a table.
chapter_grid <- function(prior, quantile, points) {
  x <- seq(quantile(0.001), quantile(0.999), length.out = points)
  setNames(list(x, family_law(prior$family, prior$arguments)$d(x)), c(prior$name, "probability"))
}

assurance <- function(power, fixed, continuous, tables, dependent, points, draws) {
  power_with <- function(values) do.call(power, c(fixed, values))
  quantiles <- lapply(continuous, quantile_of, continuous, dependent)
  names(quantiles) <- vapply(continuous, function(prior) prior$name, "")
  tables <- as.list(tables)
  if (points > 0) {
    tables <- c(tables, unname(Map(chapter_grid, continuous, quantiles, points)))
    quantiles <- list()
  }
  rows_of <- function(rows) {
    parts <- Map(function(table, i) lapply(table[names(table) != "probability"], `[`, i), tables, rows)
    as.list(do.call(c, unname(parts)))
  }
  if (draws > 0) {
    values <- rows_of(lapply(tables, function(x) sample.int(length(x$probability), draws, TRUE, x$probability)))
    for (name in names(quantiles)) values[[name]] <- quantiles[[name]](runif(draws), values)
    return(mean(power_with(values)))
  }
  integrated <- function(values, left) {
    if (length(left) == 0) return(power_with(values))
    over_scores(function(z) {
      x <- left[[1]](pnorm(z), values)
      with_x <- function(x) replace(values, names(left)[1], list(x))
      if (length(left) == 1) power_with(with_x(x)) else sapply(x, function(one) integrated(with_x(one), left[-1]))
    }, 1e-7, reach = 5.6)
  }
  if (length(tables) == 0) return(integrated(list(), quantiles))
  rows <- expand.grid(lapply(tables, function(x) seq_along(x$probability)))
  weights <- Reduce(`*`, Map(function(table, i) table$probability[i], tables, rows))
  if (length(quantiles) == 0) return(weighted.mean(power_with(rows_of(rows)), weights))
  weighted.mean(sapply(seq_len(nrow(rows)), function(i) integrated(rows_of(rows[i, , drop = FALSE]), quantiles)), weights)
}
