/* Risk models, the forecast, a volatility target and risk by group. The signal is {1, -2, 0.5, -1}. */
#include "fixture.h"

static fixture f;

/* One factor on which only the first two assets load, and the same model in full. */
static const double loadings[] = {1, 1, 0, 0}, factor_variance = 0.03, specific[] = {0.01, 0.01, 0.09, 0.16};
static const double covariance[] = {0.04, 0.03, 0, 0, 0.03, 0.04, 0, 0, 0, 0, 0.09, 0, 0, 0, 0, 0.16};

static int near(double a, double b) { return fabs(a - b) < 1e-10; }

static const double *column(const trp_output *output, const char *name) {
  for (int64_t i = 0; i < output->schema.n_children; i++)
    if (!strcmp(output->schema.children[i]->name, name)) return output->array.children[i]->buffers[1];
  return NULL;
}

static double volatility_of(const double *w) {
  double variance = 0;
  for (int i = 0; i < ASSETS * ASSETS; i++) variance += w[i / ASSETS] * covariance[i] * w[i % ASSETS];
  return sqrt(variance);
}

static void use(const trp_risk_model *model) {
  as_columns(&f);
  f.options.risk = TRP_RISK_GIVEN, f.options.risk_models = model, f.options.n_risk_models = 1;
  f.options.rho = 0, f.options.sizing = TRP_SIZING_PROPORTIONAL;
}

static void a_model_in_either_form_meets_the_target(void) {
  const trp_risk_model whole = {.assets = ASSETS, .covariance = covariance};
  const trp_risk_model parts = {.assets = ASSETS, .factors = 1, .loadings = loadings,
                                .factor_covariance = &factor_variance, .specific_variance = specific};
  double first[ASSETS], volatility;
  use(&whole), f.options.volatility = 0.2, f.options.leverage = 10;
  CHECK(weigh(&f) == TRP_OK && near(volatility_of(f.weights), 0.2));
  CHECK(near(f.weights[2] * 0.3 / 0.5, f.weights[3] * 0.4 / -1)); /* uncorrelated: signal over volatility */
  memcpy(first, f.weights, sizeof first);
  use(&parts), f.options.volatility = 0.2, f.options.leverage = 10;
  CHECK(weigh(&f) == TRP_OK && near(f.weights[0], first[0]) && near(f.weights[3], first[3]));
  use(&parts);
  CHECK(trp_forecast(&f.returns_in, &f.labels_in, &f.signal_in, &f.options, &volatility, &f.report) == TRP_OK);
  CHECK(near(volatility, volatility_of(signal_values)) && released_once(&f));
}

static void a_malformed_model_is_refused(void) {
  const int32_t lacking[] = {0, 1, 2, -1}, beyond[] = {0, 1, 2, ASSETS};
  trp_risk_model model = {.assets = ASSETS, .covariance = covariance, .rows = lacking, .n_rows = ASSETS};
  use(&model);
  CHECK(weigh(&f) == TRP_ERROR_INPUT && strstr(f.report.error, "the model lacks"));
  model.rows = beyond, use(&model);
  CHECK(weigh(&f) == TRP_ERROR_INPUT && strstr(f.report.error, "one of its 4 rows"));
  model.rows = lacking, model.covariance = NULL, use(&model);
  CHECK(weigh(&f) == TRP_ERROR_INPUT && strstr(f.report.error, "needs either the whole"));
  use(NULL);
  CHECK(weigh(&f) == TRP_ERROR_INPUT && strstr(f.report.error, "risk_models is NULL"));
  as_columns(&f);
  CHECK(trp_forecast(&f.returns_in, &f.labels_in, &f.signal_in, NULL, NULL, &f.report) == TRP_ERROR_INPUT && released_once(&f));
}

static void the_summary_has_the_forecast_and_the_groups_the_risk(void) {
  const int32_t codes[] = {0, 0, 1, 1};
  const trp_grouping pairs = {TRP_BY_CODES, "pair", codes, ASSETS, NULL, 2};
  trp_output summary, groups;
  memset(&groups, 0, sizeof groups);
  as_columns(&f);
  f.options.risk = TRP_RISK_MST, f.options.volatility = 0.1, f.options.leverage = 1000;
  f.options.neutral = &pairs, f.options.n_neutral = 1, f.options.groups = &groups;
  CHECK(trp_allocate(&f.returns_in, NULL, &f.signal_in, &f.options, NULL, NULL, &summary, NULL, &f.report) == TRP_OK);
  CHECK(fabs(column(&summary, "volatility")[0] / 0.1 - 1) <= 1e-3 && groups.array.length == 2);
  CHECK(near(column(&groups, "risk_share")[0] + column(&groups, "risk_share")[1], 1) && fabs(column(&groups, "net")[0]) < 1e-8);
  trp_output_release(&summary), trp_output_release(&groups);
}

int main(void) {
  start_tests();
  a_model_in_either_form_meets_the_target();
  a_malformed_model_is_refused();
  the_summary_has_the_forecast_and_the_groups_the_risk();
  return finish_tests("risk");
}
