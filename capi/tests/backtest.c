/* Accounts, dated fees, the errors of a sweep, and returns from prices. */
#include "fixture.h"

enum { BOOKS = 3, FIRST = ROWS - BOOKS, TRADING_COSTS = 10 };

static fixture f, table;
static trp_report reports[2];
static trp_options options[2];
static const trp_options *both[] = {options, options + 1};
static const int64_t ends[BOOKS] = {FIRST, FIRST + 1, FIRST + 2};
static const double holdings[ASSETS] = {0.25, -0.25, 0.25, -0.25};
static double books[2][BOOKS][ASSETS];

static const double *floats(const trp_output *output, int column) { return output->array.children[column]->buffers[1]; }
static int near(double a, double b) { return fabs(a - b) < 1e-12; }

static double sum(const double *values, int n) { return n ? values[n - 1] + sum(values, n - 1) : 0; }

/* The market in f, and in table the given row for each book. */
static void inputs(const double *row) {
  static double by_asset[ASSETS][BOOKS];
  for (int i = 0; i < ASSETS * BOOKS; i++) by_asset[i / BOOKS][i % BOOKS] = row[i / BOOKS];
  as_columns(&f), as_block(&table);
  table.table.schema.format = "+w:3";
  table.column[0].buffers[1] = by_asset;
}

static void fresh_options(void) {
  for (int i = 0; i < 2; i++) trp_options_init(options + i, sizeof *options);
}

static trp_status compare(const trp_terms *terms, trp_performance *performances) {
  inputs(signal_values);
  return trp_compare(&f.returns_in, NULL, &table.returns_in, ends, BOOKS, FIRST, 0, both, 2, books[0][0], ASSETS, NULL,
                     terms, performances, reports);
}

static void a_frozen_account_earns_on_its_holdings_and_pays_nothing(void) {
  trp_performance p[2];
  fresh_options();
  options[1].holdings = holdings, options[1].n_holdings = ASSETS, options[1].max_trade = 0;
  CHECK(compare(NULL, p) == TRP_OK && f.table.releases == 2 && table.table.releases == 2);
  CHECK(near(floats(&p[0].earned, 0)[FIRST], -5e-4) && near(floats(&p[0].earned, 1)[FIRST], 1));
  double first_return = 0;
  for (int i = 0; i < ASSETS; i++) first_return += holdings[i] * columns[i][FIRST];
  CHECK(near(floats(&p[1].earned, 0)[FIRST], first_return) && sum(floats(&p[1].trades, 0), BOOKS) == 0);
  for (int i = 0; i < 2; i++) {
    const trp_output *statistics = &p[i].statistics;
    double parts = sum(floats(&p[i].attribution, 0), ASSETS) + sum(floats(&p[i].attribution, 1), ASSETS);
    CHECK(!strcmp(statistics->schema.children[TRADING_COSTS]->name, "trading_costs") && (floats(statistics, TRADING_COSTS)[0] < 0) == (i == 0));
    CHECK(near(parts + floats(statistics, TRADING_COSTS)[0], sum(floats(&p[i].earned, 0) + FIRST, BOOKS)));
    trp_performance_release(p + i);
  }
  CHECK(compare(NULL, NULL) == TRP_ERROR_INPUT && strstr(reports[0].error, "performances is NULL"));
}

static void an_attribution_is_summed_by_group(void) {
  const double longs[] = {1, 2, 4}, shorts[] = {8, -16, 32};
  const int32_t codes[] = {1, 0, 1};
  trp_output sums;
  CHECK(trp_attribute(NULL, longs, shorts, codes, 3, 2, &sums, reports) == TRP_OK && sums.array.length == 2);
  CHECK(floats(&sums, 0)[1] == 5 && floats(&sums, 1)[1] == 40 && floats(&sums, 2)[0] == -14);
  trp_output_release(&sums);
  CHECK(trp_attribute(NULL, longs, shorts, codes, 3, 1, &sums, reports) == TRP_ERROR_INPUT && !sums.array.release);
  CHECK(strstr(reports[0].error, "the group of asset 0 is 1: it must be from 0 to 0") != NULL);
  CHECK(trp_attribute(NULL, longs, NULL, codes, 3, 2, &sums, reports) == TRP_ERROR_INPUT);
}

