# Writes hauls.csv, a simulated logbook with one catch column for each kind of family. Run from this folder.
set.seed(20)
n <- 900
d <- data.frame(year = sample(2001:2006, n, TRUE), month = sample(12, n, TRUE), vessel = sprintf("V%02d", sample(45, n, TRUE)),
                area = sample(c("A", "B", "C"), n, TRUE), depth = round(runif(n, 40, 420)), time = round(runif(n, 0, 23.9), 2),
                longitude = round(runif(n, 3, 7), 2), latitude = round(runif(n, 60, 63), 2), effort = round(runif(n, 1, 5), 1),
                mesh = sample(c(80, 90, 100, 120, 135), n, TRUE))
zone <- match(d$area, c("A", "B", "C"))
eta <- with(d, -0.12 * (year - 2003) * (1 + 0.5 * (zone - 2)) + 0.4 * sin(month * pi / 6) + rnorm(45, 0, 0.35)[factor(vessel)] +
  0.25 * zone + 0.6 * sin(depth / 60 + zone / 2) + 0.3 * cos(time * pi / 12) + 0.6 * sin(1.5 * longitude) * cos(2 * latitude))
mu <- d$effort * exp(0.5 + eta)
d$positive <- signif(rgamma(n, 3, 3 / mu), 5)
d$patchy <- d$positive * rbinom(n, 1, plogis(1.3 * eta - 0.2))
d$count <- rnbinom(n, size = 2.5, mu = mu)
d$poisson <- rpois(n, mu)
d$tweedie <- signif(mgcv::rTweedie(mu, 1.45, 1.8), 5)
write.csv(d, "hauls.csv", row.names = FALSE, quote = FALSE)
