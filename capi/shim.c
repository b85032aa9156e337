/* The exported functions. They do in C what is unsafe in Go: check for a fork, run the
 * caller's callbacks, and zero the outputs. Go is entered only between begin and finish. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "_cgo_export.h"

typedef struct call {
  request request;
  trp_input *inputs[3];
  trp_report spare_report;
} call;

__attribute__((format(printf, 3, 4))) static trp_status fail(trp_report *report, trp_status status,
                                                             const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(report->error, sizeof report->error, format, arguments);
  va_end(arguments);
  return status;
}

#define RELEASE(arrow)                 \
  do {                                 \
    if ((arrow) && (arrow)->release) { \
      (arrow)->release(arrow);         \
      (arrow)->release = NULL;         \
    }                                  \
  } while (0)

#define ZERO(output) ((output) ? (void)memset((output), 0, sizeof *(output)) : (void)0)

/* Every field of a sized struct is 8 bytes wide. The bounds catch a pointer's size, and one left unset. */
static int plausible(size_t size) { return size >= 64 && size % 8 == 0 && size <= 4096; }

static trp_status init_sized(void *given, size_t size, const void *defaults, size_t known) {
  if (!given || !plausible(size)) return TRP_ERROR_INPUT;
  memset(given, 0, size);
  memcpy(given, defaults, size < known ? size : known);
  memcpy(given, &size, sizeof size);
  return in_forked_child() ? TRP_ERROR_FORKED : TRP_OK;
}

/* Lays the caller's struct, shorter or longer, over one that holds the defaults. */
static trp_status read_sized(void *full, size_t known, const void *given, const char *type,
                             trp_report *report) {
  size_t size;
  if (!given) return TRP_OK;
  memcpy(&size, given, sizeof size);
  if (!plausible(size))
    return fail(report, TRP_ERROR_INPUT, "%s.size is %zu: fill the struct with %s_init", type, size, type);
  for (size_t i = known; i < size; i++)
    if (((const char *)given)[i])
      return fail(report, TRP_ERROR_INPUT, "%s sets a field at byte %zu, which needs a newer library", type, i);
  memcpy(full, given, size < known ? size : known);
  return TRP_OK;
}

static trp_options default_options;
static trp_flow default_flow;
static const trp_terms default_terms = {.size = sizeof(trp_terms), .lag = 1, .cost_bps = 5, .periods_per_year = 252};

static const trp_account default_account = {.size = sizeof(trp_account), .cash = NAN, .value = NAN, .lot = 1};

/* NULL for the placeholder in an empty array, which must not reach Go. */
static void *address(const void *p) { return (uintptr_t)p < LOWEST_ADDRESS ? NULL : (void *)p; }

static void fetch_defaults(void) {
  visit v;
  enter_go(&v);
  engine_defaults(&default_options, &default_flow);
  leave_go(&v);
}

static void load_defaults(void) {
  if (!in_forked_child()) call_once_only(fetch_defaults);
}

trp_status trp_options_init(trp_options *options, size_t size) {
  load_defaults();
  return init_sized(options, size, &default_options, sizeof default_options);
}

trp_status trp_flow_init(trp_flow *flow, size_t size) {
  load_defaults();
  return init_sized(flow, size, &default_flow, sizeof default_flow);
}

trp_status trp_terms_init(trp_terms *terms, size_t size) {
  return init_sized(terms, size, &default_terms, sizeof default_terms);
}

trp_status trp_account_init(trp_account *account, size_t size) {
  return init_sized(account, size, &default_account, sizeof default_account);
}

void trp_cancel(trp_control *control) {
  if (control) __atomic_store_n(&control->cancelled, 1, __ATOMIC_RELAXED);
}

double trp_progress(const trp_control *control) {
  int64_t total = control ? __atomic_load_n(&control->total, __ATOMIC_RELAXED) : 0;
  return total > 0 ? (double)__atomic_load_n(&control->done, __ATOMIC_RELAXED) / (double)total : 0;
}

void trp_output_release(trp_output *output) {
  if (!output) return;
  RELEASE(&output->array);
  RELEASE(&output->schema);
}

void trp_performance_release(trp_performance *performance) {
  if (!performance) return;
  trp_output_release(&performance->earned);
  trp_output_release(&performance->trades);
  trp_output_release(&performance->statistics);
  trp_output_release(&performance->attribution);
}

void trp_tree_free(trp_tree *tree) {
  if (tree) free(tree->memory);
  ZERO(tree);
}

