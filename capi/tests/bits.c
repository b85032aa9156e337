/* Prints a checksum of each result over a seeded spread of markets and options. Every system and
 * kernel must print the same. The inputs are whole numbers divided once, so C's own rounding cannot differ. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <trp.h>

enum { CASES = 400, MOST_ASSETS = 300, MOST_ROWS = 300, MOST_FACTORS = 70, REBALANCES = 6 };

static uint64_t state, checksum;

static int below(int n) {
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (int)((state >> 33) % (uint64_t)n);
}

static int one_in(int n) { return below(n) == 0; }
static int shock(void) {
  int up = below(10000);
  return up - below(10000);
}

static void absorb(const void *bytes, size_t size) {
  for (size_t i = 0; i < size; i++) checksum = (checksum ^ ((const uint8_t *)bytes)[i]) * 1099511628211u;
}

/* Processors give NaN different signs. */
static void absorb_floats(const double *values, int64_t n) {
  for (int64_t i = 0; i < n; i++) isnan(values[i]) ? absorb("NaN", 3) : absorb(&values[i], sizeof *values);
}

static void absorb_column(const struct ArrowSchema *schema, const struct ArrowArray *array) {
  if (!strcmp(schema->format, "g")) absorb_floats(array->buffers[1], array->length);
  if (!strcmp(schema->format, "i")) absorb(array->buffers[1], 4 * (size_t)array->length);
  for (int64_t i = 0; i < array->n_children; i++) absorb_column(schema->children[i], array->children[i]);
}

static void absorb_output(trp_output *output) {
  if (output->array.release) absorb_column(&output->schema, &output->array);
  trp_output_release(output);
}

static trp_report report;

static int succeeded(trp_status status) {
  absorb(report.error, strlen(report.error)), absorb(report.warnings, strlen(report.warnings));
  return status == TRP_OK;
}

static int assets, rows, sectors;
static int32_t sector[MOST_ASSETS], basket[MOST_ASSETS];
static double returns[MOST_ROWS * MOST_ASSETS], signals[REBALANCES * MOST_ASSETS];

static void draw_market(void) {
  assets = one_in(6) ? 150 + below(150) : 12 + below(60);
  rows = one_in(6) ? 257 + below(40) : 40 + below(60);
  sectors = 2 + below(4);
  int gaps = one_in(3);
  for (int i = 0; i < assets; i++) sector[i] = i % sectors, basket[i] = i % (2 * sectors);
  for (int t = 0; t < rows; t++) {
    int market = shock(), shocks[12];
    for (int k = 0; k < 12; k++) shocks[k] = shock();
    for (int i = 0; i < assets; i++) {
      int sum = market + shocks[sector[i]] + (1 + i % 3) * shock();
      returns[t * assets + i] = gaps && one_in(25) ? NAN : sum / 7e5;
    }
  }
  for (int i = 0; i < REBALANCES * assets; i++) signals[i] = shock() / 3e3;
}

static trp_grouping levels[2];

static void draw_tree_options(trp_options *o) {
  static const int32_t anchors[] = {0, 1, 2};
  levels[0] = (trp_grouping){TRP_BY_CODES, "sector", sector, assets, NULL, sectors};
  levels[1] = (trp_grouping){TRP_BY_CODES, "basket", basket, assets, NULL, 2 * sectors};
  o->missing = below(2), o->correlation = one_in(4), o->split = below(4), o->threads = 1 + below(3);
  if (o->correlation == TRP_PEARSON && one_in(3)) o->halflife = (30 + below(300)) / 3.0;
  if (one_in(5)) o->ensemble = 2 + below(3), o->seed = (uint64_t)below(100);
  o->rho = below(11) / 10.0, o->p = (1 + below(12)) / 4.0, o->leverage = (1 + below(7)) / 3.0;
  switch (below(4)) {
    case 0: o->hierarchy = levels, o->n_hierarchy = 1 + below(2), o->leaves = below(2); break;
    case 1: o->anchors = TRP_ANCHORS_LISTED, o->anchor_assets = anchors, o->n_anchors = 3, o->attach = below(2); break;
    default: o->root = below(4);
  }
}

static void draw_limits(trp_options *o) {
  static double loadings[MOST_FACTORS][MOST_ASSETS], caps[MOST_ASSETS];
  static trp_exposure exposures[MOST_FACTORS];
  static trp_group_cap group_cap;
  if (one_in(2)) o->cap = o->leverage * (2 + below(8)) / (3.0 * assets);
  if (one_in(4)) o->min_weight = o->leverage / (5.0 * assets);
  if (!(o->rescale = !one_in(10))) return;
  if (one_in(2)) o->neutral = levels + below(2), o->n_neutral = 1;
  if (one_in(5)) {
    for (int i = 0; i < assets; i++) caps[i] = below(10) / (2.0 * assets);
    o->caps = caps, o->n_caps = assets;
  }
  if (one_in(3)) {
    group_cap = (trp_group_cap){levels[0], o->leverage * (8 + below(6)) / (10.0 * sectors), NULL, NULL, 0};
    o->group_caps = &group_cap, o->n_group_caps = 1;
  }
  if (one_in(2)) {
    o->exposures = exposures, o->n_exposures = assets > 200 && one_in(2) ? MOST_FACTORS : 1 + below(4);
    for (int k = 0; k < o->n_exposures; k++) {
      for (int i = 0; i < assets; i++) loadings[k][i] = (shock() + 3000) / 7e3;
      exposures[k] = (trp_exposure){"factor", loadings[k], assets};
    }
  }
}

