# Writes sites.json: CR2 errors and Bell-McCaffrey degrees of freedom for the synthetic sites.csv.
# Run in this folder, with the packages clubSandwich and jsonlite: Rscript sites.R
d <- read.csv("sites.csv")
one <- function(formula) {
  fit <- lm(formula, d, weights = weight)
  test <- clubSandwich::coef_test(fit, "CR2", cluster = d$site, test = "Satterthwaite", coefs = "treated")
  list(estimate = test$beta, se = test$SE, df = test$df_Satt)
}
found <- list(plain = one(y ~ treated), adjusted = one(y ~ x + treated))
jsonlite::write_json(found, "sites.json", auto_unbox = TRUE, digits = NA, pretty = TRUE)