static trp_status stream_failed(struct ArrowArrayStream *stream, int code, const char *name,
                                trp_report *report) {
  const char *reason = stream->get_last_error ? stream->get_last_error(stream) : NULL;
  return fail(report, TRP_ERROR_INPUT, "the stream of %s failed with code %d: %s", name, code,
              reason ? reason : "it gave no reason");
}

static trp_status drain(gathered *into, struct ArrowArrayStream *stream, const char *name, request *r) {
  if (!stream->release || !stream->get_schema || !stream->get_next)
    return fail(r->report, TRP_ERROR_INPUT, "the stream of %s is released or lacks a callback", name);
  int code = stream->get_schema(stream, &into->stream_schema);
  if (code) return stream_failed(stream, code, name, r->report);
  into->schema = &into->stream_schema;
  for (int64_t room = 0;; into->n_batches++) {
    if (r->options.control && __atomic_load_n(&r->options.control->cancelled, __ATOMIC_RELAXED))
      return fail(r->report, TRP_ERROR_CANCELLED, "the call was cancelled");
    if (into->n_batches == room) {
      room = 2 * room + 4;
      struct ArrowArray *grown = realloc(into->batches, (size_t)room * sizeof *grown);
      if (!grown) return fail(r->report, TRP_ERROR_MEMORY, "no memory for %lld batches of %s", (long long)room, name);
      into->batches = grown;
    }
    struct ArrowArray *batch = memset(&into->batches[into->n_batches], 0, sizeof *batch);
    if ((code = stream->get_next(stream, batch))) return stream_failed(stream, code, name, r->report);
    if (!batch->release) return TRP_OK;
  }
}

static trp_status gather(gathered *into, trp_input *input, const char *name, request *r) {
  if (!input) return TRP_OK;
  into->layout = input->layout;
  if (input->stream && !input->schema && !input->array) return drain(into, input->stream, name, r);
  if (input->stream || !input->schema || !input->array)
    return fail(r->report, TRP_ERROR_INPUT, "%s must have a schema and an array, or else a stream alone", name);
  into->schema = input->schema;
  into->batches = input->array;
  into->n_batches = 1;
  return TRP_OK;
}

static void clear_report(trp_report *report) {
  report->row = report->rebalance = -1;
  report->error[0] = report->warnings[0] = '\0';
}

static trp_status read_options(trp_options *full, const trp_options *given, trp_report *report) {
  *full = default_options;
  trp_status status = read_sized(full, sizeof *full, given, "trp_options", report);
  if (!full->kernel || !full->kernel[0]) full->kernel = kernel_at_load();
  return status;
}

static trp_status read_account(request *r, const trp_account *given) {
  r->account = default_account;
  return read_sized(&r->account, sizeof r->account, address(given), "trp_account", r->report);
}

static void report_to(request *r, trp_output *diagnostics) {
  r->options.diagnostics = diagnostics;
  ZERO(diagnostics);
}

/* Whatever this returns, finish must follow. */
static trp_status begin(call *c, trp_input *returns, trp_input *labels, trp_input *third,
                        const char *third_name, const trp_options *options, trp_report *report) {
  request *r = memset(&c->request, 0, sizeof c->request);
  c->inputs[0] = returns;
  c->inputs[1] = labels;
  c->inputs[2] = third;
  r->report = report ? report : &c->spare_report;
  clear_report(r->report);
  load_defaults();
  trp_status status = read_options(&r->options, options, r->report);
  report_to(r, r->options.diagnostics);
  if (in_forked_child())
    return fail(r->report, TRP_ERROR_FORKED,
                "libtrp cannot run in a forked child: exec after the fork, or load it only in the child");
  if (!status) status = read_account(r, r->options.account);
  if (!status) status = gather(&r->returns, returns, "returns", r);
  if (!status) status = gather(&r->labels, labels, "labels", r);
  if (!status) status = gather(&r->third, third, third_name, r);
  if (!status) enter_go(&r->host);
  return status;
}

static trp_status finish(call *c, trp_status status) {
  gathered *all[] = {&c->request.returns, &c->request.labels, &c->request.third};
  leave_go(&c->request.host);
  if (status) trp_output_release(c->request.account.orders), trp_output_release(c->request.options.constraints);
  if (status) trp_output_release(c->request.options.groups);
  for (int i = 0; i < 3; i++) {
    trp_input *input = c->inputs[i];
    if (!input) continue;
    if (all[i]->schema == &all[i]->stream_schema) {
      for (int64_t k = 0; k < all[i]->n_batches; k++) RELEASE(all[i]->batches + k);
      free(all[i]->batches);
      RELEASE(all[i]->schema);
    }
    RELEASE(input->array);
    RELEASE(input->schema);
    RELEASE(input->stream);
  }
  return status;
}

