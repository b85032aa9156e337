/* The signals of a program that links the library, and so has Go's threads before main begins. */
#define _XOPEN_SOURCE 700
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fixture.h"

static fixture f;
static trp_control control;
static pthread_t main_thread;

static void handle(int number, void (*handler)(int), int flags) {
  struct sigaction action;
  memset(&action, 0, sizeof action);
  action.sa_handler = handler, action.sa_flags = flags;
  sigaction(number, &action, NULL);
}

static int mask_is(const sigset_t *want) {
  sigset_t now;
  pthread_sigmask(SIG_BLOCK, NULL, &now);
  for (int number = 1; number < 32; number++)
    if (sigismember(&now, number) != sigismember(want, number)) return 0;
  return 1;
}

/* Go changes the mask on a thread's first visit, so each way in has a new thread. */
static void *with_all_blocked(void *way) {
  static trp_output table;
  sigset_t mask;
  sigfillset(&mask);
  pthread_sigmask(SIG_SETMASK, &mask, NULL), pthread_sigmask(SIG_BLOCK, NULL, &mask);
  as_columns(&f);
  if (*(int *)way == 1) CHECK(trp_allocate(&f.returns_in, NULL, &f.signal_in, NULL, &table, NULL, NULL, NULL, NULL) == TRP_OK);
  if (*(int *)way == 2) table.array.children[0]->release(table.array.children[0]);
  if (*(int *)way == 3) trp_output_release(&table);
  CHECK(mask_is(&mask));
  return NULL;
}

static void every_way_in_restores_the_mask(void) {
  for (int way = 0; way < 4; way++) {
    pthread_t thread;
    pthread_create(&thread, NULL, with_all_blocked, &way), pthread_join(thread, NULL);
  }
}

static void sigwait_gets_what_main_blocks(void) {
  const int numbers[] = {SIGTERM, SIGINT, SIGHUP, SIGUSR1};
  for (int i = 0, got; i < 4; i++) {
    sigset_t one;
    sigemptyset(&one), sigaddset(&one, numbers[i]);
    pthread_sigmask(SIG_BLOCK, &one, NULL);
    kill(getpid(), numbers[i]);
    as_columns(&f);
    f.options.ensemble = 2000, f.options.threads = 4;
    CHECK(weigh(&f) == TRP_OK && sigwait(&one, &got) == 0 && got == numbers[i]);
    pthread_sigmask(SIG_UNBLOCK, &one, NULL);
  }
}

typedef struct storm {
  int number, at_main_thread, over;
} storm;

static int handled;

/* It needs more stack than a goroutine has. */
static void cancel_at_the_twentieth(int number) {
  volatile char room[12000];
  for (size_t i = 0; i < sizeof room; i++) room[i] = (char)number;
  if (__atomic_add_fetch(&handled, 1, __ATOMIC_RELAXED) == 20) trp_cancel(&control);
}

static void *send_until_over(void *given) {
  storm *s = given;
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, NULL);
  while (trp_progress(&control) == 0) poll(NULL, 0, 1);
  for (; !__atomic_load_n(&s->over, __ATOMIC_RELAXED); poll(NULL, 0, 1))
    s->at_main_thread ? pthread_kill(main_thread, s->number) : kill(getpid(), s->number);
  return NULL;
}

static void late_handler_without_onstack_cancels(storm s) {
  static double returns[1500 * 100], signal[1500], weights[1500];
  for (int i = 0; i < 1500 * 100; i++) returns[i] = sin((double)i * i), signal[i % 1500] = 1;
  pthread_t sender;
  as_columns(&f);
  f.options.ensemble = 2000, f.options.threads = 2, f.options.control = memset(&control, 0, sizeof control);
  handled = 0;
  handle(s.number, cancel_at_the_twentieth, 0);
  pthread_create(&sender, NULL, send_until_over, &s);
  CHECK(trp_weights_dense(returns, 100, 1500, TRP_COLUMN_MAJOR, NULL, signal, &f.options, weights, NULL) == TRP_ERROR_CANCELLED);
  __atomic_store_n(&s.over, 1, __ATOMIC_RELAXED);
  pthread_join(sender, NULL);
  handle(s.number, SIG_IGN, 0);
  as_columns(&f);
  CHECK(weigh(&f) == TRP_OK && same(f.weights, expected));
}

/* The manual's way round signalfd, which Go's threads keep from seeing SIGCHLD. */
static int ends[2];
static void tell_the_pipe(int number) { ssize_t written = write(ends[1], &number, 1); (void)written; }

static void a_handler_hears_of_a_child(void) {
  char byte;
  CHECK(pipe(ends) == 0);
  handle(SIGCHLD, tell_the_pipe, SA_ONSTACK | SA_RESTART);
  if (fork() == 0) _exit(0);
  CHECK(read(ends[0], &byte, 1) == 1 && wait(NULL) > 0);
}

int main(void) {
  struct rlimit files;
  getrlimit(RLIMIT_NOFILE, &files);
  CHECK(files.rlim_cur == 200); /* as the script that runs this set it */
  main_thread = pthread_self();
  every_way_in_restores_the_mask();
  start_tests();
  sigwait_gets_what_main_blocks();
  const int numbers[] = {SIGINT, SIGTERM};
  for (int i = 0; i < 4; i++) late_handler_without_onstack_cancels((storm){.number = numbers[i / 2], .at_main_thread = i % 2});
  a_handler_hears_of_a_child();
  return finish_tests("signals");
}
