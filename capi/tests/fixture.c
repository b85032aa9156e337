#include "fixture.h"

double columns[ASSETS][ROWS], signal_values[ASSETS] = {1, -2, 0.5, -1}, expected[ASSETS];
const char *names[ASSETS] = {"D", "C", "B", "A"};
static const int32_t label_offsets[] = {0, 1, 2, 3, 4};

void start_tests(void) {
  for (int i = 0; i < ASSETS; i++)
    for (int t = 0; t < ROWS; t++) columns[i][t] = sin(t * (1 + 0.05 * i * i)) / 50;
  CHECK(trp_weights_dense(columns[0], ROWS, ASSETS, TRP_COLUMN_MAJOR, names, signal_values, NULL, expected, NULL) == TRP_OK);
}

static void release_schema(struct ArrowSchema *schema) {
  ((node *)schema->private_data)->releases++;
  schema->release = NULL;
}

static void release_array(struct ArrowArray *array) {
  ((node *)array->private_data)->releases++;
  array->release = NULL;
}

static void build(node *n, const char *format, int64_t length, int64_t buffers, const void *values) {
  n->schema = (struct ArrowSchema){format, "", NULL, 0, 0, n->schema_children, NULL, release_schema, n};
  n->array = (struct ArrowArray){length, 0, 0, buffers, 0, n->buffers, n->array_children, NULL, release_array, n};
  n->buffers[1] = values;
}

void as_columns(fixture *f) {
  memset(f, 0, sizeof *f);
  build(&f->table, "+s", ROWS, 1, NULL);
  f->table.schema.n_children = f->table.array.n_children = ASSETS;
  for (int i = 0; i < ASSETS; i++) {
    build(&f->column[i], "g", ROWS, 2, columns[i]);
    f->column[i].schema.name = names[i];
    f->table.schema_children[i] = &f->column[i].schema;
    f->table.array_children[i] = &f->column[i].array;
  }
  build(&f->signal, "g", ASSETS, 2, signal_values);
  build(&f->labels, "u", ASSETS, 3, label_offsets);
  f->labels.buffers[2] = "DCBA";
  f->returns_in = (trp_input){&f->table.schema, &f->table.array, NULL, TRP_ROW_MAJOR};
  f->labels_in = (trp_input){&f->labels.schema, &f->labels.array, NULL, 0};
  f->signal_in = (trp_input){&f->signal.schema, &f->signal.array, NULL, 0};
  trp_options_init(&f->options, sizeof f->options);
}

void as_block(fixture *f) {
  as_columns(f);
  build(&f->table, "+w:24", ASSETS, 1, NULL);
  f->table.schema.n_children = f->table.array.n_children = 1;
  f->column[0].array.length = ROWS * ASSETS;
  f->returns_in.layout = TRP_COLUMN_MAJOR;
}

trp_status weigh(fixture *f) {
  return trp_weights(&f->returns_in, &f->labels_in, &f->signal_in, &f->options, f->weights, ASSETS, &f->report);
}

int same(const double *a, const double *b) { return memcmp(a, b, ASSETS * sizeof *a) == 0; }

/* A schema and an array each. Children are their parent's to release. */
int released_once(const fixture *f) {
  return f->table.releases == 2 && f->labels.releases == 2 && f->signal.releases == 2 && f->column[0].releases == 0;
}
