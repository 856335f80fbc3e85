# Fits each of cases.csv to hauls.csv with glm or mgcv, and writes answers.csv. Run from this folder.
suppressMessages(library(mgcv))
hauls <- read.csv("hauls.csv")
hauls$number <- hauls$month
for (name in c("year", "month", "vessel", "area")) hauls[[name]] <- factor(hauls[[name]])
# The groups of the noise terms, which are left out of the predictions.
hauls$noise_vessel <- droplevels(hauls$area:hauls$vessel)
hauls$noise_area <- droplevels(hauls$year:hauls$area)
years <- levels(hauls$year)
cases <- read.csv("cases.csv", sep = ";", quote = "", colClasses = "character")

# mgcv's tw() counts a record of weight w as w records. In this one, as in glm(), its dispersion is scale / w.
weighted_tw <- function(theta = NULL) {
  family <- tw(theta)
  family$ls <- function(y, w, theta, scale) {
    each <- ldTweedie(y, y, rho = log(scale / w), theta = rep(theta, length(y)), a = 1.01, b = 1.99)
    total <- colSums(each)
    list(ls = total[1], lsth1 = total[c(4, 2)], LSTH1 = each[, c(4, 2)], lsth2 = matrix(total[c(5, 6, 6, 3)], 2))
  }
  family
}

fit <- function(formula, family, data, case) {
  tight <- glm.control(epsilon = 1e-13, maxit = 200)
  data$w <- if (grepl("weights=effort", case$settings) && family != "binomial()") data$effort else 1
  if (grepl("nb", family)) data$w <- data$w / mean(data$w)
  if (family == "glm.nb") return(MASS::glm.nb(formula, data, weights = w, control = tight))
  if (!grepl("s\\(|te\\(|\\|", case$formula) && !grepl("tw|negbin", family)) return(glm(formula, eval(str2lang(family)), data, weights = w, control = tight))
  # Pearson's estimate of the dispersion, where mgcv's default is Fletcher's.
  control <- gam.control(scale.est = "pearson", epsilon = 1e-10, newton = list(conv.tol = 1e-9))
  method <- if (grepl("gcv", case$settings)) "GCV.Cp" else "REML"
  knots <- list(number = c(0.5, 1:12, 12.5))
  knots$number <- place.knots(knots$number, 8)
  gam(formula, eval(str2lang(family)), data, weights = w, method = method, control = control, knots = knots)
}

design <- function(model, rows) {
  if (!inherits(model, "gam")) return(model.matrix(delete.response(terms(model)), rows))
  for (name in grep("^noise_", names(model$model), value = TRUE)) rows[[name]] <- model$model[[name]][1]
  X <- predict(model, rows, type = "lpmatrix")
  X[, grepl("noise_", colnames(X))] <- 0
  X
}

# The log of each year's mean prediction over all the hauls, less their mean, and its error by numerical gradients.
index_of <- function(models, means) {
  designs <- lapply(years, function(y) lapply(models, design, transform(hauls, year = factor(y, years))))
  log_index <- function(betas) {
    logs <- sapply(designs, function(X) log(mean(Reduce(`*`, Map(function(x, b, f) f(x %*% b), X, betas, means)))))
    logs - mean(logs)
  }
  betas <- lapply(models, coef)
  variance <- 0
  for (part in seq_along(models)) {
    V <- vcov(models[[part]])
    gradient <- sapply(seq_along(betas[[part]]), function(j) {
      step <- 1e-4 * sqrt(V[j, j]) + 1e-12
      up <- down <- betas
      up[[part]][j] <- up[[part]][j] + step
      down[[part]][j] <- down[[part]][j] - step
      (log_index(up) - log_index(down)) / (2 * step)
    })
    variance <- variance + rowSums((gradient %*% V) * gradient)
  }
  c(setNames(exp(log_index(betas)), paste("index", years)), setNames(sqrt(variance), paste("log_se", years)))
}

answer <- function(case) {
  d <- transform(hauls, catch = hauls[[case$catch]])
  d$cpue <- d$catch / d$effort
  text <- if (nzchar(case$r_formula)) case$r_formula else case$formula
  right <- sub(".*~", "", text)
  response <- trimws(sub("~.*", "", text))
  is_log <- grepl("lognormal", case$family)
  response <- if (case$family == "binomial") "catch > 0" else if (is_log) sprintf("log(%s)", response) else response
  is_delta <- grepl("delta", case$family)
  model <- fit(as.formula(paste(response, "~", right)), case$r_family, if (is_delta) d[d$catch > 0, ] else d, case)
  models <- list(model)
  means <- list(if (is_log) exp else model$family$linkinv)
  if (is_delta) {
    presence <- as.formula(paste("catch > 0 ~", sub("+ offset(log(effort))", "", right, fixed = TRUE)))
    models <- c(models, list(fit(presence, "binomial()", d, case)))
    means <- c(means, plogis)
  }
  edf <- sum(sapply(models, function(m) if (inherits(m, "gam")) sum(m$edf) else m$rank))
  values <- c(index_of(models, means), edf = edf, deviance = sum(sapply(models, deviance)), dispersion = summary(model)$dispersion)
  if (case$r_family == "glm.nb") values["theta"] <- model$theta
  if (case$r_family == "nb()") values["theta"] <- model$family$getTheta(TRUE)
  if (case$r_family %in% c("tw()", "weighted_tw()")) values["power"] <- model$family$getTheta(TRUE)
  if (!is_delta && inherits(model, "gam") && length(model$smooth) && !grepl("by=|noise_", text)) {
    tests <- summary(model)
    values[paste("smooth_edf", seq_along(model$smooth))] <- tests$edf
    ordinary <- which(!sapply(model$smooth, inherits, "random.effect"))
    values[sprintf("smooth_wald %d", ordinary)] <- tests$chi.sq[ordinary]
  }
  if (!is_delta && !inherits(model, "gam")) {
    dropped <- drop1(model)
    values[paste("drop", rownames(dropped)[-1])] <- dropped$Deviance[-1] - dropped$Deviance[1]
    jacobian <- if (is_log) sum(log(d$catch)) else if (response == "cpue") sum(log(d$effort)) else 0
    # For the gamma, R's AIC counts a record of weight w as w records.
    if (case$family != "quasi-poisson" && !(case$family == "gamma" && grepl("weights", case$settings))) values["aic"] <- AIC(model) + 2 * jacobian
  }
  data.frame(case = case$name, quantity = names(values), value = signif(unname(values), 9))
}

write.csv(do.call(rbind, lapply(split(cases, seq_len(nrow(cases))), answer)), "answers.csv", row.names = FALSE)
cat(R.version.string, "with mgcv", as.character(packageVersion("mgcv")), "\n")
