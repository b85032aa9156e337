/* Every function, on good input. */
#include <stdlib.h>

#include "fixture.h"

static fixture f;

static const double *floats(const trp_output *output, int column) { return output->array.children[column]->buffers[1]; }

static void every_layout_gives_the_same_book(void) {
  double rows[ROWS][ASSETS];
  for (int i = 0; i < ROWS * ASSETS; i++) rows[i / ASSETS][i % ASSETS] = columns[i % ASSETS][i / ASSETS];
  CHECK(fabs(fabs(expected[0]) + fabs(expected[1]) + fabs(expected[2]) + fabs(expected[3]) - 1) < 1e-15);
  as_block(&f);
  CHECK(weigh(&f) == TRP_OK && same(f.weights, expected) && released_once(&f));
  as_block(&f);
  f.table.schema.format = "+w:4";
  f.table.array.length = ROWS;
  f.column[0].buffers[1] = rows;
  f.returns_in.layout = TRP_ROW_MAJOR;
  CHECK(weigh(&f) == TRP_OK && same(f.weights, expected));
  as_columns(&f);
  CHECK(trp_weights(&f.returns_in, NULL, &f.signal_in, NULL, f.weights, ASSETS, NULL) == TRP_OK && same(f.weights, expected));
}

static void allocation_explains_and_its_tree_is_reusable(void) {
  trp_output table, branches, summary;
  trp_tree tree;
  as_columns(&f);
  CHECK(trp_allocate(&f.returns_in, &f.labels_in, &f.signal_in, NULL, &table, &branches, &summary, &tree, &f.report) == TRP_OK);
  CHECK(released_once(&f) && table.array.length == ASSETS && !strcmp(table.schema.children[1]->name, "weight"));
  CHECK(same(floats(&table, 1), expected) && fabs(floats(&summary, 0)[0] - 1) < 1e-15 && branches.array.length > 1);
  CHECK(trp_tree_weights(&tree, signal_values, NULL, f.weights, &f.report) == TRP_OK && same(f.weights, expected));

  struct ArrowArray moved = *table.array.children[1];
  table.array.children[1]->release = NULL;
  trp_output_release(&table), trp_output_release(&table), trp_output_release(&branches), trp_output_release(&summary);
  CHECK(same(moved.buffers[1], expected));
  moved.release(&moved);

  ((int32_t *)tree.parent)[0] = 0;
  CHECK(trp_tree_weights(&tree, signal_values, NULL, f.weights, &f.report) == TRP_ERROR_INPUT && strstr(f.report.error, "damaged"));
  trp_tree_free(&tree), trp_tree_free(&tree);
}

static void trees_come_from_returns_or_a_matrix(void) {
  const double corr[] = {1, .9, .1, .1, .9, 1, .8, .7, .1, .8, 1, .2, .1, .7, .2, 1};
  const int32_t star[] = {1, TRP_NO_PARENT, 1, 1};
  trp_tree tree;
  as_columns(&f);
  CHECK(trp_tree_fit(&f.returns_in, NULL, NULL, &tree, NULL) == TRP_OK);
  CHECK(trp_tree_weights(&tree, signal_values, NULL, f.weights, NULL) == TRP_OK && same(f.weights, expected));
  trp_tree_free(&tree);
  as_block(&f);
  f.table.schema.format = "+w:4";
  f.column[0].buffers[1] = corr;
  CHECK(trp_tree_from_correlation(&f.returns_in, NULL, NULL, &tree, NULL) == TRP_OK && !memcmp(tree.parent, star, sizeof star));
  trp_tree_free(&tree);
}

static void limits_hold(void) {
  const int32_t codes[ASSETS] = {0, 0, 1, 1};
  const char *capped[] = {"1"};
  const double limit = 0.2, want[ASSETS] = {0.4, -0.4, 0.1, -0.1};
  const trp_grouping pairs = {TRP_BY_CODES, "pair", codes, ASSETS, NULL, 2}, level = {TRP_BY_LEVEL, "pair", NULL, 0, NULL, 0};
  const trp_group_cap cap = {level, INFINITY, capped, &limit, 1};
  as_columns(&f);
  f.options.hierarchy = &pairs, f.options.n_hierarchy = 1;
  f.options.neutral = &level, f.options.n_neutral = 1;
  f.options.group_caps = &cap, f.options.n_group_caps = 1;
  CHECK(weigh(&f) == TRP_OK && !f.report.warnings[0]);
  for (int i = 0; i < ASSETS; i++) CHECK(fabs(f.weights[i] - want[i]) < 1e-12);
  as_columns(&f);
  f.options.cap = 0.1;
  CHECK(weigh(&f) == TRP_OK && strstr(f.report.warnings, "gross is 0.4"));
}

