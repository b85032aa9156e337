/* Counts what passed and what failed. */
#ifndef CHECK_H
#define CHECK_H

int finish_tests(const char *suite);
void record(int passed, const char *what, int line, const char *detail);
#define CHECK(condition) record(condition, #condition, __LINE__, "")

#endif
