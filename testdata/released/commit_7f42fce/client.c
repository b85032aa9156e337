/* A caller built against the released trp.h beside it. It uses each function and field that commit
 * 7f42fce added, and client.txt is what it printed with that commit's library. A line that starts
 * with ~ comes from a solver and keeps its tolerance. The others keep every bit. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "trp.h"

enum { ROWS = 60, ASSETS = 12, BOOKS = 3, FENCE = 512 };

static const int64_t ends[BOOKS] = {40, 47, 54};
static const int32_t codes[ASSETS] = {0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1};
static const char *const groups[] = {"east", "west"};
static const double beta[ASSETS] = {1, .5, 1.5, .8, 1.2, .9, 1.1, .7, 1.3, 1, .6, 1.4};
static const double holdings[ASSETS] = {-.1, -.05, .02, -.1, -.1, .05, .05, .1, 0, .1, .15, -.08};
static double returns[ASSETS][ROWS], signals[BOOKS][ASSETS], weights[ASSETS];
static trp_report *report;

/* Each struct is followed by bytes that the library must neither write nor take for newer fields. */
static unsigned char *fences[32];
static int n_fences;

static void *fenced(size_t size) {
  unsigned char *memory = calloc(1, size + FENCE);
  fences[n_fences++] = memset(memory + size, 0xA5, FENCE);
  return memory;
}
#define NEW(type) ((type *)fenced(sizeof(type)))

static void must(trp_status status) {
  if (status == TRP_OK) return;
  printf("status %d: %s\n", (int)status, report->error);
  exit(1);
}

static void print(const char *mark, const char *name, const double *values, int64_t n) {
  printf("%s%s", mark, name);
  for (int64_t i = 0; i < n; i++) printf(" %.17g", values[i]);
  printf("\n");
}

/* The names and formats of the first n columns, and the values of those that are float64. */
static void print_table(trp_output *output, int n) {
  for (int i = 0; i < n; i++) {
    const struct ArrowSchema *schema = output->schema.children[i];
    const struct ArrowArray *array = output->array.children[i];
    const uint8_t *valid = array->buffers[0];
    printf("~%s %s", schema->name, schema->format);
    for (int64_t at = array->offset; !strcmp(schema->format, "g") && at < array->offset + array->length; at++) {
      double value = ((const double *)array->buffers[1])[at];
      if (valid && !(valid[at / 8] >> at % 8 & 1)) printf(" null");
      else printf(" %.17g", value);
    }
    printf("\n");
  }
  trp_output_release(output);
}

static void release_schema(struct ArrowSchema *schema) { schema->release = NULL; }
static void release_array(struct ArrowArray *array) { array->release = NULL; }

/* A vector if lists is 0, or else that many lists of n values. */
static trp_input *input(const double *values, int lists, int n, int layout) {
  static struct lent {
    trp_input input;
    struct ArrowSchema schema[2], *item_schema;
    struct ArrowArray array[2], *item_array;
    const void *buffers[2];
    char format[16];
  } all[16], *next = all;
  struct lent *l = next++;
  int outer = lists > 0;
  snprintf(l->format, sizeof l->format, "+w:%d", n);
  l->buffers[1] = values, l->item_schema = l->schema, l->item_array = l->array;
  l->schema[0] = (struct ArrowSchema){.format = "g", .name = "item", .release = release_schema};
  l->schema[1] = (struct ArrowSchema){
      .format = l->format, .name = "", .n_children = 1, .children = &l->item_schema, .release = release_schema};
  l->array[0] = (struct ArrowArray){
      .length = outer ? lists * n : n, .n_buffers = 2, .buffers = l->buffers, .release = release_array};
  l->array[1] = (struct ArrowArray){.length = lists, .n_buffers = 1, .n_children = 1, .buffers = l->buffers,
                                    .children = &l->item_array, .release = release_array};
  l->input = (trp_input){&l->schema[outer], &l->array[outer], NULL, layout};
  return &l->input;
}

static trp_input *market(void) { return input(returns[0], ASSETS, ROWS, TRP_COLUMN_MAJOR); }

static trp_options *defaults(void) {
  trp_options *options = NEW(trp_options);
  must(trp_options_init(options, sizeof *options));
  return options;
}

static trp_status dense(const trp_options *options) {
  return trp_weights_dense(returns[0], ROWS, ASSETS, TRP_COLUMN_MAJOR, NULL, signals[0], options, weights, report);
}

static void simulate(void) {
  trp_flow *flow = NEW(trp_flow);
  trp_output *output = NEW(trp_output);
  must(trp_flow_init(flow, sizeof *flow));
  flow->assets = ASSETS, flow->periods = ROWS, flow->sectors = 2, flow->baskets = 2, flow->seed = 7;
  must(trp_simulate(flow, NULL, output, report));
  memcpy(returns, output->array.children[0]->children[0]->buffers[1], sizeof returns);
  const double *signal = output->array.children[1]->buffers[1];
  for (int i = 0; i < BOOKS * ASSETS; i++) signals[i / ASSETS][i % ASSETS] = signal[i % ASSETS] + i / ASSETS / 4.0;
  trp_output_release(output);
}

