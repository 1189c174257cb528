# The figures of plm and urca. Options are recorded under panelcoint's names.
suppressPackageStartupMessages({
  library(plm)
  library(urca)
})

read_panel <- function(name) {
  pdata.frame(read.csv(paste0(name, ".csv")), index = c("id", "year"))
}
rates <- read.csv("rates.csv")
exo <- c(n = "none", c = "intercept", ct = "trend")

cases <- function(...) expand.grid(..., stringsAsFactors = FALSE)

# Call `figures` with each row of `grid`, and save the options beside the results.
record <- function(name, grid, figures) {
  rows <- lapply(seq_len(nrow(grid)), function(i) {
    case <- as.list(grid[i, , drop = FALSE])
    data.frame(case, do.call(figures, case), row.names = NULL)
  })
  write.csv(do.call(rbind, rows), file.path("out", paste0(name, ".csv")),
            row.names = FALSE)
}

unit_root <- function(sample, test, trend, ...) {
  result <- purtest(read_panel(sample)$y, test = test, exo = exo[[trend]],
                    dfcor = TRUE, ...)$statistic
  list(statistic = unname(result$statistic), pvalue = unname(result$p.value))
}

balanced <- c("countries", "states", "gaps")

record("plm_ips",
       cases(lags = c(0, 1, 3), trend = c("c", "ct"),
             sample = c(balanced, "unbalanced")),
       function(lags, trend, sample) unit_root(sample, "ips", trend, lags = lags))

record("plm_levinlin",
       cases(lags = c(0, 1, 3), trend = names(exo), sample = balanced),
       function(lags, trend, sample) unit_root(sample, "levinlin", trend, lags = lags))

record("plm_hadri",
       cases(heteroskedastic = c(TRUE, FALSE), trend = c("c", "ct"), sample = balanced),
       function(heteroskedastic, trend, sample) {
         unit_root(sample, "hadri", trend, Hcons = heteroskedastic)
       })

# plm takes MacKinnon's p-values of 1996 if urca is installed, unless told otherwise.
record("plm_fisher",
       cases(lags = c(0, 2), trend = names(exo), sample = c("gaps", "unbalanced"),
             mackinnon = c(1994, 1996)),
       function(lags, trend, sample, mackinnon) {
         tests <- c(chi_squared = "madwu", inverse_normal = "invnormal",
                    logit = "logit", modified_chi_squared = "Pm")
         fits <- lapply(tests, function(test) {
           purtest(read_panel(sample)$y, test = test, exo = exo[[trend]], lags = lags,
                   dfcor = TRUE, p.approx = paste0("MacKinnon", mackinnon))
         })
         entity <- function(name) sapply(fits[[1]]$idres, `[[`, name)
         c(lapply(fits, function(fit) unname(fit$statistic$statistic)),
           max_t = max(entity("trho")), min_pvalue = min(entity("p.trho")),
           max_pvalue = max(entity("p.trho")))
       })

record("plm_cips",
       cases(lags = 1:2, truncated = c(FALSE, TRUE), trend = names(exo),
             sample = c("countries", "states")),
       function(lags, truncated, trend, sample) {
         type <- c(n = "none", c = "drift", ct = "trend")[[trend]]
         result <- cipstest(read_panel(sample)$y, lags = lags, type = type,
                            truncated = truncated)
         list(statistic = unname(result$statistic))
       })

record("plm_pcdtest",
       cases(formula = c("y ~ x", "y ~ x + z"), residuals = c("entity", "within"),
             sample = c("countries", "unbalanced")),
       function(formula, residuals, sample) {
         tests <- c(cd = "cd", lm = "lm", scaled_lm = "sclm", mean_correlation = "rho",
                    mean_absolute_correlation = "absrho")
         tests <- c(tests, bias_corrected_lm = "bcsclm")
         lapply(tests, function(test) {
           model <- if (residuals == "within") "within"
           # plm corrects the bias only for the residuals of common slopes.
           if (test == "bcsclm" && is.null(model)) return(NA)
           unname(pcdtest(as.formula(formula), data = read_panel(sample),
                          model = model, test = test)$statistic)
         })
       })

# Regressions with lags of y, and on a sample with holes.
regressions <- list(static = y ~ x + z, lagged = y ~ lag(y) + x,
                    error_correction = diff(y) ~ lag(y - x) + lag(diff(y)) + diff(x))
record("plm_mean_groups",
       cases(estimator = c("mg", "ccemg", "ccep"), regression = names(regressions),
             sample = c("countries", "unbalanced", "holes")),
       function(estimator, regression, sample) {
         # Both functions look their arguments up by name, in the caller's frame.
         given <- list(regressions[[regression]], read_panel(sample))
         fit <- switch(estimator,
                       mg = do.call("pmg", c(given, model = "mg")),
                       ccemg = do.call("pcce", c(given, model = "mg")),
                       ccep = do.call("pcce", c(given, model = "p")))
         slopes <- names(coef(fit)) != "(Intercept)"
         list(estimate = unname(coef(fit)[slopes]),
              se = unname(sqrt(diag(vcov(fit)))[slopes]))
       })

ecdet <- c(co = "none", ci = "const", coli = "trend")

# urca lists the ranks from the highest, and its K is the order of the VAR in levels.
record("urca_johansen",
       cases(lags = c(1, 3), deterministic = names(ecdet), seasons = c(0, 12)),
       function(lags, deterministic, seasons) {
         fit <- function(type) {
           ca.jo(rates, type = type, ecdet = ecdet[[deterministic]], K = lags + 1,
                 season = if (seasons > 0) seasons)
         }
         trace <- fit("trace")
         list(rank = 0:2, eigenvalue = trace@lambda[1:3], trace = rev(trace@teststat),
              max_eigenvalue = rev(fit("eigen")@teststat),
              first_vector = trace@V[1:3, 1])
       })

# The critical values are Osterwald-Lenum's (1992); the data only set the dimension.
# Those for ecdet = "none" suppose no drift, so they match none of the five cases.
states <- matrix(read.csv("states.csv")$y, ncol = 48, dimnames = list(NULL, 1:48))
record("urca_critical_values",
       cases(statistic = c("trace", "max_eigenvalue"), deterministic = c("ci", "coli")),
       function(statistic, deterministic) {
         type <- c(trace = "trace", max_eigenvalue = "eigen")[[statistic]]
         table <- ca.jo(states[, 1:10], type, ecdet[[deterministic]])@cval
         list(n_trends = 1:10, q90 = table[, 1], q95 = table[, 2], q99 = table[, 3])
       })

record("urca_ers",
       cases(lags = c(0, 1, 4), trend = c("c", "ct"), series = names(rates)),
       function(lags, trend, series) {
         model <- c(c = "constant", ct = "trend")[[trend]]
         list(statistic = ur.ers(rates[[series]], "DF-GLS", model, lags)@teststat)
       })

record("urca_kpss",
       cases(bandwidth = c(0, 4, 14), trend = c("c", "ct"), series = names(rates)),
       function(bandwidth, trend, series) {
         type <- c(c = "mu", ct = "tau")[[trend]]
         list(statistic = ur.kpss(rates[[series]], type, use.lag = bandwidth)@teststat)
       })

write.csv(
  data.frame(program = c("R", "plm", "urca"),
             version = c(format(getRversion()), format(packageVersion("plm")),
                         format(packageVersion("urca")))),
  "out/versions_r.csv", row.names = FALSE)
