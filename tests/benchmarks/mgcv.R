# Called by speed.py with a CSV file, a formula and "bam" or "tweedie". Prints the seconds, then the year effects.
suppressMessages(library(mgcv))
given <- commandArgs(TRUE)
d <- read.csv(given[1])
for (name in c("year", "month", "vessel")) d[[name]] <- factor(d[[name]])
formula <- as.formula(given[2])
seconds <- system.time({
  model <- if (given[3] == "bam") bam(formula, negbin(2), d, discrete = TRUE, nthreads = 2) else gam(formula, tw(), d, method = "REML")
  errors <- sqrt(diag(vcov(model)))
})[["elapsed"]]
cat(seconds, coef(model)[grep("^year", names(coef(model)))], "\n")
