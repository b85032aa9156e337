/* From a firm's own factor model and positions to orders. docs/guides/c.md explains each step. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <trp.h>

enum { ASSETS = 8, FACTORS = 3, ROWS = 252 };

static const char *const tickers[ASSETS] = {"BANK", "INSURE", "CHIP", "SOFT", "OIL", "GAS", "FOOD", "DRUG"};
static const double signal[ASSETS] = {0.9, -0.6, 1.0, -0.4, -0.8, 0.5, 0.3, -0.9};
static const double prices[ASSETS] = {41.20, 88.50, 132.00, 310.40, 64.75, 27.10, 55.30, 149.90};
static const double shares[ASSETS] = {20000, 0, 5000, 0, -10000, 0, 0, 1250};

static const char *const factors[FACTORS] = {"market", "value", "energy"};
static const double loadings[ASSETS][FACTORS] = {
    {1.2, 0.8, 0},  /* BANK */
    {0.9, 0.6, 0},  /* INSURE */
    {1.5, -0.7, 0}, /* CHIP */
    {1.2, -1.0, 0}, /* SOFT */
    {1.0, 0.5, 1},  /* OIL */
    {0.9, 0.4, 1},  /* GAS */
    {0.6, 0.1, 0},  /* FOOD */
    {0.7, -0.2, 0}, /* DRUG */
};
static const double factor_covariance[FACTORS][FACTORS] = {
    {0.0256, -0.0010, 0.0030},
    {-0.0010, 0.0064, 0.0020},
    {0.0030, 0.0020, 0.0400},
};
static const double specific_variance[ASSETS] = {0.03, 0.03, 0.09, 0.06, 0.04, 0.06, 0.02, 0.05};

static void check(trp_status status, const trp_report *report) {
  if (status != TRP_OK) {
    fprintf(stderr, "error: %s\n", report->error);
    exit(EXIT_FAILURE);
  }
  if (report->warnings[0]) fprintf(stderr, "warning: %s\n", report->warnings);
}

/* The values of one numeric column of a record batch. */
static const void *column(const trp_output *batch, const char *name) {
  for (int64_t i = 0; i < batch->schema.n_children; i++) {
    if (strcmp(batch->schema.children[i]->name, name)) continue;
    const struct ArrowArray *array = batch->array.children[i];
    if (array->n_children) array = array->children[0]; /* a list keeps its numbers in its child */
    return array->buffers[1];
  }
  return NULL;
}

/* Simulates a year of daily returns. Read your own here, oldest first. */
static void load_returns(double returns[ASSETS][ROWS]) {
  trp_flow flow;
  trp_flow_init(&flow, sizeof flow);
  flow.assets = ASSETS;
  flow.periods = ROWS;
  flow.sectors = 4;
  flow.baskets = 1;

  trp_output market = {0};
  trp_report report;
  check(trp_simulate(&flow, NULL, &market, &report), &report);
  memcpy(returns, column(&market, "returns"), sizeof(double[ASSETS][ROWS]));
  trp_output_release(&market);
}

static void print_orders(const trp_output *orders) {
  const int32_t *asset = column(orders, "column");
  const double *held = column(orders, "held");
  const double *trade = column(orders, "trade");
  const double *after = column(orders, "shares");
  printf("%-8s%8s%8s%8s\n", "asset", "held", "trade", "after");
  for (int64_t i = 0; i < orders->array.length; i++)
    printf("%-8s%8.0f%+8.0f%8.0f\n", tickers[asset[i]], held[i], trade[i], after[i]);
}

/* Measures the book under the model, without the library. */
static void print_risk(const double weights[ASSETS]) {
  double exposure[FACTORS] = {0}, variance = 0;
  for (int i = 0; i < ASSETS; i++) {
    variance += weights[i] * weights[i] * specific_variance[i];
    for (int k = 0; k < FACTORS; k++) exposure[k] += weights[i] * loadings[i][k];
  }
  for (int k = 0; k < FACTORS; k++) {
    printf("%s exposure %+.3f\n", factors[k], exposure[k]);
    for (int j = 0; j < FACTORS; j++) variance += exposure[k] * factor_covariance[k][j] * exposure[j];
  }
  printf("volatility %.2f%%\n", 100 * sqrt(variance));
}

int main(void) {
  static double returns[ASSETS][ROWS];
  load_returns(returns);

  const trp_risk_model model = {
      .assets = ASSETS,
      .factors = FACTORS,
      .loadings = &loadings[0][0],
      .factor_covariance = &factor_covariance[0][0],
      .specific_variance = specific_variance,
      .factor_names = factors,
  };

  trp_options options;
  trp_options_init(&options, sizeof options);
  options.rho = 0;
  options.risk = TRP_RISK_GIVEN;
  options.risk_models = &model;
  options.n_risk_models = 1;
  options.sizing = TRP_SIZING_PROPORTIONAL;
  options.volatility = 0.08;
  options.leverage = 2;
  options.cap = 0.2;

  double betas[ASSETS];
  for (int i = 0; i < ASSETS; i++) betas[i] = loadings[i][0];
  const trp_exposure market = {.name = "market", .loadings = betas, .n_loadings = ASSETS};
  const trp_band band = {.low = -0.02, .high = 0.02};
  options.exposures = &market;
  options.n_exposures = 1;
  options.exposure_limits = &band;
  options.n_exposure_limits = 1;

  trp_output orders = {0};
  trp_account account;
  trp_account_init(&account, sizeof account);
  account.assets = ASSETS;
  account.shares = shares;
  account.prices = prices;
  account.cash = 9000000;
  account.lot = 100;
  account.orders = &orders;
  options.account = &account;

  double weights[ASSETS];
  trp_report report;
  trp_status status =
      trp_weights_dense(&returns[0][0], ROWS, ASSETS, TRP_COLUMN_MAJOR, tickers, signal, &options, weights, &report);
  check(status, &report);

  print_orders(&orders);
  trp_output_release(&orders);
  print_risk(weights);
  return EXIT_SUCCESS;
}