static void fees_may_be_dated(void) {
  const double fees[] = {100, 0};
  const int64_t from[] = {0, FIRST + 1};
  trp_rates rates = {fees, 2, 1, from};
  trp_terms terms;
  trp_performance p;
  trp_terms_init(&terms, sizeof terms);
  terms.dated_costs = &rates;
  inputs(holdings);
  CHECK(trp_trade_books(&f.returns_in, NULL, &table.returns_in, ends, BOOKS, &terms, NULL, &p, reports) == TRP_OK);
  CHECK(near(floats(&p.statistics, TRADING_COSTS)[0], -0.01) && floats(&p.trades, 0)[1] > 0);
  trp_performance_release(&p);

  rates.rows = 1, rates.width = 2;
  inputs(holdings);
  CHECK(trp_trade_books(&f.returns_in, NULL, &table.returns_in, ends, BOOKS, &terms, NULL, &p, reports) == TRP_ERROR_INPUT);
  CHECK(strstr(reports[0].error, "cost_bps (dated) has 2 values") && !p.earned.array.release);
  rates.width = 1, rates.from = NULL;
  inputs(holdings);
  CHECK(trp_trade_books(&f.returns_in, NULL, &table.returns_in, ends, BOOKS, &terms, NULL, &p, reports) == TRP_ERROR_INPUT);
  CHECK(strstr(reports[0].error, "dated_costs.from is NULL") != NULL);
}

static int fails_with(const char *start) {
  trp_performance p[2];
  int failed = compare(NULL, p) != TRP_OK && !strncmp(reports[0].error, start, strlen(start)) && !p[0].earned.array.release;
  if (!failed) puts(reports[0].error);
  fresh_options();
  return failed;
}

static void an_error_says_which_options_failed(void) {
  const double nets[] = {0, 0, 5, 5};
  const int64_t from[] = {0, 2};
  const trp_dated dated[] = {{TRP_DATED_NET, 0, nets, 2, 2, from}, {TRP_DATED_NET, 1, nets, 2, 2, from}};
  fresh_options();
  options[0].size = 8;
  CHECK(fails_with("strategy 0: trp_options.size is 8"));
  options[1].size = 8;
  CHECK(fails_with("strategy 1: trp_options.size is 8"));
  options[0].n_caps = ASSETS;
  CHECK(fails_with("strategy 0: caps is NULL"));
  options[1].n_caps = ASSETS;
  CHECK(fails_with("strategy 1: caps is NULL"));
  options[1].rho = 2;
  CHECK(fails_with("strategy 1: rho=2"));
  options[1].dated = dated, options[1].n_dated = 1;
  CHECK(fails_with("strategy 1: rebalance 2: "));
  options[1].dated = dated, options[1].n_dated = 2;
  CHECK(fails_with("strategy 1: net is dated twice"));
}

static void a_move_over_a_long_gap_is_kept_or_warned_of(void) {
  const double prices[ASSETS] = {4, NAN, NAN, 5};
  double returns[ASSETS];
  for (int64_t gap = 2; gap <= 3; gap++) {
    as_block(&table);
    table.table.schema.format = "+w:1";
    table.column[0].buffers[1] = prices;
    table.returns_in.layout = TRP_ROW_MAJOR;
    CHECK(trp_price_returns(&table.returns_in, NULL, gap, returns, ASSETS, 1, NULL, reports) == TRP_OK);
    CHECK(gap == 3 ? returns[3] == 0.25 && !reports[0].warnings[0] : isnan(returns[3]) && strstr(reports[0].warnings, "+25.0%"));
  }
}

int main(void) {
  start_tests();
  a_frozen_account_earns_on_its_holdings_and_pays_nothing();
  an_attribution_is_summed_by_group();
  fees_may_be_dated();
  an_error_says_which_options_failed();
  a_move_over_a_long_gap_is_kept_or_warned_of();
  return finish_tests("backtest");
}
