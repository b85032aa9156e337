/* Threads, forks and cancellation. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fixture.h"

static void *call_often(void *right) {
  fixture f;
  for (int i = 0; i < 500; i++) {
    trp_output table;
    as_columns(&f);
    f.options.rho = i % 2 ? 0.5 : -1;
    trp_status status = trp_allocate(&f.returns_in, &f.labels_in, &f.signal_in, &f.options, &table, NULL, NULL, NULL, &f.report);
    *(int *)right += released_once(&f) && (i % 2 ? status == TRP_OK && same(table.array.children[1]->buffers[1], expected)
                                                 : status == TRP_ERROR_INPUT && strstr(f.report.error, "rho=-1"));
    trp_output_release(&table);
  }
  return NULL;
}

static void eight_threads(void) {
  pthread_t threads[8];
  int right[8] = {0};
  for (int i = 0; i < 8; i++) pthread_create(&threads[i], NULL, call_often, &right[i]);
  for (int i = 0; i < 8; i++) CHECK(pthread_join(threads[i], NULL) == 0 && right[i] == 500);
}

static void forked_child_is_refused_and_may_release(void) {
  static fixture f;
  trp_output table;
  trp_tree tree;
  as_columns(&f);
  CHECK(trp_allocate(&f.returns_in, NULL, &f.signal_in, NULL, &table, NULL, NULL, &tree, NULL) == TRP_OK);
  if (fork() == 0) {
    alarm(10);
    as_columns(&f);
    int refused = weigh(&f) == TRP_ERROR_FORKED && strstr(f.report.error, "forked") && released_once(&f);
    table.array.children[0]->release(table.array.children[0]);
    trp_output_release(&table), trp_tree_free(&tree);
    _exit(!refused);
  }
  int status = -1;
  CHECK(wait(&status) > 0 && status == 0);
  as_columns(&f);
  CHECK(weigh(&f) == TRP_OK && same(f.weights, expected));
  trp_output_release(&table), trp_tree_free(&tree);
}

static void *cancel_once_under_way(void *control) {
  while (trp_progress(control) == 0) sched_yield();
  trp_cancel(control);
  return NULL;
}

static void another_thread_cancels(void) {
  static fixture f;
  trp_control control = {0, 0, 0};
  pthread_t canceller;
  as_columns(&f);
  f.options.ensemble = 100000;
  f.options.control = &control;
  pthread_create(&canceller, NULL, cancel_once_under_way, &control);
  CHECK(weigh(&f) == TRP_ERROR_CANCELLED && released_once(&f) && trp_progress(&control) < 1);
  pthread_join(canceller, NULL);
}

int main(void) {
  start_tests();
  eight_threads();
  forked_child_is_refused_and_may_release();
  another_thread_cancels();
  return finish_tests("process");
}
