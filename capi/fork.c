/* A forked child has Go's memory but none of its threads, so entering Go there can hang. */
#include <pthread.h>
#include <unistd.h>

#include "shim.h"

static pid_t loader;

/* A process id can be reused, so children also forget it. */
static void forget_loader(void) { loader = 0; }

__attribute__((constructor)) static void remember_loader(void) {
  loader = getpid();
  pthread_atfork(NULL, NULL, forget_loader);
}

int in_forked_child(void) { return getpid() != loader; }

/* Arrow's release callbacks are in Go too. A child leaves what it inherited to its own exit. */
static void (*go_release_schema)(struct ArrowSchema *);
static void (*go_release_array)(struct ArrowArray *);

static void release_schema(struct ArrowSchema *schema) {
  if (!in_forked_child()) __atomic_load_n(&go_release_schema, __ATOMIC_ACQUIRE)(schema);
  schema->release = NULL;
}

static void release_array(struct ArrowArray *array) {
  if (!in_forked_child()) __atomic_load_n(&go_release_array, __ATOMIC_ACQUIRE)(array);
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