trp_status trp_weights_dense(const double *returns, int64_t rows, int64_t assets, int64_t layout,
                             const char *const *labels, const double *signal,
                             const trp_options *options, double *weights, trp_report *report) {
  call c;
  trp_status status = begin(&c, NULL, NULL, NULL, NULL, options, report);
  if (!status)
    status = engine_weights_dense(&c.request, address(returns), rows, assets, layout, address(labels),
                                  address(signal), address(weights));
  return finish(&c, status);
}

trp_status trp_weights(trp_input *returns, trp_input *labels, trp_input *signal,
                       const trp_options *options, double *weights, int64_t assets,
                       trp_report *report) {
  call c;
  trp_status status = begin(&c, returns, labels, signal, "signal", options, report);
  if (!status) status = engine_weights(&c.request, address(weights), assets);
  return finish(&c, status);
}

trp_status trp_allocate(trp_input *returns, trp_input *labels, trp_input *signal,
                        const trp_options *options, trp_output *table, trp_output *branches,
                        trp_output *summary, trp_tree *tree, trp_report *report) {
  return trp_explain(returns, labels, signal, options, table, branches, summary, NULL, tree, report);
}

trp_status trp_explain(trp_input *returns, trp_input *labels, trp_input *signal,
                       const trp_options *options, trp_output *table, trp_output *branches,
                       trp_output *summary, trp_output *limits, trp_tree *tree, trp_report *report) {
  call c;
  ZERO(table), ZERO(branches), ZERO(summary), ZERO(limits), ZERO(tree);
  trp_status status = begin(&c, returns, labels, signal, "signal", options, report);
  if (!status) status = engine_allocate(&c.request, table, branches, summary, limits, tree);
  if (status) trp_output_release(table), trp_output_release(branches), trp_output_release(summary), trp_output_release(limits);
  return finish(&c, status);
}

trp_status trp_orders(trp_input *labels, const double *weights, const double *holdings,
                      const double *prices, const double *lots, int64_t assets, double capital,
                      trp_output *orders, trp_report *report) {
  return trp_checked_orders(labels, weights, holdings, prices, lots, assets, capital, NULL, 0, orders, NULL, report);
}

trp_status trp_checked_orders(trp_input *labels, const double *weights, const double *holdings,
                              const double *prices, const double *lots, int64_t assets, double capital,
                              const trp_constraint *constraints, int64_t count, trp_output *orders,
                              trp_output *diagnostics, trp_report *report) {
  call c;
  ZERO(orders);
  trp_status status = begin(&c, NULL, labels, NULL, NULL, NULL, report);
  report_to(&c.request, diagnostics);
  if (!status)
    status = engine_orders(&c.request, address(weights), address(holdings), address(prices), address(lots), assets, capital,
                           address(constraints), count, orders);
  return finish(&c, status);
}

trp_status trp_account_value(trp_input *labels, const trp_account *account, const double *trades,
                             const double *fill_prices, trp_output *positions, trp_output *totals,
                             trp_output *diagnostics, trp_report *report) {
  call c;
  ZERO(positions), ZERO(totals);
  trp_status status = begin(&c, NULL, labels, NULL, NULL, NULL, report);
  report_to(&c.request, diagnostics);
  if (!status) status = read_account(&c.request, account);
  c.request.account.orders = NULL; /* this call makes none, and must not release the caller's */
  if (!status) status = engine_account(&c.request, address(trades), address(fill_prices), positions, totals);
  if (status) trp_output_release(positions), trp_output_release(totals);
  return finish(&c, status);
}

trp_status trp_forecast(trp_input *returns, trp_input *labels, trp_input *weights,
                        const trp_options *options, double *volatility, trp_report *report) {
  call c;
  trp_status status = begin(&c, returns, labels, weights, "weights", options, report);
  if (!status) status = engine_forecast(&c.request, address(volatility));
  return finish(&c, status);
}

static trp_status make_tree(trp_input *table, trp_input *labels, int correlations,
                            const trp_options *options, trp_tree *tree, trp_report *report) {
  call c;
  ZERO(tree);
  trp_status status = begin(&c, table, labels, NULL, NULL, options, report);
  if (!status) status = engine_tree(&c.request, correlations, tree);
  return finish(&c, status);
}

