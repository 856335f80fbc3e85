# ---- From here on, the script is the same for every analysis. ----

options(warn = 1)

read_rows <- function(file) {
  rows <- read.csv(file, colClasses = "character", na.strings = character(0), encoding = "UTF-8", check.names = FALSE)
  for (name in intersect(numbers, names(rows))) rows[[name]] <- as.numeric(rows[[name]])
  rows
}

cell_of <- function(rows, factors) do.call(paste, c(unname(as.list(rows[factors])), sep = "\r"))

# One factor for the combinations that occur. A blank level stands for an average one, and so does any cell that has it.
combine <- function(...) ifelse(Reduce(`|`, lapply(list(...), `==`, "")), "", paste(..., sep = "\r"))

# The Tweedie in which a record of weight w has the dispersion scale / w.
weighted_tw <- function(theta = NULL, a = 1.01, b = 1.99) {
  family <- tw(theta, a = a, b = b)
  family$ls <- function(y, w, theta, scale) {
    each <- ldTweedie(y, y, rho = log(scale / w), theta = rep(theta, length(y)), a = a, b = b)
    total <- colSums(each)
    list(ls = total[1], lsth1 = total[c(4, 2)], LSTH1 = each[, c(4, 2)], lsth2 = matrix(total[c(5, 6, 6, 3)], 2))
  }
  family
}

# A level that never had a catch (or, for presence, always had one) has an infinite effect, and is fitted exactly.
find_limits <- function(part, rows) {
  limits <- list()
  while (nrow(rows)) {
    covered <- FALSE
    for (bound in if (identical(part$mean, plogis)) 0:1 else 0) for (factors in part$may_be_infinite) {
      cells <- cell_of(rows, factors)
      at_bound <- setdiff(cells, cells[(rows$catch > 0) != bound])
      if (length(factors) > 1) at_bound <- intersect(at_bound, cells[!covered])
      if (length(at_bound)) limits <- c(limits, list(list(factors = factors, cells = at_bound, bound = bound)))
      covered <- covered | cells %in% at_bound
    }
    if (!any(covered)) break
    rows <- rows[!covered, ]
  }
  list(limits = limits, rows = rows)
}

lambda_of <- function(smooth, model) {
  (if (is.null(model$full.sp)) model$sp else model$full.sp)[[smooth$first.sp]] * smooth$S[[1]][1, 1]
}

# The log of the chance of a catch, averaged over noise of this variance, as a function of the linear predictor.
marginal_log_probability <- function(variance) {
  eta <- seq(-60, 60, 0.25)
  z <- seq(-10, 10, 0.025)
  splinefun(eta, log(plogis(outer(eta, sqrt(variance) * z, "+")) %*% dnorm(z) / sum(dnorm(z))))
}

fit_part <- function(part, records) {
  rows <- derived(if (part$positive_only) records[records$catch > 0, ] else records)
  found <- find_limits(part, rows)
  count <- nrow(rows)
  if (nrow(found$rows)) rows <- found$rows
  for (name in names(rows)) if (is.character(rows[[name]])) rows[[name]] <- factor(rows[[name]])
  knots <- Map(function(name, cycle) place.knots(c(rows[[name]], cycle$ends), cycle$k), names(part$cycles), part$cycles)
  if (!length(knots)) knots <- NULL
  rows$prior_weight <- if (is.null(part$weights)) 1 else part$weights(rows)
  model <- if (isTRUE(part$is_large)) {
    bam(part$formula, part$family(), rows, weights = prior_weight, knots = knots, discrete = TRUE)
  } else {
    gam(part$formula, part$family(), rows, weights = prior_weight, method = part$method, knots = knots,
        control = gam.control(scale.est = "pearson", epsilon = 1e-10, maxit = 400))
  }
  # Records at a limit count towards the residual degrees of freedom, as they would in glm().
  spare <- count - nrow(rows) - sum(vapply(found$limits, function(limit) length(limit$cells), 0))
  is_pearson <- model$scale.estimated && !inherits(model$family, "extended.family")
  shrink <- if (is_pearson) model$df.residual / (model$df.residual + spare) else 1
  noise <- Filter(function(smooth) any(smooth$term %in% part$noise), model$smooth)
  if (isTRUE(part$averages_noise)) part$marginal <- marginal_log_probability(sum(1 / vapply(noise, lambda_of, 0, model)))
  with_noise <- model
  model <- without_noise(model, part$noise)
  c(part, list(model = model, with_noise = with_noise, rows = rows, limits = found$limits, covariance = shrink * model$Vp,
               dispersion = shrink * model$sig2))
}

