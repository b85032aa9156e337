/* The library as a guest in someone else's process. Not installed. */
#ifndef TRP_HOST_H
#define TRP_HOST_H

#ifndef _WIN32
#include <signal.h>
#endif

#include "floats.h"

/* What a thread had before it entered Go. */
typedef struct visit {
  int entered;
  float_settings floats;
#ifndef _WIN32
  sigset_t mask;
#endif
} visit;

/* host.c. Every way into Go lies between these two. Leaving a zeroed visit does nothing. */
void enter_go(visit *v);
void leave_go(visit *v);
const char *kernel_at_load(void);

/* host_unix.c or host_windows.c */
int in_forked_child(void);
void call_once_only(void (*work)(void));
void read_environment(const char *name, char *value, unsigned room);
void guard_signals(visit *v);
void restore_signals(const visit *v);

/* host_linux.c, host_darwin.c or host_windows.c. Go calls it once it has started. */
void go_has_started(void);

#endif
