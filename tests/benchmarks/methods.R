# Called by methods.py with a CSV file of model rows and a method. Prints the seconds, then numbers to compare.
given <- commandArgs(TRUE)
d <- read.csv(given[1], stringsAsFactors = TRUE)

seven_fits <- function() {
  suppressMessages(library(gam))
  d$year <- factor(d$year)
  seconds <- system.time(for (df in 0:6) {
    spatial <- if (df) sprintf(" + s(%s, %d)", c("x", "y", "xy"), df) else ""
    if (df == 1) spatial <- " + x + y + xy"
    formula <- as.formula(paste("extra ~ year + boat + offset(log(days))", paste(spatial, collapse = "")))
    model <- if (df > 1) gam(formula, quasipoisson, d) else glm(formula, quasipoisson, d)
    if (df == 1) linear <- model
  })[["elapsed"]]
  c(seconds, deviance(linear))
}

variance_tables <- function() {
  squares <- NULL
  seconds <- system.time(for (own in split(d, d$area, drop = TRUE)) {
    model <- lm(terms(rate ~ vessel + cell + month:a + month:b, keep.order = TRUE), droplevels(own))
    errors <- vcov(model)
    sequential <- anova(model)
    squares <- c(squares, drop1(model, rownames(sequential)[1:4])[["Sum of Sq"]][-1])
  })[["elapsed"]]
  c(seconds, squares)
}

cat(format(if (given[2] == "net-catcher-days") seven_fits() else variance_tables(), digits = 12), "\n")
