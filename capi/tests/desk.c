/* Risk sizing, bands, trading, dated inputs and sweeps. The signal is {1, -2, 0.5, -1}. */
#include "fixture.h"

static fixture f, table;

static const double *floats(const trp_output *output, int column) { return output->array.children[column]->buffers[1]; }
static double net(const double *w) { return w[0] + w[1] + w[2] + w[3]; }
static int near(double a, double b) { return fabs(a - b) < 1e-12; }

/* A table of one row, in table.returns_in. */
static void one_row(const double *values) {
  as_block(&table);
  table.table.schema.format = "+w:1";
  table.column[0].buffers[1] = values;
}

static void bands_hold_or_are_named(void) {
  const int32_t codes[] = {0, 0, 1, 1};
  const char *first[] = {"0"};
  const trp_band own = {0.1, 0.1};
  const trp_group_net pairs = {{TRP_BY_CODES, "pair", codes, ASSETS, NULL, 2}, {-INFINITY, INFINITY}, first, &own, 1};
  as_columns(&f);
  f.options.risk = TRP_RISK_MST;
  f.options.leverage = 1.6, f.options.net.low = f.options.net.high = 1;
  f.options.group_nets = &pairs, f.options.n_group_nets = 1;
  CHECK(weigh(&f) == TRP_OK && near(net(f.weights), 1) && near(f.weights[0] + f.weights[1], 0.1) && near(f.weights[1] + f.weights[3], -0.3));
  as_columns(&f);
  f.options.net.high = -0.5, f.options.short_cap = 0.1;
  CHECK(weigh(&f) == TRP_ERROR_INFEASIBLE && strstr(f.report.error, "net and short_cap") && released_once(&f));
}

static void a_trade_is_explained_and_becomes_orders(void) {
  const double holdings[] = {0.25, -0.25, 0.25, -0.25}, prices[] = {10, 10, 10, 10}, lots[] = {1, 1, 1, 1};
  trp_output book, limits, orders;
  as_columns(&f);
  f.options.rho = 0, f.options.max_turnover = 0.02;
  CHECK(weigh(&f) == TRP_ERROR_INPUT && strstr(f.report.error, "need holdings"));
  as_columns(&f);
  f.options.rho = 0, f.options.max_turnover = 0.02, f.options.holdings = holdings, f.options.n_holdings = ASSETS;
  CHECK(trp_explain(&f.returns_in, NULL, &f.signal_in, &f.options, &book, NULL, NULL, &limits, NULL, &f.report) == TRP_OK);
  CHECK(!strcmp(book.schema.children[12]->name, "trade") && near(floats(&book, 12)[1], -0.01) && floats(&book, 12)[0] == 0);
  CHECK(limits.array.length == 2 && near(floats(&limits, 3)[1], 0.02));
  CHECK(trp_orders(NULL, floats(&book, 1), holdings, prices, lots, ASSETS, 1e4, &orders, NULL) == TRP_OK);
  CHECK(orders.array.length == 2 && floats(&orders, 2)[0] == -250 && floats(&orders, 3)[0] == -10);
  trp_output_release(&book), trp_output_release(&limits), trp_output_release(&orders);
}

static void a_sweep_takes_dated_options(void) {
  static trp_report reports[2];
  const int64_t ends[] = {ROWS}, from[] = {0, 0, 1};
  const double leverages[] = {3, 2, 5};
  trp_dated dated = {TRP_DATED_LEVERAGE, 0, leverages, 3, 1, from};
  trp_options second;
  const trp_options *options[] = {NULL, &second};
  double books[2][ASSETS];
  trp_options_init(&second, sizeof second);
  second.dated = &dated, second.n_dated = 1, second.cap = 0.25;
  as_columns(&f), one_row(signal_values);
  CHECK(trp_rolling_sweep(&f.returns_in, NULL, &table.returns_in, ends, 1, ROWS, 0, options, 2, books[0], ASSETS, NULL, reports) == TRP_OK);
  CHECK(same(books[0], expected) && books[1][1] == -0.25 && !reports[0].warnings[0] && strstr(reports[1].warnings, "below leverage=2"));

  dated.rows = 1, dated.from = from + 2;
  as_columns(&f), one_row(signal_values);
  CHECK(trp_rolling_sweep(&f.returns_in, NULL, &table.returns_in, ends, 1, ROWS, 0, options, 2, books[0], ASSETS, NULL, reports) == TRP_ERROR_INPUT);
  CHECK(reports[0].rebalance == 0 && strstr(reports[0].error, "leverage has no row"));
  as_columns(&f), one_row(signal_values);
  CHECK(trp_rolling_sweep(&f.returns_in, NULL, &table.returns_in, ends, 1, ROWS, 0, NULL, 2, books[0], ASSETS, NULL, NULL) == TRP_ERROR_INPUT);
  CHECK(f.table.releases == 2 && table.table.releases == 2);
}

static void each_asset_pays_its_own_costs(void) {
  const int64_t ends[] = {ROWS - 1};
  const double book[] = {0.5, -0.5, 0, 0}, costs[] = {10, 30, NAN, NAN};
  trp_terms terms;
  trp_output earned, trades;
  CHECK(trp_terms_init(&terms, sizeof terms) == TRP_OK);
  terms.lag = 0, terms.costs = costs, terms.n_costs = ASSETS, terms.borrow_bps = 252;
  as_columns(&f), one_row(book);
  CHECK(trp_backtest_on(&f.returns_in, NULL, &table.returns_in, ends, 1, &terms, NULL, &earned, &trades, NULL, NULL) == TRP_OK);
  CHECK(floats(&trades, 0)[0] == 1 && near(floats(&earned, 0)[ROWS - 2], -0.002));
  CHECK(near(floats(&earned, 0)[ROWS - 1], (columns[0][ROWS - 1] - columns[1][ROWS - 1] - 1e-4) / 2));
  trp_output_release(&earned), trp_output_release(&trades);
}

static int is_text(const struct ArrowArray *column, const char *text) {
  const int32_t *ends = column->buffers[1];
  return (size_t)ends[1] == strlen(text) && !memcmp(column->buffers[2], text, strlen(text));
}

static void errors_and_warnings_are_data(void) {
  const double caps[] = {1, 1, NAN, 1};
  trp_output found = {0};
  as_columns(&f), f.options.diagnostics = &found;
  CHECK(weigh(&f) == TRP_OK && !found.array.release);

  as_columns(&f), f.options.diagnostics = &found, f.options.caps = caps, f.options.n_caps = ASSETS;
  CHECK(weigh(&f) == TRP_ERROR_INPUT && found.array.length == 1 && is_text(found.array.children[0], "missing"));
  const struct ArrowArray *assets = found.array.children[2]->children[0], *options = found.array.children[3]->children[0];
  CHECK(assets->length == 1 && *(const int32_t *)assets->buffers[1] == 2 && is_text(options, "cap"));
  trp_output_release(&found);

  as_columns(&f), f.options.diagnostics = &found, f.options.cap = 0.1;
  CHECK(weigh(&f) == TRP_OK && found.array.length == 1 && is_text(found.array.children[0], "gross"));
  trp_output_release(&found);
}

int main(void) {
  start_tests();
  bands_hold_or_are_named();
  a_trade_is_explained_and_becomes_orders();
  a_sweep_takes_dated_options();
  errors_and_warnings_are_data();
  each_asset_pays_its_own_costs();
  return finish_tests("desk");
}