static void rolling_reports_progress_and_backtests(void) {
  static fixture books;
  const int64_t ends[] = {ROWS}, early[] = {ROWS - 1};
  int64_t skipped = -1;
  trp_control control = {0, 0, 0};
  trp_output earned;
  as_columns(&f), as_block(&books);
  books.table.schema.format = "+w:1";
  books.column[0].buffers[1] = signal_values;
  f.options.control = &control;
  CHECK(trp_rolling_weights(&f.returns_in, NULL, &books.returns_in, ends, 1, ROWS, 0, &f.options, f.weights, ASSETS, &skipped, NULL) == TRP_OK);
  CHECK(skipped == 0 && same(f.weights, expected) && trp_progress(&control) == 1);

  as_columns(&f), as_block(&books);
  books.table.schema.format = "+w:1";
  books.column[0].buffers[1] = expected;
  CHECK(trp_backtest(&f.returns_in, NULL, &books.returns_in, early, 1, 0, 10, 252, NULL, &earned, NULL, NULL) == TRP_OK);
  double gain = 0;
  for (int i = 0; i < ASSETS; i++) gain += expected[i] * columns[i][ROWS - 1];
  CHECK(fabs(floats(&earned, 0)[ROWS - 2] + 0.001) < 1e-15 && fabs(floats(&earned, 0)[ROWS - 1] - gain) < 1e-15);
  trp_output_release(&earned);

  as_columns(&f), as_columns(&books);
  books.column[0].schema.name = "C", books.column[1].schema.name = "D";
  CHECK(trp_rolling_weights(&f.returns_in, NULL, &books.returns_in, ends, 1, ROWS, 0, NULL, f.weights, ASSETS, NULL, &f.report) == TRP_ERROR_INPUT);
  CHECK(strstr(f.report.error, "same order") != NULL);
}

static void what_the_header_says_of_defaults_holds(void) {
  const int32_t codes[ASSETS] = {0, 0, 1, 1};
  const char *named[] = {"1"};
  const double limit = 1;
  const trp_group_cap only_the_named = {{TRP_BY_CODES, NULL, codes, ASSETS, NULL, 2}, 0, named, &limit, 1};
  as_columns(&f);
  f.options.group_caps = &only_the_named, f.options.n_group_caps = 1;
  CHECK(weigh(&f) == TRP_OK && f.weights[0] == 0 && f.weights[1] == 0 && f.weights[2] > 0 && f.weights[3] < 0);
  trp_flow flow;
  CHECK(trp_flow_init(&flow, sizeof flow) == TRP_OK && flow.assets == 500 && flow.periods == 252 && flow.sectors == 11 && flow.baskets == 4);
  CHECK(flow.theta_market == 0.8 && flow.theta_sector == 0.6 && flow.theta_basket == 0.5 && flow.noise == 1);
  CHECK(isnan(flow.lambda) && flow.volatility == 0.02 && !flow.etfs && !flow.seed);
}

/* Exactly as long as an older header would have made it, so that the sanitizer sees any read past its end. */
static void options_may_be_shorter_or_longer(void) {
  const size_t shorter = offsetof(trp_options, split), longer = sizeof(trp_options) + 8;
  void *old = malloc(shorter), *future = malloc(longer);
  CHECK(trp_options_init(old, shorter) == TRP_OK && trp_options_init(future, longer) == TRP_OK);
  memcpy((char *)old + offsetof(trp_options, leverage), &(double){2}, sizeof(double));
  CHECK(trp_weights_dense(columns[0], ROWS, ASSETS, TRP_COLUMN_MAJOR, names, signal_values, old, f.weights, NULL) == TRP_OK);
  CHECK(f.weights[1] == 2 * expected[1]);
  trp_about about;
  CHECK(trp_info(future, &about, NULL) == TRP_OK && about.threads > 0 && about.kernel[0]);
  ((char *)future)[longer - 1] = 1;
  CHECK(trp_info(future, &about, &f.report) == TRP_ERROR_INPUT && strstr(f.report.error, "newer library"));
  free(old), free(future);
}

int main(void) {
  start_tests();
  every_layout_gives_the_same_book();
  allocation_explains_and_its_tree_is_reusable();
  trees_come_from_returns_or_a_matrix();
  limits_hold();
  rolling_reports_progress_and_backtests();
  what_the_header_says_of_defaults_holds();
  options_may_be_shorter_or_longer();
  return finish_tests("calls");
}
