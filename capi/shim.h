/* What the C shim hands to Go. Not installed. */
#ifndef TRP_SHIM_H
#define TRP_SHIM_H

#include "host.h"
#include "trp.h"

enum { LOWEST_ADDRESS = 4096 };

/* A trp_input, with its stream read to the end. Absent if schema is NULL. */
typedef struct gathered {
  struct ArrowSchema *schema;
  struct ArrowArray *batches;
  int64_t n_batches, layout;
  struct ArrowSchema stream_schema;
} gathered;

/* What every call has. */
typedef struct request {
  gathered returns, labels, third;
  trp_options options; /* complete, whatever the size of the caller's */
  trp_account account; /* the same, if there is one */
  trp_report *report;  /* never NULL */
  visit host;
} request;

void guard_release(trp_output *output);

#endif