trp_status trp_tree_fit(trp_input *returns, trp_input *labels, const trp_options *options,
                        trp_tree *tree, trp_report *report) {
  return make_tree(returns, labels, 0, options, tree, report);
}

trp_status trp_tree_from_correlation(trp_input *corr, trp_input *labels,
                                     const trp_options *options, trp_tree *tree,
                                     trp_report *report) {
  return make_tree(corr, labels, 1, options, tree, report);
}

trp_status trp_tree_weights(const trp_tree *tree, const double *signal,
                            const trp_options *options, double *weights, trp_report *report) {
  call c;
  trp_status status = begin(&c, NULL, NULL, NULL, NULL, options, report);
  if (!status) status = engine_tree_weights(&c.request, (trp_tree *)tree, address(signal), address(weights));
  return finish(&c, status);
}

trp_status trp_rolling_weights(trp_input *returns, trp_input *labels, trp_input *signals,
                               const int64_t *ends, int64_t rebalances, int64_t window,
                               int64_t tree_every, const trp_options *options, double *weights,
                               int64_t assets, int64_t *skipped, trp_report *report) {
  return trp_rolling_sweep(returns, labels, signals, ends, rebalances, window, tree_every, &options, 1, weights, assets, skipped, report);
}

enum { MOST_STRATEGIES = 100000 };

/* Completes each of several sets of options. The caller frees *full. */
static trp_status read_strategies(trp_options **full, const trp_options *const *options, int64_t count,
                                  trp_report *report) {
  if (!(*full = malloc((size_t)count * sizeof **full)))
    return fail(report, TRP_ERROR_MEMORY, "no memory for %lld sets of options", (long long)count);
  for (int64_t i = 0; i < count; i++) {
    trp_report own;
    trp_status status = read_options(*full + i, options[i], count > 1 ? &own : report);
    if (status) return count > 1 ? fail(report, status, "strategy %lld: %s", (long long)i, own.error) : status;
  }
  return TRP_OK;
}

/* With terms it is trp_compare, and without them trp_rolling_sweep. */
static trp_status sweep(trp_input *returns, trp_input *labels, trp_input *signals, const int64_t *ends,
                        int64_t rebalances, int64_t window, int64_t tree_every,
                        const trp_options *const *options, int64_t count, double *weights, int64_t assets,
                        int64_t *skipped, const trp_terms *terms, trp_performance *performances,
                        trp_report *reports) {
  call c;
  trp_options *full = NULL;
  trp_terms full_terms = default_terms;
  int listed = address(options) && count >= 1 && count <= MOST_STRATEGIES;
  ZERO(skipped);
  for (int64_t i = 0; listed && i < count; i++) {
    if (reports) clear_report(reports + i);
    if (performances) memset(performances + i, 0, sizeof *performances);
  }
  trp_status status = begin(&c, returns, labels, signals, "signals", listed ? options[0] : NULL, reports);
  trp_report *report = c.request.report;
  if (!status && !listed)
    status = fail(report, TRP_ERROR_INPUT, "options is NULL, or count is %lld: it must be from 1 to %d",
                  (long long)count, MOST_STRATEGIES);
  if (listed && (!status || status == TRP_ERROR_INPUT)) { /* begin does not say that its options were the first */
    trp_status refusal = read_strategies(&full, options, count, report);
    if (refusal) status = refusal;
  }
  if (!status) status = read_sized(&full_terms, sizeof full_terms, terms, "trp_terms", report);
  if (full_terms.diagnostics) report_to(&c.request, full_terms.diagnostics);
  if (!status)
    status = engine_rolling(&c.request, address(ends), rebalances, window, tree_every, full, count, address(weights),
                            assets, skipped, terms ? &full_terms : NULL, performances, reports);
  for (int64_t i = 0; status && listed && performances && i < count; i++) trp_performance_release(performances + i);
  free(full);
  return finish(&c, status);
}

trp_status trp_rolling_sweep(trp_input *returns, trp_input *labels, trp_input *signals,
                             const int64_t *ends, int64_t rebalances, int64_t window,
                             int64_t tree_every, const trp_options *const *options, int64_t count,
                             double *weights, int64_t assets, int64_t *skipped, trp_report *reports) {
  return sweep(returns, labels, signals, ends, rebalances, window, tree_every, options, count, weights, assets,
               skipped, NULL, NULL, reports);
}