# Noise terms are fitted, and so widen the errors, but no prediction has them. Their coefficients come last.
without_noise <- function(model, noise) {
  is_noise <- vapply(model$smooth, function(smooth) any(smooth$term %in% noise), NA)
  if (any(is_noise)) {
    kept <- seq_len(model$smooth[is_noise][[1]]$first.para - 1)
    model$smooth <- model$smooth[!is_noise]
    model$coefficients <- model$coefficients[kept]
    model$Vp <- model$Vp[kept, kept, drop = FALSE]
  }
  model
}

# The design matrix of new rows. A level that the fit never saw has a random effect of 0, but no fixed effect at all.
design <- function(fit, rows) {
  model <- fit$model
  is_random <- vapply(model$smooth, inherits, NA, "random.effect")
  fixed <- c(all.vars(model$pterms), vapply(model$smooth, function(smooth) smooth$by, ""))
  unseen <- list()
  for (name in intersect(names(Filter(is.factor, fit$rows)), all.vars(fit$formula))) {
    rows[[name]] <- factor(rows[[name]], levels(fit$rows[[name]]))
    unseen[[name]] <- is.na(rows[[name]])
    rows[[name]][unseen[[name]]] <- levels(rows[[name]])[1]
  }
  X <- fill_empty_cells(predict.gam(model, rows, type = "lpmatrix"), fit, rows)
  for (smooth in model$smooth[is_random]) {
    columns <- smooth$first.para:smooth$last.para
    for (name in intersect(smooth$term, names(unseen))) X[unseen[[name]], columns] <- 0
  }
  for (name in intersect(fixed, names(unseen))) X[unseen[[name]], ] <- NA
  X
}

# A combination of factors without records gets what the other combinations suggest if the effects simply add up.
fill_empty_cells <- function(X, fit, rows) {
  labels <- attr(fit$model$pterms, "term.labels")
  for (term in which(attr(fit$model$pterms, "order") > 1)) {
    factors <- strsplit(labels[term], ":", fixed = TRUE)[[1]]
    if (!all(factors %in% names(Filter(is.factor, fit$rows)))) next
    seen <- fit$rows[!duplicated(cell_of(fit$rows, factors)), ]
    empty <- which(!cell_of(rows, factors) %in% cell_of(seen, factors))
    if (!length(empty)) next
    both <- rbind(seen[factors], rows[empty, factors])
    margins <- do.call(cbind, lapply(factors, function(without) {
      cells <- cell_of(both, setdiff(factors, without))
      outer(cells, unique(cells), "==") + 0
    }))
    columns <- which(fit$model$assign == term)
    known <- seq_len(nrow(seen))
    effects <- qr.coef(qr(margins[known, ]), predict.gam(fit$model, seen, type = "lpmatrix")[, columns, drop = FALSE])
    X[empty, columns] <- margins[-known, , drop = FALSE] %*% replace(effects, is.na(effects), 0)
  }
  X
}

