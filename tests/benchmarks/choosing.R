# Called by choosing.py with a folder that has a report's reproduce.R and model_data.csv. Prints a line once the rows
# are ready, and then the seconds that bam takes to fit every part of the model.
setwd(commandArgs(TRUE)[1])
for (statement in parse("reproduce.R")) {
  eval(statement)
  if (exists("find_limits")) break  # what follows it fits the model and predicts
}
records <- read_rows("model_data.csv")

prepare <- function(part) {
  rows <- find_limits(part, derived(if (part$positive_only) records[records$catch > 0, ] else records))$rows
  for (name in names(rows)) if (is.character(rows[[name]])) rows[[name]] <- factor(rows[[name]])
  rows$prior_weight <- if (is.null(part$weights)) 1 else part$weights(rows)
  c(part, list(rows = rows))
}
parts <- lapply(analyses[[1]]$parts, prepare)
cat("ready\n")
flush(stdout())

seconds <- system.time(for (part in parts) {
  model <- bam(part$formula, part$family(), part$rows, weights = prior_weight, discrete = TRUE)
  errors <- sqrt(diag(vcov(model)))
})[["elapsed"]]
cat(seconds, "\n")