trp_status trp_compare(trp_input *returns, trp_input *labels, trp_input *signals, const int64_t *ends,
                       int64_t rebalances, int64_t window, int64_t tree_every,
                       const trp_options *const *options, int64_t count, double *weights, int64_t assets,
                       int64_t *skipped, const trp_terms *terms, trp_performance *performances,
                       trp_report *reports) {
  return sweep(returns, labels, signals, ends, rebalances, window, tree_every, options, count, weights, assets,
               skipped, terms ? terms : &default_terms, address(performances), reports);
}

trp_status trp_backtest(trp_input *returns, trp_input *labels, trp_input *books,
                        const int64_t *ends, int64_t rebalances, int64_t lag, double cost_bps,
                        double periods_per_year, trp_control *control, trp_output *earned,
                        trp_output *statistics, trp_report *report) {
  trp_terms terms = default_terms;
  terms.lag = lag, terms.cost_bps = cost_bps, terms.periods_per_year = periods_per_year;
  return trp_backtest_on(returns, labels, books, ends, rebalances, &terms, control, earned, NULL, statistics, report);
}

/* Hands an output on, or releases it if the caller does not want it. */
static void move_output(trp_output *to, trp_output *from) {
  if (to) *to = *from;
  else trp_output_release(from);
}

trp_status trp_backtest_on(trp_input *returns, trp_input *labels, trp_input *books,
                           const int64_t *ends, int64_t rebalances, const trp_terms *terms,
                           trp_control *control, trp_output *earned, trp_output *trades,
                           trp_output *statistics, trp_report *report) {
  trp_performance all;
  trp_status status = trp_trade_books(returns, labels, books, ends, rebalances, terms, control, &all, report);
  move_output(earned, &all.earned);
  move_output(trades, &all.trades);
  move_output(statistics, &all.statistics);
  trp_output_release(&all.attribution);
  return status;
}

trp_status trp_trade_books(trp_input *returns, trp_input *labels, trp_input *books, const int64_t *ends,
                           int64_t rebalances, const trp_terms *terms, trp_control *control,
                           trp_performance *performance, trp_report *report) {
  call c;
  trp_options options;
  trp_terms full = default_terms;
  trp_options_init(&options, sizeof options);
  options.control = control;
  ZERO(performance);
  trp_status status = begin(&c, returns, labels, books, "books", &options, report);
  if (!status) status = read_sized(&full, sizeof full, terms, "trp_terms", c.request.report);
  report_to(&c.request, full.diagnostics);
  if (!status) status = engine_trade_books(&c.request, address(ends), rebalances, &full, performance);
  if (status) trp_performance_release(performance);
  return finish(&c, status);
}

trp_status trp_attribute(trp_input *labels, const double *longs, const double *shorts, const int32_t *codes,
                         int64_t assets, int64_t groups, trp_output *sums, trp_report *report) {
  call c;
  ZERO(sums);
  trp_status status = begin(&c, NULL, labels, NULL, NULL, NULL, report);
  if (!status) status = engine_attribute(&c.request, address(longs), address(shorts), address(codes), assets, groups, sums);
  return finish(&c, status);
}

trp_status trp_to_returns(trp_input *prices, trp_input *labels, double *returns, int64_t rows,
                          int64_t assets, trp_report *report) {
  return trp_price_returns(prices, labels, 10, returns, rows, assets, NULL, report);
}

trp_status trp_price_returns(trp_input *prices, trp_input *labels, int64_t longest_gap, double *returns,
                             int64_t rows, int64_t assets, trp_output *diagnostics, trp_report *report) {
  call c;
  trp_status status = begin(&c, prices, labels, NULL, NULL, NULL, report);
  report_to(&c.request, diagnostics);
  if (!status) status = engine_to_returns(&c.request, longest_gap, address(returns), rows, assets);
  return finish(&c, status);
}

trp_status trp_simulate(const trp_flow *flow, trp_control *control, trp_output *market,
                        trp_report *report) {
  call c;
  ZERO(market);
  trp_status status = begin(&c, NULL, NULL, NULL, NULL, NULL, report);
  trp_flow full = default_flow;
  c.request.options.control = control;
  if (!status) status = read_sized(&full, sizeof full, flow, "trp_flow", c.request.report);
  report_to(&c.request, full.diagnostics);
  if (!status) status = engine_simulate(&c.request, &full, market);
  return finish(&c, status);
}

trp_status trp_info(const trp_options *options, trp_about *about, trp_report *report) {
  call c;
  ZERO(about);
  trp_status status = begin(&c, NULL, NULL, NULL, NULL, options, report);
  if (!status) status = engine_info(&c.request, about);
  return finish(&c, status);
}