# For each random effect that involves the period: its variance, each row's cell and slope, whether that cell was never
# fished, and the variance that is left in the row's effect.
uncertain_cells <- function(fit, rows) {
  model <- fit$model
  smooths <- Filter(function(s) inherits(s, "random.effect") && any(s$term %in% fit$unfished), model$smooth)
  lapply(smooths, function(smooth) {
    name <- intersect(smooth$term, fit$unfished)
    slope_in <- function(d) Reduce(`*`, d[setdiff(smooth$term, name)], rep(1, nrow(d)))
    lambda <- lambda_of(smooth, model)
    family <- model$family
    working <- fit$rows$prior_weight * family$mu.eta(model$linear.predictors)^2 / family$variance(model$fitted.values)
    information <- tapply(working * slope_in(fit$rows)^2, fit$rows[[name]], sum)
    information <- as.vector(information)[match(rows[[name]], names(information))]
    slope <- slope_in(rows) * (rows[[name]] != "")
    left <- slope^2 * fit$dispersion / (replace(information, is.na(information), 0) + lambda)
    list(variance = fit$dispersion / lambda, cell = rows[[name]], slope = slope, is_unfished = is.na(information),
         left = left)
  })
}

# The mean prediction over the rows, and for each part the gradient of its log. An offset is no part of the design.
mean_prediction <- function(fits, rows, weights) {
  rows <- derived(rows)
  designs <- lapply(fits, design, rows)
  uncertain <- lapply(fits, uncertain_cells, rows)
  means <- Map(function(fit, X, terms) {
    eta <- drop(X %*% coef(fit$model))
    if (identical(fit$mean, exp)) for (term in terms) eta <- eta + term$left / 2
    mean <- if (is.null(fit$marginal)) fit$mean(eta) else exp(fit$marginal(eta))
    for (limit in rev(fit$limits)) mean[cell_of(rows, limit$factors) %in% limit$cells] <- limit$bound
    mean
  }, fits, designs, uncertain)
  rates <- Reduce(`*`, means)
  if (length(fits) == 2) rates[which(means[[1]] == 0)] <- 0
  known <- !is.na(rates)
  total <- sum((weights * rates)[known])
  derivatives <- Map(function(fit, mean, X) {
    slopes <- if (identical(fit$mean, identity)) 1 else if (identical(fit$mean, plogis)) rates * (1 - mean) else rates
    if (!is.null(fit$marginal)) slopes <- rates * (mean < 1) * fit$marginal(drop(X %*% coef(fit$model)), deriv = 1)
    weights * slopes / total
  }, fits, means, designs)
  gradients <- Map(function(by_row, X) colSums(by_row * X, na.rm = TRUE), derivatives, designs)
  unfished_variance <- 0
  for (part in seq_along(fits)) for (term in uncertain[[part]]) {
    by_cell <- rowsum(derivatives[[part]] * term$slope * term$is_unfished, term$cell, na.rm = TRUE)
    unfished_variance <- unfished_variance + term$variance * sum(by_cell^2)
  }
  list(log_value = log(total / sum(weights[known])), gradients = gradients, unfished_variance = unfished_variance)
}

# Sandwich variances: each cluster's influence through all the parts, squared, and the penalties' share of the variance.
clustered_variances <- function(fits, gradients, ordinary, records, periods) {
  influences <- NULL
  variances <- 0
  for (part in seq_along(fits)) {
    model <- fits[[part]]$with_noise
    directions <- model$Vp[, seq_len(ncol(gradients[[part]])), drop = FALSE] %*% t(gradients[[part]]) / model$sig2
    pulls <- predict(model, type = "lpmatrix") %*% directions
    slopes <- model$family$mu.eta(model$linear.predictors)
    precisions <- fits[[part]]$rows$prior_weight / model$family$variance(model$fitted.values)
    scores <- precisions * slopes * (model$y - model$fitted.values)
    variances <- variances - fits[[part]]$dispersion * colSums(precisions * slopes^2 * pulls^2)
    influences <- rbind(influences, scores * pulls)
  }
  by_cluster <- rowsum(influences, unlist(lapply(fits, function(fit) as.character(fit$rows$cluster_number))))
  variances <- ordinary + variances + colSums(by_cluster^2) * nrow(by_cluster) / max(nrow(by_cluster) - 1, 1)
  # With a cluster for each record, a period of under 50 records keeps at least its ordinary variance.
  counted <- if (fits[[length(fits)]]$positive_only) records[records$catch > 0, ] else records
  counts <- table(factor(counted$period, periods))
  ifelse(!anyDuplicated(records$cluster_number) & as.vector(counts) < 50, pmax(variances, ordinary), variances)
}

