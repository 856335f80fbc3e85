# ---- From here on, the script is the same for every analysis. ----

options(warn = 1)

read_rows <- function(file) {
  rows <- read.csv(file, colClasses = "character", na.strings = character(0), encoding = "UTF-8", check.names = FALSE)
  for (name in intersect(numbers, names(rows))) rows[[name]] <- as.numeric(rows[[name]])
  rows
}

cell_of <- function(rows, factors) do.call(paste, c(unname(as.list(rows[factors])), sep = "\r"))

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

fit_part <- function(part, records) {
  rows <- derived(if (part$positive_only) records[records$catch > 0, ] else records)
  found <- find_limits(part, rows)
  count <- nrow(rows)
  if (nrow(found$rows)) rows <- found$rows
  for (name in names(rows)) if (is.character(rows[[name]])) rows[[name]] <- factor(rows[[name]])
  knots <- Map(function(name, cycle) place.knots(c(rows[[name]], cycle$ends), cycle$k), names(part$cycles), part$cycles)
  model <- gam(part$formula, part$family, rows, method = part$method, knots = if (length(knots)) knots,
               control = gam.control(scale.est = "pearson", epsilon = 1e-10, maxit = 400))
  # Records at a limit count towards the residual degrees of freedom, as they would in glm().
  spare <- count - nrow(rows) - sum(vapply(found$limits, function(limit) length(limit$cells), 0))
  is_pearson <- model$scale.estimated && !inherits(model$family, "extended.family")
  shrink <- if (is_pearson) model$df.residual / (model$df.residual + spare) else 1
  c(part, list(model = model, rows = rows, limits = found$limits, covariance = shrink * vcov(model)))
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
  X <- fill_empty_cells(predict(model, rows, type = "lpmatrix"), fit, rows)
  for (smooth in model$smooth[is_random]) {
    columns <- smooth$first.para:smooth$last.para
    X[, columns[colSums(model$R[, columns, drop = FALSE]^2) == 0]] <- 0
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
    effects <- qr.coef(qr(margins[known, ]), predict(fit$model, seen, type = "lpmatrix")[, columns, drop = FALSE])
    X[empty, columns] <- margins[-known, , drop = FALSE] %*% replace(effects, is.na(effects), 0)
  }
  X
}

# The mean prediction over the rows, and for each part the gradient of its log. An offset is no part of the design.
mean_prediction <- function(fits, rows, weights) {
  rows <- derived(rows)
  designs <- lapply(fits, design, rows)
  means <- Map(function(fit, X) {
    mean <- fit$mean(drop(X %*% coef(fit$model)))
    for (limit in rev(fit$limits)) mean[cell_of(rows, limit$factors) %in% limit$cells] <- limit$bound
    mean
  }, fits, designs)
  rates <- Reduce(`*`, means)
  if (length(fits) == 2) rates[which(means[[1]] == 0)] <- 0
  known <- !is.na(rates)
  total <- sum((weights * rates)[known])
  gradients <- Map(function(fit, X, mean) {
    slopes <- if (identical(fit$mean, identity)) 1 else if (identical(fit$mean, plogis)) rates * (1 - mean) else rates
    colSums(weights * slopes * X, na.rm = TRUE) / total
  }, fits, designs, means)
  list(log_value = log(total / sum(weights[known])), gradients = gradients)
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
  weights <- if (series$average_over == "grid") grid$row_weight else rep(1, nrow(rows))
  for (name in setdiff(names(records), names(rows))) rows[[name]] <- records[[name]][1]
  predictions <- lapply(periods, function(period) {
    for (name in calendar) rows[[name]] <- records[[name]][match(period, records$period)]
    mean_prediction(fits, rows, weights)
  })

  base <- (periods %in% series$scaled_to) / max(length(series$scaled_to), 1)
  scaling <- diag(length(periods)) - outer(rep(1, length(periods)), base)
  logs <- drop(scaling %*% vapply(predictions, function(each) each$log_value, 0))
  variances <- 0
  for (part in seq_along(fits)) {
    gradients <- scaling %*% do.call(rbind, lapply(predictions, function(each) each$gradients[[part]]))
    variances <- variances + rowSums((gradients %*% fits[[part]]$covariance) * gradients)
  }
  if (series$lognormal_mean) {
    model <- fits[[length(fits)]]$model
    logs <- logs + model$sig2 / 2
    variances <- variances + model$sig2^2 / (2 * model$df.residual)
  }
  data.frame(period = periods, index = exp(logs), log_se = if (has_errors) sqrt(pmax(variances, 0)) else NA)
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

columns <- c("period", "index", if (has_errors) "log_se", if (length(analyses) > 1) "series")
write.csv(results[columns], "index_from_r.csv", row.names = FALSE, na = "", fileEncoding = "UTF-8")
print(results[c(columns, "leadline")], row.names = FALSE, digits = 6)
cat("\n", paste0(departures, "\n"), sep = "")
difference <- max(abs(results$index / results$leadline - 1))
cat(sprintf("The largest difference from Leadline's index is %.2g%%.\n", 100 * difference))
if (!isTRUE(difference <= tolerance)) {
  warning(sprintf("R DOES NOT CONFIRM LEADLINE'S INDEX: they should agree within %g%%.", 100 * tolerance), call. = FALSE)
}
