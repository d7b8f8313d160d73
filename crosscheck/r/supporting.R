# What stands beside a verdict: p-values, each dosing group's estimate, outliers, and the inputs of Howe's bound.

# The alpha at which the test's own decision turns, by bisection.
own_p_value <- function(words, data) {
  s <- study_of(modifyList(words, list(design = "2x2")))
  ends <- c(1e-12, if (s$kind == "two-sided") 1 else 0.5)
  for (step in 1:45) {
    s$alpha <- sqrt(prod(ends))
    ends[1 + s$about$analysis(s, data)[["reject"]]] <- s$alpha
  }
  mean(ends)
}

own_groups <- function(words, data) {
  d <- modelled(data, exclude = TRUE)
  terms <- if (layout_of(data) == "parallel") "group" else c("subject", "period")
  both <- anova(fit_means(d, terms), lm(reformulate(c(terms, "treatment", "group:treatment"), "response"), d))
  figures <- c(f = both$F[2], df = both$Df[2], df_residual = both$Res.Df[2], p_value = both$`Pr(>F)`[2])
  for (group in levels(d$group)) {
    e <- effect_figures(fit_means(droplevels(d[d$group == group, ]), terms), 0.05)
    figures <- c(figures, labelled(c("estimate", "lower", "upper"), exp(c(e$estimate, e$interval)), group))
  }
  figures
}

own_outliers <- function(words, data) {
  d <- given(modelled(data, exclude = TRUE), "R")
  d <- droplevels(d[d$subject %in% d$subject[duplicated(d$subject)], ])
  first <- !duplicated(d$subject)
  residuals <- setNames(rstudent(lm(response ~ subject + period, d))[first], d$subject[first])
  out <- names(boxplot.stats(residuals, coef = 2)$out)
  cv <- to_cv(sigma(lm(response ~ subject + period, droplevels(d[!d$subject %in% out, ])))^2)
  limits <- scaled_limits(words$rule, cv)
  e <- own_analysis(words, data)
  c(
    setNames(residuals, paste("residual", names(residuals))), outliers = length(out), cv_within_control = cv,
    lower_limit = limits[1], upper_limit = limits[2],
    reject = e[["lower"]] >= limits[1] && e[["upper"]] <= limits[2] && abs(log(e[["estimate"]])) <= log(1.25)
  )
}

own_howe <- function(words, data) {
  d <- modelled(data, exclude = TRUE)
  e <- by_contrasts(d, 0.05)
  control <- replicate_variance(d, "R")
  theta <- if (words$rule == "fda") (log(1.25) / 0.25)^2 else (log(1 / 0.9) / 0.1)^2
  c(
    theta = theta, difference = e$estimate, se = e$se, df = e$df, t = qt(0.95, e$df),
    var_within_control = control$value, df_control = control$df, chi_square = qchisq(0.95, control$df),
    x = e$estimate^2 - e$se^2, x_bound = max(e$interval^2), y = -theta * control$value,
    y_bound = -theta * control$value * control$df / qchisq(0.95, control$df),
    bound = own_analysis(words, data)[["scaled_bound"]]
  )
}