standardize <- function(series, records, grid) {
  fits <- lapply(series$parts, fit_part, records)
  periods <- series$periods
  rows <- switch(series$average_over,
    one_record = records[rownames(fits[[1]]$rows)[1], ],
    records = records,
    linked_records = records[records$period %in% periods, ],
    grid = grid
  )
  differs_by_period <- series$average_over == "grid" && "period" %in% names(grid)
  if (series$average_over != "grid") rows$row_weight <- 1
  for (name in setdiff(names(records), names(rows))) rows[[name]] <- records[[name]][1]
  predictions <- lapply(periods, function(period) {
    if (differs_by_period) rows <- rows[rows$period == period, ]
    for (name in calendar) rows[[name]] <- records[[name]][match(period, records$period)]
    mean_prediction(fits, rows, rows$row_weight)
  })

  base <- (periods %in% series$scaled_to) / max(length(series$scaled_to), 1)
  scaling <- diag(length(periods)) - outer(rep(1, length(periods)), base)
  logs <- drop(scaling %*% vapply(predictions, function(each) each$log_value, 0))
  gradients <- lapply(seq_along(fits), function(part) {
    scaling %*% do.call(rbind, lapply(predictions, function(each) each$gradients[[part]]))
  })
  variances <- Reduce(`+`, Map(function(fit, G) rowSums((G %*% fit$covariance) * G), fits, gradients))
  is_clustered <- "cluster_number" %in% names(records)
  if (is_clustered) variances <- clustered_variances(fits, gradients, variances, records, periods)
  variances <- variances + drop(scaling^2 %*% vapply(predictions, function(each) each$unfished_variance, 0))
  if (series$lognormal_mean) {
    model <- fits[[length(fits)]]$model
    variance <- model$sig2 * mean(1 / model$prior.weights)
    logs <- logs + variance / 2
    variances <- variances + variance^2 / (2 * model$df.residual)
  }
  data.frame(period = periods, index = exp(logs), log_se = sqrt(pmax(variances, 0)))
}

records <- read_rows("model_data.csv")
uses_grid <- any(vapply(analyses, function(series) series$average_over == "grid", NA))
grid <- if (uses_grid) read_rows("prediction_rows.csv")
rows_of <- function(rows, number) if (length(analyses) > 1) rows[rows$series_number == number, ] else rows

results <- do.call(rbind, Map(function(series, number) {
  if (!length(series$periods)) return(NULL)
  result <- standardize(series, rows_of(records, number), if (uses_grid) rows_of(grid, number))
  cbind(result, series = series$name, leadline = series$leadline_index)
}, analyses, seq_along(analyses)))
if (is.null(results)) stop("Leadline could estimate no period, so there is no index to confirm. See findings.csv.")

columns <- c("period", "index", "log_se", if (length(analyses) > 1) "series")
write.csv(results[columns], "index_from_r.csv", row.names = FALSE, na = "", fileEncoding = "UTF-8")
print(results[c(columns, "leadline")], row.names = FALSE, digits = 6)
cat("\n", paste0(departures, "\n"), sep = "")
difference <- max(abs(results$index / results$leadline - 1))
cat(sprintf("The largest difference from Leadline's index is %.2g%%.\n", 100 * difference))
if (!isTRUE(difference <= tolerance)) {
  warning(sprintf("R DOES NOT CONFIRM LEADLINE'S INDEX: they should agree within %g%%.", 100 * tolerance), call. = FALSE)
}
