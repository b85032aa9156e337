/* Windows has no fork, signal masks or limit on open files, and runs Ctrl-C's handlers on a thread of their own. */
#include <windows.h>

#include "host.h"

int in_forked_child(void) { return 0; }

static BOOL CALLBACK run(INIT_ONCE *once, void *work, void **context) {
  ((void (*)(void))work)();
  return TRUE;
}

void call_once_only(void (*work)(void)) {
  static INIT_ONCE once = INIT_ONCE_STATIC_INIT;
  InitOnceExecuteOnce(&once, run, (void *)work, NULL);
}

/* Not getenv: each C runtime in the process has its own copy of the environment. */
void read_environment(const char *name, char *value, unsigned room) {
  DWORD length = GetEnvironmentVariableA(name, value, room);
  if (length == 0) value[0] = '\0';
  if (length >= room) lstrcpynA(value, "(too long)", (int)room);
}

void guard_signals(visit *v) {}
void restore_signals(const visit *v) {}
void go_has_started(void) {}
