/* A small market as hand-built Arrow structs, whose releases are counted. */
#ifndef FIXTURE_H
#define FIXTURE_H

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <trp.h>

#include "check.h"

enum { ROWS = 24, ASSETS = 4 };

extern double columns[ASSETS][ROWS], signal_values[ASSETS], expected[ASSETS];
extern const char *names[ASSETS];

typedef struct node {
  struct ArrowSchema schema, *schema_children[ASSETS];
  struct ArrowArray array, *array_children[ASSETS];
  const void *buffers[4];
  int releases;
} node;

typedef struct fixture {
  node table, column[ASSETS], labels, signal;
  trp_input returns_in, labels_in, signal_in;
  trp_options options;
  trp_report report;
  double weights[ASSETS];
} fixture;

void start_tests(void);

/* Returns as a struct of columns, or as one list an asset. */
void as_columns(fixture *f);
void as_block(fixture *f);

trp_status weigh(fixture *f);
int same(const double *a, const double *b);
int released_once(const fixture *f);

#endif
