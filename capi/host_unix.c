//go:build unix

/* Forks and signals, on Linux and macOS. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "host.h"

/* A forked child has Go's memory but none of its threads, so entering Go there can hang. */
static pid_t loader;

/* A process id can be reused, so children also forget it. */
static void forget_loader(void) { loader = 0; }

__attribute__((constructor)) static void remember_loader(void) {
  loader = getpid();
  pthread_atfork(NULL, NULL, forget_loader);
}

int in_forked_child(void) { return getpid() != loader; }

void call_once_only(void (*work)(void)) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, work);
}

void read_environment(const char *name, char *value, unsigned room) {
  const char *found = getenv(name);
  snprintf(value, room, "%s", found ? found : "");
}

/* Without SA_ONSTACK a handler runs on the stack that it interrupts, and overruns a goroutine's.
 * Go adds the flag only to the handlers that it finds as it loads. */
static void move_to_signal_stack(int number) {
  struct sigaction action;
  if (sigaction(number, NULL, &action) || action.sa_flags & SA_ONSTACK) return;
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) return;
  action.sa_flags |= SA_ONSTACK;
  sigaction(number, &action, NULL);
}

/* Go cannot stop a goroutine, or turn a fault into a status, while these are blocked. */
static const int needed[] = {SIGURG, SIGSEGV, SIGBUS, SIGFPE};

void guard_signals(visit *v) {
  move_to_signal_stack(SIGINT), move_to_signal_stack(SIGTERM); /* each costs every call a system call */
  sigset_t set;
  sigemptyset(&set);
  for (size_t i = 0; i < sizeof needed / sizeof *needed; i++) sigaddset(&set, needed[i]);
  pthread_sigmask(SIG_UNBLOCK, &set, &v->mask);
}

/* This also undoes what Go unblocks on a thread's first visit. */
void restore_signals(const visit *v) { pthread_sigmask(SIG_SETMASK, &v->mask, NULL); }