static void risk_sizing(void) {
  trp_options *o = defaults();
  o->risk = TRP_RISK_MST;
  must(dense(o));
  print("", "mst", weights, ASSETS);
  o->risk = TRP_RISK_SAMPLE, o->shrinkage = .5;
  must(dense(o));
  print("", "sample", weights, ASSETS);
}

static void bands_and_trading(void) {
  static const double short_caps[ASSETS] = {.09, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
  static const double max_trades[ASSETS] = {1, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, .001};
  static const double prices[ASSETS] = {10, 20, 30, 40, 50, 60, 70, 80, 90, 11, 12, 13};
  static const double lots[ASSETS] = {1, 1, 1, 1, 1, 1, 10, 10, 10, 10, 10, 10};
  const trp_band east = {.05, .2}, betas[] = {{-.05, .02}, {-1, 1}};
  const trp_group_net nets[] = {{{TRP_BY_CODES, "region", codes, ASSETS, groups, 2}, {-.1, .1}, groups, &east, 1},
                                {{.by = TRP_BY_MARKET}, {-.5, .5}, NULL, NULL, 0}};
  const trp_exposure exposures[] = {{"beta", beta, ASSETS}, {"held", holdings, ASSETS}};
  trp_output *table = NEW(trp_output), *summary = NEW(trp_output), *limits = NEW(trp_output);
  trp_options *o = defaults();
  o->risk = TRP_RISK_MST, o->short_cap = .12, o->short_caps = short_caps, o->n_short_caps = ASSETS;
  o->net = (trp_band){0, .1}, o->group_nets = nets, o->n_group_nets = 2;
  o->exposures = exposures, o->exposure_limits = betas, o->n_exposures = o->n_exposure_limits = 2;
  must(dense(o));
  print("~", "bands", weights, ASSETS);

  o->holdings = holdings, o->max_trades = max_trades, o->n_holdings = o->n_max_trades = ASSETS;
  o->max_turnover = .2, o->max_trade = .04;
  must(trp_explain(market(), NULL, input(signals[0], 0, ASSETS, 0), o, table, NULL, summary, limits, NULL, report));
  print_table(table, 16);
  print_table(summary, 6);
  print_table(limits, 7);

  must(dense(NULL));
  must(trp_orders(NULL, weights, holdings, prices, lots, ASSETS, 1e7, table, report));
  print_table(table, 5);

  o = defaults();
  o->net.high = -.5, o->short_cap = .01;
  printf("infeasible %d\n", (int)dense(o));
}

static void backtests(void) {
  static const int64_t from[] = {0, 2};
  static const double leverages[] = {1, 1.5}, nets[] = {0, .1, .2, .3};
  static const double costs[ASSETS] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12};
  static double books[3][BOOKS][ASSETS];
  const trp_dated dated[] = {{TRP_DATED_LEVERAGE, 0, leverages, 2, 1, from}, {TRP_DATED_NET, 0, nets, 2, 2, from}};
  trp_options *changing = defaults(), *slow = defaults();
  const trp_options *const sweep[] = {NULL, changing, slow};
  trp_report *reports = fenced(3 * sizeof *reports);
  int64_t skipped;
  changing->dated = dated, changing->n_dated = 2;
  slow->holdings = holdings, slow->n_holdings = ASSETS, slow->max_turnover = .1;
  must(trp_rolling_sweep(market(), NULL, input(signals[0], BOOKS, ASSETS, TRP_ROW_MAJOR), ends, BOOKS, 30, 0, sweep, 3,
                         books[0][0], ASSETS, &skipped, reports));
  printf("skipped %d\n", (int)skipped);
  for (int i = 0; i < 3 * BOOKS; i++) print(i < BOOKS ? "" : "~", "sweep", books[i / BOOKS][i % BOOKS], ASSETS);

  trp_terms *terms = NEW(trp_terms);
  trp_output *earned = NEW(trp_output), *trades = NEW(trp_output), *statistics = NEW(trp_output);
  must(trp_terms_init(terms, sizeof *terms));
  printf("terms %d %g %g %g\n", (int)terms->lag, terms->cost_bps, terms->borrow_bps, terms->periods_per_year);
  terms->lag = 2, terms->costs = costs, terms->borrowing = beta, terms->n_costs = terms->n_borrowing = ASSETS;
  terms->signals = signals[0], terms->n_signals = BOOKS * ASSETS;
  must(trp_backtest_on(market(), NULL, input(books[0][0], BOOKS, ASSETS, TRP_ROW_MAJOR), ends, BOOKS, terms, NULL,
                       earned, trades, statistics, report));
  print_table(earned, 1);
  print_table(trades, 1);
  print_table(statistics, 9);
}

int main(void) {
  const double prices[] = {100, 101, NAN, 99, 20, 21, 22, 21};
  double changes[8];
  report = NEW(trp_report);
  simulate();
  risk_sizing();
  bands_and_trading();
  backtests();

  must(trp_to_returns(input(prices, 2, 4, TRP_COLUMN_MAJOR), NULL, changes, 4, 2, report));
  for (int i = 0; i < 8; i++) changes[i] = isnan(changes[i]) ? 9 : changes[i]; /* systems spell NaN differently */
  print("", "returns", changes, 8);

  for (int i = 0; i < n_fences * FENCE; i++)
    if (fences[i / FENCE][i % FENCE] != 0xA5) return printf("the library wrote past struct %d\n", i / FENCE), 1;
  return 0;
}
