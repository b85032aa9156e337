/* What keeps the host and the Go runtime from disturbing each other, on every system. */
#include "shim.h"

void enter_go(visit *v) {
  v->entered = 1;
  guard_signals(v);
  reset_floats(&v->floats);
}

void leave_go(visit *v) {
  if (!v->entered) return;
  v->entered = 0;
  restore_floats(&v->floats);
  restore_signals(v);
}

/* Go's own copy of the environment is the one that the process started with. */
static char kernel[64];

__attribute__((constructor)) static void remember_kernel(void) { read_environment("TRP_KERNEL", kernel, sizeof kernel); }

const char *kernel_at_load(void) { return kernel[0] ? kernel : "auto"; }

/* Arrow's release callbacks are in Go too. A forked child leaves what it inherited to its own exit. */
static void (*go_release_schema)(struct ArrowSchema *);
static void (*go_release_array)(struct ArrowArray *);

static void release_schema(struct ArrowSchema *schema);
static void release_array(struct ArrowArray *array);

/* The children that are still in place go with their parent, in the same visit. */
static void unguard_schema(struct ArrowSchema *schema) {
  if (schema->release != release_schema) return;
  schema->release = __atomic_load_n(&go_release_schema, __ATOMIC_ACQUIRE);
  for (int64_t i = 0; i < schema->n_children; i++) unguard_schema(schema->children[i]);
}

static void unguard_array(struct ArrowArray *array) {
  if (array->release != release_array) return;
  array->release = __atomic_load_n(&go_release_array, __ATOMIC_ACQUIRE);
  for (int64_t i = 0; i < array->n_children; i++) unguard_array(array->children[i]);
}

static void release_schema(struct ArrowSchema *schema) {
  if (!in_forked_child()) {
    visit v;
    unguard_schema(schema);
    enter_go(&v);
    __atomic_load_n(&go_release_schema, __ATOMIC_ACQUIRE)(schema);
    leave_go(&v);
  }
  schema->release = NULL;
}

static void release_array(struct ArrowArray *array) {
  if (!in_forked_child()) {
    visit v;
    unguard_array(array);
    enter_go(&v);
    __atomic_load_n(&go_release_array, __ATOMIC_ACQUIRE)(array);
    leave_go(&v);
  }
  array->release = NULL;
}

/* Children too, since a consumer may move one out and release it by itself. */
static void guard(struct ArrowSchema *schema, struct ArrowArray *array) {
  schema->release = release_schema;
  array->release = release_array;
  for (int64_t i = 0; i < array->n_children; i++) guard(schema->children[i], array->children[i]);
}

void guard_release(trp_output *output) {
  __atomic_store_n(&go_release_schema, output->schema.release, __ATOMIC_RELEASE);
  __atomic_store_n(&go_release_array, output->array.release, __ATOMIC_RELEASE);
  guard(&output->schema, &output->array);
}
