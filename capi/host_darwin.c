/* On macOS the linker orders constructors whatever their priorities, so none here is sure to come
 * before or after Go's. Go's threads keep the loading thread's signal mask and floating-point settings. */
#include <sys/resource.h>
#include <sys/sysctl.h>

#include "host.h"

static struct rlimit files;
static int files_known;

/* Go may be starting already, on its own thread. Should it win the race, the limit stays raised. */
__attribute__((constructor)) static void remember_file_limit(void) {
  __atomic_store_n(&files_known, !getrlimit(RLIMIT_NOFILE, &files), __ATOMIC_RELEASE);
}

/* Go raises the limit on open files to one below the hard limit, or to the system's most. */
void go_has_started(void) {
  struct rlimit now;
  unsigned most = 0;
  size_t size = sizeof most;
  if (!__atomic_load_n(&files_known, __ATOMIC_ACQUIRE) || getrlimit(RLIMIT_NOFILE, &now)) return;
  sysctlbyname("kern.maxfilesperproc", &most, &size, NULL, 0);
  if (now.rlim_max == files.rlim_max && (now.rlim_cur == now.rlim_max - 1 || now.rlim_cur == most))
    setrlimit(RLIMIT_NOFILE, &files);
}
