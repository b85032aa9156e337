#include "check.h"

#include <stdio.h>

static int passes, failures;

void record(int passed, const char *what, int line, const char *detail) {
  passes += passed;
  failures += !passed;
  if (!passed) fprintf(stderr, "line %d failed: %s %s\n", line, what, detail);
}

int finish_tests(const char *suite) {
  printf("%s: %d passed, %d failed\n", suite, passes, failures);
  return failures != 0;
}
