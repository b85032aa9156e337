/* A caller built against the released trp.h beside it. It uses every function and prints exact
 * results; client.txt is what it printed with the library of commit 6199188. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "trp.h"

enum { ROWS = 60, ASSETS = 12, BOOKS = 2, FENCE = 512 };

static const char *const labels[ASSETS] = {"A", "B", "C", "D", "E", "F", "G", "H", "I", "J", "XLB", "XLC"};
static double returns[ASSETS][ROWS], signal[ASSETS], weights[ASSETS];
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

static void print(const char *name, const double *values, int n) {
  printf("%s", name);
  for (int i = 0; i < n; i++) printf(" %.17g", values[i]);
  printf("\n");
}

static void print_column(const trp_output *output, int column, int64_t first) {
  const struct ArrowArray *array = output->array.children[column];
  const double *values = array->buffers[1];
  print(output->schema.children[column]->name, values + array->offset + first, (int)(array->length - first));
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

static void dense(const char *name, const trp_options *options) {
  must(trp_weights_dense(returns[0], ROWS, ASSETS, TRP_COLUMN_MAJOR, labels, signal, options, weights, report));
  print(name, weights, ASSETS);
}

static void simulate(void) {
  trp_flow *flow = NEW(trp_flow);
  trp_output *output = NEW(trp_output);
  must(trp_flow_init(flow, sizeof *flow));
  flow->assets = ASSETS, flow->periods = ROWS, flow->sectors = 2, flow->baskets = 2, flow->seed = 7;
  must(trp_simulate(flow, NULL, output, report));
  memcpy(returns, output->array.children[0]->children[0]->buffers[1], sizeof returns);
  memcpy(signal, output->array.children[1]->buffers[1], sizeof signal);
  trp_output_release(output);
}

static void every_option(void) {
  static const int32_t codes[ASSETS] = {0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1}, anchors[] = {10, 11}, parents[] = {-1, 10};
  static const double beta[ASSETS] = {1, .5, 1.5, .8, 1.2, .9, 1.1, .7, 1.3, 1, .6, 1.4}, limit = .4;
  static const double caps[ASSETS] = {.1, .1, .1, 1, 1, 1, 1, 1, 1, 1, .15, 1};
  static const char *const groups[] = {"east", "west"};
  const trp_grouping region = {TRP_BY_CODES, "region", codes, ASSETS, groups, 2};
  const trp_grouping neutral[] = {{.by = TRP_BY_MARKET}, {.by = TRP_BY_LEVEL, .name = "region"}};
  const trp_exposure exposures[] = {{"beta", beta, ASSETS}, {"reversal", returns[0], ASSETS}};
  const trp_group_cap group_caps[] = {{region, INFINITY, groups, &limit, 1}, {region, .7, NULL, NULL, 0}};
  dense("defaults", NULL);

  trp_options *o = defaults();
  o->lookback = 10, o->min_periods = 30, o->max_gap = 2, o->epsilon = 1e-6, o->tau = .1, o->halflife = 20;
  o->missing = TRP_MISSING_PAIRWISE, o->correlation = TRP_SPEARMAN, o->root = TRP_ROOT_FIXED, o->root_asset = 3;
  o->rho = .8, o->p = 2, o->leverage = 2, o->split = TRP_SPLIT_SIGNAL_MASS, o->threads = 1, o->kernel = "portable";
  dense("estimator", o);

  o = defaults();
  o->anchors = TRP_ANCHORS_LISTED, o->anchor_assets = anchors, o->anchor_parents = parents, o->n_anchors = 2;
  o->attach = TRP_ATTACH_NEAREST, o->ensemble = 3, o->seed = 5;
  dense("anchors", o);

  o = defaults();
  o->anchors = TRP_ANCHORS_PREFIX, o->anchor_prefix = "XL", o->rescale = 0, o->cap = .12, o->min_weight = .02;
  dense("clipped", o);

  o = defaults();
  o->hierarchy = &region, o->n_hierarchy = 1, o->leaves = TRP_LEAVES_MST, o->caps = caps, o->n_caps = ASSETS;
  o->neutral = neutral, o->n_neutral = 2, o->exposures = exposures, o->n_exposures = 2;
  o->group_caps = group_caps, o->n_group_caps = 2, o->leverage = .75;
  dense("limits", o);
}

static void trees(void) {
  trp_output *table = NEW(trp_output), *branches = NEW(trp_output), *summary = NEW(trp_output);
  trp_tree *tree = NEW(trp_tree), *stored = NEW(trp_tree);
  must(trp_weights(market(), NULL, input(signal, 0, ASSETS, 0), NULL, weights, ASSETS, report));
  print("arrow", weights, ASSETS);

  must(trp_allocate(market(), NULL, input(signal, 0, ASSETS, 0), NULL, table, branches, summary, tree, report));
  print_column(table, 1, 0), print_column(table, 3, 0), print_column(table, 7, 0);
  print_column(branches, 3, 0), print_column(summary, 2, 0);
  for (int i = 0; i < tree->nodes; i++) printf("%d:%d%c", tree->parent[i], tree->depth[i], i + 1 < tree->nodes ? ' ' : '\n');
  trp_output_release(table), trp_output_release(branches), trp_output_release(summary), trp_tree_free(tree);

  must(trp_tree_fit(market(), NULL, NULL, tree, report));
  *stored = *tree, stored->memory = NULL;
  must(trp_tree_weights(stored, signal, defaults(), weights, report));
  print("reused", weights, ASSETS);
  trp_tree_free(tree);

  static const double corr[] = {1, .5, .2, .5, 1, .4, .2, .4, 1};
  must(trp_tree_from_correlation(input(corr, 3, 3, TRP_ROW_MAJOR), NULL, NULL, tree, report));
  must(trp_tree_weights(tree, signal, NULL, weights, report));
  print("given", weights, 3);
  trp_tree_free(tree);
}

static void backtest(void) {
  static const int64_t ends[BOOKS] = {45, 52};
  double signals[BOOKS * ASSETS], books[BOOKS * ASSETS];
  int64_t skipped;
  trp_output *earned = NEW(trp_output), *statistics = NEW(trp_output);
  trp_options *o = defaults();
  o->control = NEW(trp_control);
  for (int i = 0; i < BOOKS * ASSETS; i++) signals[i] = signal[(i + i / ASSETS) % ASSETS];
  must(trp_rolling_weights(market(), NULL, input(signals, BOOKS, ASSETS, TRP_ROW_MAJOR), ends, BOOKS, 40, 2, o, books,
                           ASSETS, &skipped, report));
  print("rolling", books, BOOKS * ASSETS);
  printf("skipped %d, progress %g\n", (int)skipped, trp_progress(o->control));

  must(trp_backtest(market(), NULL, input(books, BOOKS, ASSETS, TRP_ROW_MAJOR), ends, BOOKS, 1, 5, 252, NULL, earned,
                    statistics, report));
  print_column(earned, 0, 50);
  for (int i = 0; i < 7; i++) print_column(statistics, i, 0);
  trp_output_release(earned), trp_output_release(statistics);

  trp_cancel(o->control);
  printf("cancelled %d\n", trp_weights(market(), NULL, input(signal, 0, ASSETS, 0), o, weights, ASSETS, report));
}

int main(void) {
  report = NEW(trp_report);
  simulate();
  every_option();
  trees();
  backtest();

  trp_about *about = NEW(trp_about);
  trp_options *o = defaults();
  o->kernel = "portable", o->threads = 1;
  must(trp_info(o, about, report));
  printf("%s %d\n", about->kernel, (int)about->threads);

  returns[2][5] = INFINITY;
  trp_status status = trp_weights_dense(returns[0], ROWS, ASSETS, TRP_COLUMN_MAJOR, labels, signal, NULL, weights, report);
  printf("refused %d at row %d\n", status, (int)report->row);

  for (int i = 0; i < n_fences * FENCE; i++)
    if (fences[i / FENCE][i % FENCE] != 0xA5) return printf("the library wrote past struct %d\n", i / FENCE), 1;
  return 0;
}
