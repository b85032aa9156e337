/* Threads, forks, cancellation and floating-point settings. */
#define _POSIX_C_SOURCE 200809L
#include <fenv.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#ifndef _WIN32
#include <sys/wait.h>
#include <unistd.h>
#endif
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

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

#ifndef _WIN32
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
#endif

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

/* Large enough for several threads. The returns are so small that flushing to zero would lose them. */
enum { MANY = 400 };
static int weigh_many(double *weights) {
  trp_flow flow;
  trp_output market;
  trp_options options;
  trp_flow_init(&flow, sizeof flow), trp_options_init(&options, sizeof options);
  flow.assets = MANY, flow.volatility = 1e-310, options.epsilon = 5e-324, options.threads = 4;
  if (trp_simulate(&flow, NULL, &market, NULL)) return 0;
  trp_status status = trp_weights_dense(market.array.children[0]->children[0]->buffers[1], flow.periods, MANY, TRP_COLUMN_MAJOR,
                                        NULL, market.array.children[1]->buffers[1], &options, weights, NULL);
  trp_output_release(&market);
  return status == TRP_OK;
}

static void floating_point_settings_change_no_bit_and_are_kept(void) {
  static double want[MANY], got[MANY];
  const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
  CHECK(weigh_many(want) && want[0] != 0);
  for (int i = 0; i < 3; i++) {
    fesetround(modes[i]), feclearexcept(FE_ALL_EXCEPT);
    CHECK(weigh_many(got) && !memcmp(got, want, sizeof want));
    CHECK(fegetround() == modes[i] && !fetestexcept(FE_ALL_EXCEPT));
  }
  fesetround(FE_TONEAREST);
#ifdef __x86_64__
  const unsigned usual = _mm_getcsr(), flush_and_trap_everything = 0x8040;
  _mm_setcsr(flush_and_trap_everything);
  int worked = weigh_many(got), kept = _mm_getcsr() == flush_and_trap_everything;
  _mm_setcsr(usual);
  CHECK(worked && kept && !memcmp(got, want, sizeof want));
#endif
}

int main(void) {
  start_tests();
  eight_threads();
#ifndef _WIN32
  forked_child_is_refused_and_may_release();
#endif
  another_thread_cancels();
  floating_point_settings_change_no_bit_and_are_kept();
  return finish_tests("process");
}
