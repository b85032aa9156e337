/* Broken and unusual input gets a status and a message, or the right result. */
#include "fixture.h"

static fixture f;
#define PLACEHOLDER ((void *)(uintptr_t)1)

static int refused(trp_status status, const char *words) { return status == TRP_ERROR_INPUT && strstr(f.report.error, words); }

#define REFUSES(shape, damage, words) \
  (shape(&f), damage, record(refused(weigh(&f), words) && released_once(&f), #damage, __LINE__, f.report.error))
#define ACCEPTS(shape, oddity, want) \
  (shape(&f), oddity, record(weigh(&f) == TRP_OK && same(f.weights, want) && released_once(&f), #oddity, __LINE__, f.report.error))

static void broken_structs(void) {
  const int32_t falling[] = {0, 3, 2, 3, 4}, negative[] = {-1, 1, 2, 3, 4};
  REFUSES(as_columns, f.table.schema.format = NULL, "no format");
  REFUSES(as_columns, f.table.schema.format = "g", "must have none");
  REFUSES(as_columns, f.table.schema.format = "+l", "\"+l\"");
  REFUSES(as_columns, f.table.schema.children = NULL, "children is NULL");
  REFUSES(as_columns, f.table.schema.n_children = -1, "-1 children");
  REFUSES(as_columns, f.table.array.n_children = 3, "3 children");
  REFUSES(as_columns, f.table.array_children[2] = NULL, "child 2 is NULL");
  REFUSES(as_columns, f.table.array.buffers = NULL, "buffers is NULL");
  REFUSES(as_columns, f.table.array.offset = 1, "a child has 24 values");
  REFUSES(as_columns, f.table.array.length = -5, "length -5");
  REFUSES(as_columns, f.table.array.length = INT64_MAX, "length");
  REFUSES(as_columns, f.column[1].schema.format = "tdD", "in \"C\"");
  REFUSES(as_columns, f.column[1].schema.release = NULL, "released");
  REFUSES(as_columns, f.column[1].schema.dictionary = &f.labels.schema, "dictionary");
  REFUSES(as_columns, f.column[1].schema.name = "\xff", "UTF-8");
  REFUSES(as_columns, f.column[1].array.release = NULL, "released");
  REFUSES(as_columns, f.column[1].array.n_buffers = 1, "1 buffers");
  REFUSES(as_columns, f.column[1].array.length = ROWS - 1, "23 values");
  REFUSES(as_columns, f.column[1].array.null_count = 2, "no validity");
  REFUSES(as_columns, f.column[1].array.null_count = -2, "null_count -2");
  REFUSES(as_columns, f.column[1].buffers[1] = NULL, "NULL data");
  REFUSES(as_columns, f.column[1].buffers[1] = PLACEHOLDER, "NULL data");
  REFUSES(as_block, f.table.schema.format = "+w:", "needs a size");
  REFUSES(as_block, f.table.schema.format = "+w:25", "a child has 96 values");
  REFUSES(as_block, f.returns_in.layout = 7, "layout is 7");
  REFUSES(as_block, f.signal.array.length = 3, "3 values for 4 assets");
  REFUSES(as_block, f.signal.schema.format = "u", "signal: the format");
  REFUSES(as_block, f.labels.schema.format = "g", "text or an integer");
  REFUSES(as_block, f.labels.array.length = 3, "3 values for 4 assets");
  REFUSES(as_block, f.labels.buffers[1] = falling, "never fall");
  REFUSES(as_block, f.labels.buffers[1] = negative, "at least 0");
  REFUSES(as_block, f.labels.buffers[2] = NULL, "NULL buffer");
  REFUSES(as_block, f.labels.buffers[2] = "DCBD", "duplicate");
  REFUSES(as_block, (f.labels.array.null_count = -1, f.labels.buffers[0] = "\x0b"), "null");
}

static void broken_options(void) {
  const trp_grouping stray = {TRP_BY_CODES, NULL, (const int32_t[]){0, 1, 2, 9}, ASSETS, NULL, 3};
  const trp_grouping uncounted = {TRP_BY_CODES, NULL, (const int32_t[]){0, 0, 1, 1}, ASSETS, NULL, 0};
  REFUSES(as_block, (f.options.neutral = &uncounted, f.options.n_neutral = 1), "0 groups");
  REFUSES(as_block, f.options.size = 0, "trp_options_init");
  REFUSES(as_block, f.options.rho = NAN, "rho=NaN");
  REFUSES(as_block, f.options.split = 99, "split=99");
  REFUSES(as_block, f.options.kernel = "z80", "z80");
  REFUSES(as_block, f.options.n_caps = ASSETS, "caps is NULL");
  REFUSES(as_block, f.options.caps = signal_values, "n_caps");
  REFUSES(as_block, f.options.neutral = &stray, "n_neutral");
  REFUSES(as_block, f.options.n_neutral = -1, "n_neutral is -1");
  REFUSES(as_block, (f.options.neutral = &stray, f.options.n_neutral = 1), "code 9");
  REFUSES(as_block, f.options.anchors = TRP_ANCHORS_PREFIX, "anchor_prefix is NULL");
  REFUSES(as_block, (f.options.root = TRP_ROOT_FIXED, f.options.root_asset = 4), "root=4");
  REFUSES(as_block, f.options.root_asset = 2, "TRP_ROOT_FIXED");
}

static void sizes_that_no_struct_has(void) {
  trp_flow flow;
  trp_options *options = &f.options;
  CHECK(trp_options_init(options, sizeof(trp_options *)) == TRP_ERROR_INPUT && trp_options_init(options, 56) == TRP_ERROR_INPUT);
  CHECK(trp_flow_init(&flow, sizeof(trp_flow *)) == TRP_ERROR_INPUT && trp_options_init(options, 64) == TRP_OK);
  REFUSES(as_block, f.options.size = sizeof(trp_options *), "trp_options.size is 8");
}

static void null_and_released_arguments(void) {
  as_block(&f);
  CHECK(refused(trp_weights(NULL, &f.labels_in, &f.signal_in, NULL, f.weights, ASSETS, &f.report), "returns is NULL") && f.signal.releases == 2);
  CHECK(refused(weigh(&f), "already released") && released_once(&f));
  as_block(&f);
  CHECK(refused(trp_weights(&f.returns_in, NULL, &f.signal_in, NULL, NULL, ASSETS, &f.report), "weights is NULL"));
  as_block(&f);
  CHECK(refused(trp_weights(&f.returns_in, NULL, &f.signal_in, NULL, f.weights, 3, &f.report), "room for 3"));
  as_block(&f);
  f.returns_in.array = NULL;
  CHECK(refused(weigh(&f), "a schema and an array") && f.table.releases == 1);
  CHECK(refused(trp_weights_dense(NULL, ROWS, ASSETS, 0, NULL, signal_values, NULL, f.weights, &f.report), "returns is NULL"));
  CHECK(refused(trp_weights_dense(columns[0], INT64_MAX, ASSETS, 0, NULL, signal_values, NULL, f.weights, &f.report), "rows is"));
  CHECK(refused(trp_weights_dense(columns[0], ROWS, 1, 0, (const char *[]){NULL}, signal_values, NULL, f.weights, &f.report), "labels[0]"));
  CHECK(refused(trp_tree_weights(NULL, signal_values, NULL, f.weights, &f.report), "tree is NULL"));
  CHECK(refused(trp_tree_weights(&(trp_tree){0}, signal_values, NULL, f.weights, &f.report), "is NULL"));
  CHECK(refused(trp_tree_fit(NULL, NULL, NULL, NULL, &f.report), "is NULL"));
  CHECK(refused(trp_allocate(NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, &f.report), "is NULL"));
  CHECK(refused(trp_rolling_weights(NULL, NULL, NULL, NULL, 1, 3, 0, NULL, NULL, 1, NULL, &f.report), "is NULL"));
  CHECK(refused(trp_backtest(NULL, NULL, NULL, NULL, 1, 0, 0, 252, NULL, NULL, NULL, &f.report), "is NULL"));
  CHECK(refused(trp_info(NULL, NULL, &f.report), "about is NULL") && trp_options_init(NULL, 8) == TRP_ERROR_INPUT);
  trp_output_release(NULL), trp_tree_free(NULL), trp_cancel(NULL);
}

static void nulls_and_placeholders(void) {
  void *const placeholder = (void *)8;
  const trp_exposure unloaded = {"beta", placeholder, ASSETS};
  trp_options loaded;
  double unused[ASSETS];
  trp_options_init(&loaded, sizeof loaded);
  loaded.exposures = &unloaded, loaded.n_exposures = 1;
  CHECK(trp_weights_dense(columns[0], ROWS, ASSETS, TRP_COLUMN_MAJOR, names, signal_values, &loaded, unused, NULL) == TRP_ERROR_INPUT);
  CHECK(trp_weights_dense(placeholder, ROWS, ASSETS, TRP_COLUMN_MAJOR, names, signal_values, NULL, unused, NULL) == TRP_ERROR_INPUT);
  CHECK(trp_weights_dense(placeholder, 0, 0, TRP_COLUMN_MAJOR, placeholder, placeholder, NULL, placeholder, NULL) == TRP_OK);

  const uint8_t first_is_null[] = {0xfe, 0xff, 0xff};
  const struct { int32_t size; char text[12]; } views[] = {{1, "D"}, {1, "C"}, {1, "B"}, {1, "A"}};
  double gappy[ASSETS][ROWS], one_gap[ASSETS], no_first_row[ASSETS], no_asset[ASSETS];
  memcpy(gappy, columns, sizeof gappy);
  gappy[1][0] = NAN;
  trp_weights_dense(gappy[0], ROWS, ASSETS, TRP_COLUMN_MAJOR, names, signal_values, NULL, one_gap, NULL);
  gappy[0][0] = gappy[2][0] = gappy[3][0] = NAN;
  trp_weights_dense(gappy[0], ROWS, ASSETS, TRP_COLUMN_MAJOR, names, signal_values, NULL, no_first_row, NULL);
  trp_weights_dense(columns[0], ROWS, ASSETS, TRP_COLUMN_MAJOR, names, (double[]){NAN, -2, 0.5, -1}, NULL, no_asset, NULL);

  ACCEPTS(as_columns, f.column[1].array.null_count = -1, expected);
  ACCEPTS(as_columns, (f.column[1].array.null_count = -1, f.column[1].buffers[0] = first_is_null), one_gap);
  ACCEPTS(as_columns, (f.table.array.null_count = 1, f.table.buffers[0] = first_is_null), no_first_row);
  ACCEPTS(as_columns, (f.table.array.offset = 1, f.table.array.length = ROWS - 1), no_first_row);
  ACCEPTS(as_columns, (f.column[0].schema.format = "n", f.column[0].array.n_buffers = 0), no_asset);
  ACCEPTS(as_block, (f.table.array.null_count = -1, f.table.buffers[0] = first_is_null), no_asset);
  ACCEPTS(as_block, (f.signal.array.null_count = 1, f.signal.buffers[0] = first_is_null), no_asset);
  ACCEPTS(as_block, (f.table.buffers[0] = f.labels.buffers[0] = PLACEHOLDER, f.signal.array.children = PLACEHOLDER), expected);
  ACCEPTS(as_block, (f.labels.schema.format = "vu", f.labels.buffers[1] = views, f.labels.buffers[2] = PLACEHOLDER), expected);

  /* A gap that changed nothing would prove nothing: an error names its row. */
  REFUSES(as_columns, (f.options.missing = TRP_MISSING_RAISE, f.column[1].array.null_count = -1, f.column[1].buffers[0] = first_is_null), "row 0: asset \"C\" has no return");
  CHECK(f.report.row == 0);
}

/* Batches of 10, 0 and 14 rows. The empty one has placeholders for buffers. */
static fixture batches[3];
static int served, fail_at, stream_releases;

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *out) {
  (void)stream;
  if (fail_at == -1) return 22;
  *out = f.table.schema;
  return 0;
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *out) {
  (void)stream;
  if (served == fail_at) return 5;
  if (served == 3) return 0;
  fixture *batch = &batches[served];
  as_columns(batch);
  batch->table.array.offset = (int[]){0, 0, 10}[served];
  batch->table.array.length = (int[]){10, 0, 14}[served];
  for (int i = 0; served == 1 && i < ASSETS; i++) batch->column[i].array.length = 0, batch->column[i].buffers[1] = PLACEHOLDER;
  *out = batch->table.array;
  served++;
  return 0;
}

static const char *get_last_error(struct ArrowArrayStream *stream) { return stream ? "the disk went away" : NULL; }

static void release_stream(struct ArrowArrayStream *stream) { stream_releases++, stream->release = NULL; }

static void streams(void) {
  for (fail_at = -1; fail_at <= 4; fail_at++) {
    struct ArrowArrayStream stream = {get_schema, get_next, get_last_error, release_stream, NULL};
    as_columns(&f);
    served = stream_releases = 0;
    f.returns_in = (trp_input){NULL, NULL, &stream, 0};
    trp_status status = weigh(&f);
    CHECK(fail_at == 4 ? status == TRP_OK && same(f.weights, expected) : refused(status, "the disk went away"));
    CHECK(stream_releases == 1 && f.table.releases == (fail_at >= 0) && f.signal.releases == 2);
    for (int i = 0; i < served; i++) CHECK(batches[i].table.releases == 1);
    CHECK(refused(weigh(&f), "released") && stream_releases == 1);
  }
}

int main(void) {
  start_tests();
  broken_structs();
  broken_options();
  sizes_that_no_struct_has();
  null_and_released_arguments();
  nulls_and_placeholders();
  streams();
  return finish_tests("malformed");
}
