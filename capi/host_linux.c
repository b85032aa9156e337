/* Starts the Go runtime without changing the process. Go's own constructor has no priority and
 * is linked first, so it runs between the two here. It installs handlers and starts a thread. */
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/resource.h>
#include <time.h>

#include "host.h"

static visit loading;
static struct rlimit files;
static struct sigaction earlier_urgent, go_urgent;
static sem_t started;

/* Go's threads inherit these settings for good, so they leave the host's signals to the host. */
__attribute__((constructor(101))) static void before_go(void) {
  sigset_t all;
  sigfillset(&all);
  enter_go(&loading);
  pthread_sigmask(SIG_SETMASK, &all, NULL);
  getrlimit(RLIMIT_NOFILE, &files);
  sigaction(SIGURG, NULL, &earlier_urgent);
  sem_init(&started, 0, 0);
}

/* Each Go runtime in a process stops its goroutines with SIGURG, ignores one not meant for it, and passes none on. */
static void share_urgent(int number, siginfo_t *info, void *context) {
  go_urgent.sa_sigaction(number, info, context);
  if (earlier_urgent.sa_flags & SA_SIGINFO)
    earlier_urgent.sa_sigaction(number, info, context);
  else
    earlier_urgent.sa_handler(number);
}

__attribute__((constructor)) static void after_go(void) {
  sigaction(SIGURG, NULL, &go_urgent);
  int is_library = go_urgent.sa_handler != earlier_urgent.sa_handler; /* in a Go program, Go starts later */
  if (is_library && earlier_urgent.sa_handler != SIG_DFL && earlier_urgent.sa_handler != SIG_IGN) {
    struct sigaction shared = go_urgent;
    shared.sa_sigaction = share_urgent;
    sigaction(SIGURG, &shared, NULL);
  }
  leave_go(&loading);

  /* So the host never sees the raised limit. Not for ever, as a loader may hold a lock that a new thread needs. */
  struct timespec deadline;
  clock_gettime(CLOCK_REALTIME, &deadline);
  deadline.tv_sec += 2;
  while (is_library && sem_timedwait(&started, &deadline) && errno == EINTR) continue;
}

/* Go raises the limit on open files to one below the hard limit, which breaks select() in the host and its children. */
void go_has_started(void) {
  struct rlimit now;
  if (!getrlimit(RLIMIT_NOFILE, &now) && now.rlim_max == files.rlim_max && now.rlim_cur == now.rlim_max - 1)
    setrlimit(RLIMIT_NOFILE, &files);
  sem_post(&started);
}
