/* Windows has no fork, signal masks or limit on open files, and runs Ctrl-C's handlers on a thread of their own. */
#include <windows.h>

#include <werapi.h>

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

/* What Go changes for the whole process as it starts. */
enum { GO_ERROR_MODE = SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX | SEM_NOOPENFILEERRORBOX, GO_REPORT_FLAGS = 32 };
static UINT error_mode;
static DWORD report_flags;
static BOOL boost_disabled;

/* Go starts on a new thread, which Windows holds back until every constructor of the DLL has run. */
__attribute__((constructor)) static void remember_settings(void) {
  error_mode = GetErrorMode();
  WerGetFlags(GetCurrentProcess(), &report_flags);
  GetProcessPriorityBoost(GetCurrentProcess(), &boost_disabled);
}

/* A value other than the one that Go makes was set by the host since, and stays. */
void go_has_started(void) {
  DWORD flags = 0;
  if (GetErrorMode() == (error_mode | GO_ERROR_MODE)) SetErrorMode(error_mode);
  WerGetFlags(GetCurrentProcess(), &flags);
  if (flags == (report_flags | GO_REPORT_FLAGS)) WerSetFlags(report_flags);
  SetProcessPriorityBoost(GetCurrentProcess(), boost_disabled);
}