static void draw_bands(trp_options *o) {
  static trp_band bands[MOST_FACTORS];
  static trp_group_net group_net;
  if (one_in(2)) o->short_cap = o->leverage * (3 + below(6)) / (3.0 * assets);
  if (one_in(2)) o->net = (trp_band){-below(3) / 30.0, below(6) / 30.0};
  if (one_in(2)) {
    group_net = (trp_group_net){levels[0], {-below(5) / 70.0, below(5) / 70.0}, NULL, NULL, 0};
    o->group_nets = &group_net, o->n_group_nets = 1;
  }
  for (int k = 0; k < o->n_exposures; k++) bands[k] = (trp_band){-below(4) / 90.0, below(4) / 90.0};
  if (o->n_exposures) o->exposure_limits = bands, o->n_exposure_limits = o->n_exposures;
}

static void draw_trading(trp_options *o) {
  static double holdings[MOST_ASSETS];
  for (int i = 0; i < assets; i++) holdings[i] = shock() / (7e3 * assets);
  o->holdings = holdings, o->n_holdings = assets, o->max_turnover = (1 + below(9)) / 7.0;
  if (one_in(3)) o->max_trade = (6 + below(6)) / (3.0 * assets);
}

/* Values as Arrow: a list for each of several rows, or with no rows a plain array. */
typedef struct table {
  struct ArrowSchema schemas[2], *child_schema;
  struct ArrowArray arrays[2], *child_array;
  const void *buffers[2];
  char format[16];
  trp_input input;
} table;

static void forget_schema(struct ArrowSchema *schema) { schema->release = NULL; }
static void forget_array(struct ArrowArray *array) { array->release = NULL; }

static trp_input *as_arrow(table *t, const double *values, int n_rows) {
  *t = (table){.child_schema = t->schemas, .child_array = t->arrays, .buffers = {NULL, values}};
  snprintf(t->format, sizeof t->format, "+w:%d", assets);
  t->schemas[0] = (struct ArrowSchema){"g", "", NULL, 0, 0, NULL, NULL, forget_schema, NULL};
  t->schemas[1] = (struct ArrowSchema){t->format, "", NULL, 0, 1, &t->child_schema, NULL, forget_schema, NULL};
  t->arrays[0] = (struct ArrowArray){(n_rows ? n_rows : 1) * assets, 0, 0, 2, 0, t->buffers, NULL, NULL, forget_array, NULL};
  t->arrays[1] = (struct ArrowArray){n_rows, 0, 0, 1, 1, t->buffers, &t->child_array, NULL, forget_array, NULL};
  t->input = (trp_input){&t->schemas[n_rows > 0], &t->arrays[n_rows > 0], NULL, TRP_ROW_MAJOR};
  return &t->input;
}

static int allocate(const trp_options *o) {
  table a, b;
  trp_output outputs[4];
  int worked = succeeded(trp_explain(as_arrow(&a, returns, rows), NULL, as_arrow(&b, signals, 0), o, outputs, outputs + 1, outputs + 2,
                                     outputs + 3, NULL, &report));
  for (int i = 0; i < 4; i++) absorb_output(&outputs[i]);
  return worked;
}

static int backtest(const trp_options *o) {
  static double books[REBALANCES * MOST_ASSETS];
  table a, b;
  trp_output earned, trades, statistics;
  int64_t ends[REBALANCES];
  int tree_every = o->split < TRP_SPLIT_INVERSE_VARIANCE && o->root != TRP_ROOT_MAX_SIGNAL && !o->risk ? below(3) : 0;
  for (int i = 0; i < REBALANCES; i++) ends[i] = rows - 8 + i;
  if (!succeeded(trp_rolling_weights(as_arrow(&a, returns, rows), NULL, as_arrow(&b, signals, REBALANCES), ends, REBALANCES, rows - 8,
                                     tree_every, o, books, assets, NULL, &report)))
    return 0;
  absorb_floats(books, REBALANCES * assets);
  trp_terms terms;
  trp_terms_init(&terms, sizeof terms);
  terms.borrow_bps = 30, terms.signals = signals, terms.n_signals = REBALANCES * assets;
  int worked = succeeded(trp_backtest_on(as_arrow(&a, returns, rows), NULL, as_arrow(&b, books, REBALANCES), ends, REBALANCES, &terms, NULL,
                                         &earned, &trades, &statistics, &report));
  absorb_output(&earned), absorb_output(&trades), absorb_output(&statistics);
  return worked;
}

int main(void) {
  int books = 0;
  trp_output market;
  if (!succeeded(trp_simulate(NULL, NULL, &market, &report))) return 1;
  absorb_output(&market);
  printf("the simulated market: %016llx\n", (unsigned long long)checksum);
  for (int i = 0; i < CASES; i++) {
    trp_options options;
    trp_options_init(&options, sizeof options);
    state = (uint64_t)i * 0x9E3779B97F4A7C15u, checksum = 0;
    draw_market(), draw_tree_options(&options);
    if (i % 4) draw_limits(&options);
    if (options.rescale && one_in(3)) draw_bands(&options);
    if (options.rescale && one_in(3)) draw_trading(&options);
    if (one_in(3)) options.risk = 1 + below(2), options.shrinkage = (1 + below(8)) / 9.0;
    books += i % 5 ? allocate(&options) : backtest(&options);
    printf("case %d: %016llx %s\n", i, (unsigned long long)checksum, report.error);
  }
  printf("%d of %d cases gave books\n", books, CASES);
  return books < CASES * 9 / 10;
}
