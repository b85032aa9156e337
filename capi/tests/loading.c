/* What dlopen does to a process, each case in a child of its own: loading LIBRARY [ANOTHER_GO_LIBRARY] */
#define _XOPEN_SOURCE 700
#include <dlfcn.h>
#include <fenv.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <trp.h>
#include <unistd.h>

#include "check.h"

static char **paths;

static void (*function(const char *path, const char *name))(void) {
  void (*found)(void), *library = dlopen(path, RTLD_NOW), *symbol = library ? dlsym(library, name) : NULL;
  if (!symbol) _exit(2);
  memcpy(&found, &symbol, sizeof found);
  return found;
}
#define TRP(name) ((__typeof__(&name))function(paths[1], #name))

static int kernel_is_portable(void) {
  trp_about about;
  return TRP(trp_info)(NULL, &about, NULL) == TRP_OK && !strcmp(about.kernel, "portable");
}

static int kernel_is_read_as_it_loads(void) { return !setenv("TRP_KERNEL", "portable", 1) && kernel_is_portable(); }

static int unknown_kernel_is_refused(void) {
  trp_about about;
  trp_report report;
  setenv("TRP_KERNEL", "z80", 1);
  return TRP(trp_info)(NULL, &about, &report) == TRP_ERROR_INPUT && strstr(report.error, "z80");
}

static int file_limit_is_kept(int just_below_the_hard_limit) {
  struct rlimit before, after;
  getrlimit(RLIMIT_NOFILE, &before);
  before.rlim_cur = just_below_the_hard_limit ? before.rlim_max - 1 : 123;
  setrlimit(RLIMIT_NOFILE, &before);
  kernel_is_portable();
  return !getrlimit(RLIMIT_NOFILE, &after) && !memcmp(&before, &after, sizeof after);
}

static int mask_and_rounding_are_kept(void) {
  sigset_t mask;
  sigemptyset(&mask), sigaddset(&mask, SIGCHLD);
  sigprocmask(SIG_SETMASK, &mask, NULL), fesetround(FE_UPWARD);
  kernel_is_portable();
  sigprocmask(SIG_BLOCK, NULL, &mask);
  return sigismember(&mask, SIGCHLD) && !sigismember(&mask, SIGINT) && fegetround() == FE_UPWARD;
}

/* Go's threads would keep the mode of the thread that loaded the library. */
static int rounding_at_load_changes_no_bit(void) {
  enum { ROWS = 200, ASSETS = 1000 };
  static double returns[ROWS * ASSETS], signal[ASSETS], weights[2][ASSETS];
  for (int i = 0; i < ROWS * ASSETS; i++) returns[i] = (rand() % 2001 - 1000) / 3e4, signal[i % ASSETS] = 1;
  fesetround(FE_UPWARD);
  trp_options options;
  TRP(trp_options_init)(&options, sizeof options);
  fesetround(FE_TONEAREST);
  options.split = TRP_SPLIT_INVERSE_VOL;
  for (int i = 0; i < 50; i++) {
    options.threads = i ? 4 : 1;
    if (TRP(trp_weights_dense)(returns, ROWS, ASSETS, 0, NULL, signal, &options, weights[i > 0], NULL)) return 0;
    if (i && memcmp(weights[0], weights[1], sizeof weights[0])) return 0;
  }
  return 1;
}

static volatile sig_atomic_t urgent;
static void note_urgent(int number) { urgent = number; }

static int earlier_sigurg_handler_still_runs(void) {
  struct sigaction action = {.sa_handler = note_urgent};
  sigaction(SIGURG, &action, NULL);
  kernel_is_portable();
  return !raise(SIGURG) && urgent == SIGURG;
}

static int another_go_library_still_collects(int loaded_first) {
  if (loaded_first) function(paths[2], "collect");
  kernel_is_portable();
  function(paths[2], "collect")();
  return rounding_at_load_changes_no_bit();
}

#define IN_A_CHILD(passes)                                                     \
  do {                                                                         \
    int status = -1;                                                           \
    if (fork() == 0) alarm(60), _exit(!(passes));                              \
    record(wait(&status) > 0 && status == 0, #passes, __LINE__, "in a child"); \
  } while (0)

int main(int count, char **arguments) {
  paths = arguments;
  IN_A_CHILD(kernel_is_read_as_it_loads());
  IN_A_CHILD(unknown_kernel_is_refused());
  IN_A_CHILD(file_limit_is_kept(0));
  IN_A_CHILD(file_limit_is_kept(1));
  IN_A_CHILD(mask_and_rounding_are_kept());
  IN_A_CHILD(rounding_at_load_changes_no_bit());
  IN_A_CHILD(earlier_sigurg_handler_still_runs());
  if (count > 2) {
    IN_A_CHILD(another_go_library_still_collects(1));
    IN_A_CHILD(another_go_library_still_collects(0));
  }
  return finish_tests("loading");
}
