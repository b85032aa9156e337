/* Topological Risk Parity: the C interface. C99 and C++17; link with -ltrp.
 *
 * docs/method.md defines the options, and docs/c.md has examples.
 *
 * Errors     Every call returns a trp_status and fills the caller's trp_report,
 *            which may be NULL. There is no global error state. After a failure
 *            output arrays hold nothing of use, and only diagnostics needs releasing.
 * Ownership  A call releases each Arrow struct in its trp_inputs exactly once,
 *            on the calling thread, before it returns, whatever the status.
 *            Everything else is borrowed for the call and never modified.
 *            The caller releases each trp_output and frees each trp_tree.
 * Assets     Every per-asset array is in the column order of the returns. NaN and
 *            Arrow's null both mean missing.
 * Threads    Any thread may call at any time.
 * Fork       In a child of a process that has loaded the library, every call returns
 *            TRP_ERROR_FORKED at once. Releasing and freeing stay safe there.
 * The host   A call leaves the thread's signal mask and floating-point settings as they were,
 *            and its result does not depend on them. docs/c.md covers signals.
 * Unloading  The library holds a Go runtime, so dlclose does not unload it.
 */
#ifndef TRP_H
#define TRP_H

#include <stddef.h>
#include <stdint.h>

#if defined(_WIN32) && defined(TRP_BUILDING)
#define TRP_API __declspec(dllexport)
#else
#define TRP_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The Arrow C data and stream interfaces, under the guards that Arrow specifies. */
#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE

#define ARROW_FLAG_DICTIONARY_ORDERED 1
#define ARROW_FLAG_NULLABLE 2
#define ARROW_FLAG_MAP_KEYS_SORTED 4

struct ArrowSchema {
  const char *format, *name, *metadata;
  int64_t flags, n_children;
  struct ArrowSchema **children, *dictionary;
  void (*release)(struct ArrowSchema *);
  void *private_data;
};

struct ArrowArray {
  int64_t length, null_count, offset, n_buffers, n_children;
  const void **buffers;
  struct ArrowArray **children, *dictionary;
  void (*release)(struct ArrowArray *);
  void *private_data;
};
#endif

#ifndef ARROW_C_STREAM_INTERFACE
#define ARROW_C_STREAM_INTERFACE
struct ArrowArrayStream {
  int (*get_schema)(struct ArrowArrayStream *, struct ArrowSchema *);
  int (*get_next)(struct ArrowArrayStream *, struct ArrowArray *);
  const char *(*get_last_error)(struct ArrowArrayStream *);
  void (*release)(struct ArrowArrayStream *);
  void *private_data;
};
#endif

/* ---- Status, messages and control ---- */

typedef int32_t trp_status;
enum {
  TRP_OK = 0,
  TRP_ERROR_INPUT = 1,     /* bad data, a bad option or a malformed struct */
  TRP_ERROR_MEMORY = 2,    /* refused, because it would not fit */
  TRP_ERROR_CANCELLED = 3,
  TRP_ERROR_FORKED = 4,
  TRP_ERROR_INTERNAL = 5,  /* a fault of the library; the process is unharmed */
  TRP_ERROR_INFEASIBLE = 6 /* no book meets the limits; the message names those that conflict */
};

/* Needs no initialising. Text is UTF-8, ends in NUL, and is cut short to fit. */
typedef struct trp_report {
  int64_t row;         /* the row of the returns at fault, or -1 */
  int64_t rebalance;   /* the row of the signals at fault, or -1 */
  char error[2048];    /* empty on success */
  char warnings[8192]; /* one a line */
} trp_report;

/* Zero it before a call. While that runs, another thread or a signal handler may use
 * the two functions below. Progress is in arbitrary units; total is 0 until it is known. */
typedef struct trp_control {
  int64_t cancelled, done, total;
} trp_control;

TRP_API void trp_cancel(trp_control *control);
TRP_API double trp_progress(const trp_control *control); /* from 0 to 1 */

/* ---- Arrow in and out ---- */

enum { TRP_ROW_MAJOR = 0, TRP_COLUMN_MAJOR = 1 };

/* A schema and an array, or else a stream.
 *
 * A table (returns, signals, books, corr) is a struct of numeric columns, or a
 * fixed-size list of numbers: one list a row, or with TRP_COLUMN_MAJOR one list an asset.
 * Rows are oldest first, and there is no date column. One batch of float64 without nulls
 * is read in place; anything else is copied.
 *
 * Labels are text (string, large_string, string_view) or integers, unique, without nulls.
 * If labels is NULL they are a struct's field names, or else the positions. */
typedef struct trp_input {
  struct ArrowSchema *schema;
  struct ArrowArray *array;
  struct ArrowArrayStream *stream;
  int64_t layout;
} trp_input;

/* A record batch. Later releases may append columns. Pass NULL for one that is not wanted. */
typedef struct trp_output {
  struct ArrowSchema schema;
  struct ArrowArray array;
} trp_output;

/* Releases whichever of the two structs has not been moved or released. */
TRP_API void trp_output_release(trp_output *output);

/* ---- Errors and warnings as data ----
 *
 * A report's text is for people. A program can set the diagnostics field of its trp_options,
 * trp_terms or trp_flow to a zeroed output. The call writes a record batch there: one row for its
 * error, or a row for each warning. The caller releases it, also after a failure. If there is nothing
 * to report, or the call fails before it reaches the engine, array.release stays NULL.
 * Calls that run at the same time need an output each.
 *   kind        string: a name that stays the same from release to release
 *   text        string: the message, without its start that gives the fields below
 *   assets      list of int32: the columns concerned
 *   options     list of string: the options or arguments concerned
 *   row         int32: the row of the returns, or null
 *   rebalance   int32: the row of the signals, or null; for a warning, the first that gave it
 *   strategy    int32: which of several sets of options, or null
 *   count, rebalances   int32: at how many rebalances a warning arose, and of how many; or null */

/* ---- Options ---- */

enum { TRP_MISSING_SHRINK, TRP_MISSING_PAIRWISE, TRP_MISSING_RAISE };
enum { TRP_PEARSON, TRP_SPEARMAN };
enum { TRP_ROOT_DEFAULT, TRP_ROOT_HUB, TRP_ROOT_MAX_SIGNAL, TRP_ROOT_FIRST, TRP_ROOT_FIXED };
enum { TRP_ANCHORS_NONE, TRP_ANCHORS_SECTORS, TRP_ANCHORS_PREFIX, TRP_ANCHORS_LISTED };
enum { TRP_ATTACH_DFS, TRP_ATTACH_NEAREST };
enum { TRP_LEAVES_FLAT, TRP_LEAVES_MST };
enum { TRP_SPLIT_EQUAL, TRP_SPLIT_SIGNAL_MASS, TRP_SPLIT_INVERSE_VARIANCE, TRP_SPLIT_INVERSE_VOL };
enum { TRP_RISK_NONE, TRP_RISK_MST, TRP_RISK_SAMPLE, TRP_RISK_GIVEN };
enum { TRP_SIZING_PARITY, TRP_SIZING_PROPORTIONAL };
enum { TRP_BY_CODES, TRP_BY_MARKET, TRP_BY_ANCHORS, TRP_BY_LEVEL };

typedef struct trp_grouping {
  int64_t by;
  const char *name;     /* for messages, or with TRP_BY_LEVEL the level's name; may be NULL */
  const int32_t *codes; /* TRP_BY_CODES: each asset's group from 0, or -1 for none */
  int64_t n_codes;
  const char *const *groups; /* the groups' names, or NULL for "0", "1" and so on */
  int64_t n_groups;          /* above every code; needed even when groups is NULL */
} trp_grouping;

typedef struct trp_exposure {
  const char *name;
  const double *loadings;
  int64_t n_loadings;
} trp_exposure;

/* Always set limit: left at 0, it closes every group that is not named, as 0 closes a named one. */
typedef struct trp_group_cap {
  trp_grouping grouping;
  double limit;              /* on the gross of each group not named below; INFINITY for none */
  const char *const *groups; /* names, each with its own limit */
  const double *limits;
  int64_t n_limits;
} trp_group_cap;

/* Either end may be infinite. */
typedef struct trp_band {
  double low, high;
} trp_band;

typedef struct trp_group_net {
  trp_grouping grouping;
  trp_band band;             /* on the net of each group that has an asset and is not named below */
  const char *const *groups; /* names, each with its own band */
  const trp_band *bands;
  int64_t n_bands;
} trp_group_net;

enum {
  TRP_DATED_LEVERAGE, TRP_DATED_MAX_TURNOVER, /* a number in each row */
  TRP_DATED_NET,                              /* low and high */
  TRP_DATED_CAPS, TRP_DATED_SHORT_CAPS, TRP_DATED_MAX_TRADES, TRP_DATED_EXPOSURE, /* a value an asset */
  TRP_DATED_HIERARCHY, TRP_DATED_NEUTRAL, TRP_DATED_GROUP_CAP, TRP_DATED_GROUP_NET, /* a code an asset */
  TRP_DATED_VOLATILITY /* a number in each row */
};

/* Values that take an option's place as a rolling run goes on. A rebalance uses the last row that it
 * may, and it is an error if there is none. The exposure or grouping itself still gives the names,
 * and needs a value for each asset, which is not used.
 *
 * Dated LEVERAGE, MAX_TURNOVER and NET replace leverage, max_turnover and net. Dated CAPS, SHORT_CAPS and
 * MAX_TRADES replace only caps, short_caps and max_trades: cap, short_cap and max_trade still hold
 * beside them. Dating the same option and index twice is an error. */
typedef struct trp_dated {
  int64_t option, index; /* index picks the exposure, level or grouping, which is by codes */
  const double *values;  /* rows by width, row-major; NaN is missing */
  int64_t rows, width;
  const int64_t *from; /* the first rebalance that may use each row; it never falls */
} trp_dated;

/* Your own annual covariance of returns, for TRP_RISK_GIVEN. Zero it, and set either covariance or the three parts of
 * loadings * factor_covariance * loadings' + diag(specific_variance), which is never formed. Matrices are row-major.
 * The model does not cover an asset whose variance, or any of whose loadings, is NaN. */
typedef struct trp_risk_model {
  int64_t assets, factors;         /* the model's own; factors is 0 with covariance */
  const double *covariance;        /* assets by assets */
  const double *loadings;          /* assets by factors */
  const double *factor_covariance; /* factors by factors */
  const double *specific_variance; /* for each of the assets */
  const char *const *factor_names; /* for messages; may be NULL */
  const int32_t *rows;             /* the row of each column of the returns, or -1; NULL if the order is the same */
  int64_t n_rows;
  int64_t from; /* the first rebalance of a rolling run that may use it; it never falls from one model to the next */
} trp_risk_model;

/* Positions in shares, in place of holdings, for one book. The book is then rounded to whole lots that keep
 * its limits. Fill with trp_account_init(&account, sizeof account). Each array holds a value an asset. */
typedef struct trp_account {
  size_t size;
  int64_t assets;
  const double *shares;
  const double *prices;      /* NaN for an asset that cannot trade */
  const double *last_prices; /* what such an asset is valued at; may be NULL */
  const double *multipliers; /* what one unit of price is worth in the account's currency; NULL for 1 */
  double cash, value;        /* NaN; set one. value = cash + sum(shares * price * multiplier) */
  double lot, min_order;     /* 1 share, where 0 allows fractions; 0, in money */
  const double *lots, *min_orders; /* in place of those two; may be NULL */
  /* A zeroed output, or NULL. It gets a row for each asset that trades: column (int32), price, held and
   * trade in shares, value in money, and shares, the position afterwards. */
  trp_output *orders;
} trp_account;

TRP_API trp_status trp_account_init(trp_account *account, size_t size);

/* Fill with trp_options_init, then set what differs. NULL options mean the defaults.
 * A list that is not used is NULL, with a count of 0.
 * Fields are only ever appended: a caller built with a shorter struct gets their defaults. */
typedef struct trp_options {
  size_t size;

  int64_t lookback, min_periods, max_gap; /* 21, 20, 5 */
  double epsilon, tau;                    /* 1e-8, 1e-3 */

  int64_t missing, correlation;
  double halflife; /* in rows; INFINITY */

  int64_t root, root_asset; /* root_asset is a column, for TRP_ROOT_FIXED */
  int64_t anchors, attach;
  const char *anchor_prefix;     /* for TRP_ANCHORS_PREFIX, without the star */
  const int32_t *anchor_assets;  /* columns, for TRP_ANCHORS_LISTED */
  const int32_t *anchor_parents; /* the column above each, or -1 for the market; may be NULL */
  int64_t n_anchors;
  const trp_grouping *hierarchy; /* levels by codes, coarsest first */
  int64_t n_hierarchy, leaves;
  int64_t ensemble; /* 0 for none */
  uint64_t seed;

  double rho, p, leverage; /* 0.5, 1, 1 */
  int64_t split;

  int64_t threads;      /* 0 for all the CPUs that the process may use */
  trp_control *control; /* may be NULL */
  /* "portable", "avx2", "avx512" or "neon", if the processor has it, or "auto" for the fastest. All
   * give the same bits. NULL is the environment's TRP_KERNEL as it was at load, or else "auto". */
  const char *kernel;

  int64_t rescale;        /* 1 */
  double cap, min_weight; /* INFINITY, 0 */
  const double *caps;     /* per asset; the lower of this and cap holds */
  int64_t n_caps;
  const trp_grouping *neutral;
  int64_t n_neutral;
  const trp_exposure *exposures;
  int64_t n_exposures;
  const trp_group_cap *group_caps;
  int64_t n_group_caps;

  int64_t risk;
  double shrinkage; /* 0.25 */

  double short_cap;         /* INFINITY */
  const double *short_caps; /* per asset; a short is held to the lowest of its four caps */
  int64_t n_short_caps;
  trp_band net; /* -INFINITY to INFINITY */
  const trp_group_net *group_nets;
  int64_t n_group_nets;
  const trp_band *exposure_limits; /* one for each exposure; NULL holds them all at 0 */
  int64_t n_exposure_limits;

  const double *holdings; /* per asset, as fractions of the account */
  int64_t n_holdings;
  double max_turnover, max_trade; /* INFINITY; they need holdings, except in a rolling run */
  const double *max_trades;       /* per asset; the lower of this and max_trade holds */
  int64_t n_max_trades;

  const trp_dated *dated; /* only for a rolling run */
  int64_t n_dated;

  trp_output *diagnostics; /* may be NULL; see "Errors and warnings as data" */

  const trp_account *account; /* may be NULL */
  /* A zeroed output, or NULL. trp_allocate and trp_explain give it a row for each trp_constraint of the
   * book: option, name, group, low, high, and the lists assets and values, of which the last may be empty. */
  trp_output *constraints;

  int64_t sizing;
  const trp_risk_model *risk_models; /* one, or in a rolling run several, of which a rebalance uses the last that it may */
  int64_t n_risk_models;
  double volatility;       /* INFINITY; an annual target that chooses the gross, of at most leverage */
  double periods_per_year; /* 252 */
  /* A zeroed output, or NULL. trp_allocate and trp_explain give it a row for each group of each grouping in the hierarchy
   * and the limits, or else for each cluster of the tree: grouping and group (strings), assets (int32), long, short,
   * net, risk_share, signal_long, signal_short. */
  trp_output *groups;
} trp_options;

/* Call as trp_options_init(&options, sizeof options). A size under 64, as a pointer's is, is refused. */
TRP_API trp_status trp_options_init(trp_options *options, size_t size);

/* ---- One book ---- */

/* Without Arrow. returns holds rows * assets values in the given layout, labels may be
 * NULL, and signal and weights hold one value an asset. */
TRP_API trp_status trp_weights_dense(const double *returns, int64_t rows, int64_t assets, int64_t layout,
                                     const char *const *labels, const double *signal,
                                     const trp_options *options, double *weights, trp_report *report);

/* signal is a numeric array. weights has room for exactly assets values. */
TRP_API trp_status trp_weights(trp_input *returns, trp_input *labels, trp_input *signal,
                               const trp_options *options, double *weights, int64_t assets,
                               trp_report *report);

enum { TRP_ACTIVE, TRP_SHORT_HISTORY, TRP_STALE, TRP_NO_SIGNAL, TRP_WEAK_SIGNAL };
enum { TRP_NO_PARENT = -1, TRP_OUTSIDE = -2 };

/* Plain data, which may be stored and rebuilt with a NULL memory. The nodes are the assets
 * and then the virtual nodes, of which the first, if there is one, is the root. */
typedef struct trp_tree {
  int64_t assets, nodes, samples;
  const int32_t *parent;         /* nodes entries for the tree, then for each bootstrap sample */
  const int32_t *depth, *branch; /* per node, -1 for none; branch is the ancestor at depth 1 */
  const int32_t *order;          /* the assets in label order */
  const uint8_t *status;         /* per asset: TRP_ACTIVE, or why it is outside the tree */
  const char *names;             /* node i's is from name_offsets[i] to name_offsets[i + 1] */
  const int64_t *name_offsets;
  void *memory;
} trp_tree;

TRP_API void trp_tree_free(trp_tree *tree);

/* The same book, and why. Any output may be NULL.
 *   table     a row an asset: asset, weight, signal, factor, depth (int32), parent, branch,
 *             risk_share, status, unlimited, target, holding, trade, bound_by (string),
 *             risk_budget, volatility (of one row), annual_volatility (all null without risk sizing),
 *             floored (int32, 1 if the floor raised the volatility), group (string, of the first grouping)
 *   branches  a row for a root that is an asset, and for each child of the root: branch,
 *             node (int32), assets (int32), gross, net, signal_gross, signal_net
 *   summary   one row: gross, net, effective_names, largest_weight, depth (int32), turnover,
 *             volatility (the annual forecast; null if the window is too short)
 * Labels are string or int64, as they came in. status is string: "active", "short_history",
 * "stale", "no_signal", "weak_signal" or "limited". The rest are float64. */
TRP_API trp_status trp_allocate(trp_input *returns, trp_input *labels, trp_input *signal,
                                const trp_options *options, trp_output *table, trp_output *branches,
                                trp_output *summary, trp_tree *tree, trp_report *report);

/* trp_allocate with one more output.
 *   limits    a row for each limit on a sum: option, name and group (strings; null where they do not
 *             apply), value, low, high, binds and missed (int32, 1 or 0) */
TRP_API trp_status trp_explain(trp_input *returns, trp_input *labels, trp_input *signal,
                               const trp_options *options, trp_output *table, trp_output *branches,
                               trp_output *summary, trp_output *limits, trp_tree *tree,
                               trp_report *report);

/* The trades from holdings to weights for an account worth capital, in whole lots, except that a
 * position is closed whole. Each array holds a value an asset. labels, for messages, may be NULL.
 * It rounds each trade alone, which can break a limit: to keep them, give the book a trp_account.
 *   orders    as in trp_account */
TRP_API trp_status trp_orders(trp_input *labels, const double *weights, const double *holdings,
                              const double *prices, const double *lots, int64_t assets,
                              double capital, trp_output *orders, trp_report *report);

/* One limit of a book. For "cap", "short_cap" and "max_trade", values bounds each of the assets. Any other
 * option holds a sum over the assets in band, and values is their loadings, or NULL for 1. */
typedef struct trp_constraint {
  const char *option, *name, *group;
  trp_band band;
  const int32_t *assets;
  const double *values;
  int64_t n_assets;
} trp_constraint;

/* trp_orders, with a warning if the rounding breaks any of the constraints. diagnostics may be NULL. */
TRP_API trp_status trp_checked_orders(trp_input *labels, const double *weights, const double *holdings,
                                      const double *prices, const double *lots, int64_t assets,
                                      double capital, const trp_constraint *constraints, int64_t count,
                                      trp_output *orders, trp_output *diagnostics, trp_report *report);

/* Values an account. Unless trades is NULL, it is valued as it would be once those, in shares, are filled
 * at fill_prices. labels and diagnostics may be NULL.
 *   positions  a row an asset: shares, weight
 *   totals     one row: cash, value, long, short (the worth of each side, in money) */
TRP_API trp_status trp_account_value(trp_input *labels, const trp_account *account, const double *trades,
                                     const double *fill_prices, trp_output *positions, trp_output *totals,
                                     trp_output *diagnostics, trp_report *report);

/* The annual volatility to expect of any weights over the next month or so. weights is a numeric array.
 * It reads the filter options, periods_per_year and, with TRP_RISK_GIVEN, the risk model. */
TRP_API trp_status trp_forecast(trp_input *returns, trp_input *labels, trp_input *weights,
                                const trp_options *options, double *volatility, trp_report *report);

/* ---- One tree, many signals ---- */

TRP_API trp_status trp_tree_fit(trp_input *returns, trp_input *labels, const trp_options *options,
                                trp_tree *tree, trp_report *report);

TRP_API trp_status trp_tree_from_correlation(trp_input *corr, trp_input *labels,
                                             const trp_options *options, trp_tree *tree,
                                             trp_report *report);

/* Reads tau, the propagation, limit and trading options, and hierarchy for TRP_BY_LEVEL.
 * signal and weights hold tree->assets values. */
TRP_API trp_status trp_tree_weights(const trp_tree *tree, const double *signal,
                                    const trp_options *options, double *weights, trp_report *report);

/* ---- Backtests ---- */

/* signals has a row for each rebalance, which sees the first ends[i] rows of the returns and
 * uses the last window of them that are not all missing. tree_every is 0 for a tree with
 * each book. weights is rebalances by assets, row-major. The first *skipped rebalances
 * have no full window, and their rows are NaN. ends never falls; it may repeat.
 * With max_turnover or max_trade each book is traded from the one before, as the returns have
 * moved it; the first from holdings or, without them, it is its target. */
TRP_API trp_status trp_rolling_weights(trp_input *returns, trp_input *labels, trp_input *signals,
                                       const int64_t *ends, int64_t rebalances, int64_t window,
                                       int64_t tree_every, const trp_options *options, double *weights,
                                       int64_t assets, int64_t *skipped, trp_report *report);

/* trp_rolling_weights for count sets of options. Those that differ only from rho on share their
 * trees. weights holds count results in turn. reports may be NULL, or holds count: each has its own
 * warnings, and the first has any error. With several sets, an error in set i starts with "strategy i: ".
 * The first options' control and diagnostics serve for all. */
TRP_API trp_status trp_rolling_sweep(trp_input *returns, trp_input *labels, trp_input *signals,
                                     const int64_t *ends, int64_t rebalances, int64_t window,
                                     int64_t tree_every, const trp_options *const *options,
                                     int64_t count, double *weights, int64_t assets,
                                     int64_t *skipped, trp_report *reports);

/* Trades book i at the close lag rows after row ends[i] - 1, and lets it drift. ends never
 * falls. Leading books that are all NaN are skipped, so trp_rolling_weights' result fits as it is.
 * An order for an asset without a return waits for its next one: docs/backtests.md has the rules.
 *   earned      a row for each of the returns: return, null before the account starts, and
 *               turnover, null where nothing was traded
 *   statistics  one row: annual_return, volatility, sharpe, max_drawdown, turnover, net,
 *               effective_names, gross, signal_per_risk (null without signals);
 *               then trading_costs and borrowing_costs, their parts in the summed returns (0 or negative) */
TRP_API trp_status trp_backtest(trp_input *returns, trp_input *labels, trp_input *books,
                                const int64_t *ends, int64_t rebalances, int64_t lag, double cost_bps,
                                double periods_per_year, trp_control *control, trp_output *earned,
                                trp_output *statistics, trp_report *report);

/* A fee in basis points that changes over time. */
typedef struct trp_rates {
  const double *values; /* rows by width, row-major; NaN keeps the rate before */
  int64_t rows, width;  /* width is 1, or one for each asset */
  const int64_t *from;  /* the first row of the returns in which each row holds; it never falls */
} trp_rates;

/* Fill with trp_terms_init(&terms, sizeof terms). */
typedef struct trp_terms {
  size_t size;
  int64_t lag;                                   /* 1 */
  double cost_bps, borrow_bps, periods_per_year; /* 5, 0 a year on shorts, 252 */
  const double *costs;                           /* per asset, in place of cost_bps */
  int64_t n_costs;
  const double *borrowing; /* per asset, in place of borrow_bps */
  int64_t n_borrowing;
  const double *signals; /* for signal_per_risk: a row for each book, row-major */
  int64_t n_signals;     /* rebalances * assets */
  trp_output *diagnostics;
  const trp_rates *dated_costs, *dated_borrowing; /* unless NULL, in place of the rates above */
} trp_terms;

TRP_API trp_status trp_terms_init(trp_terms *terms, size_t size);

/* trp_backtest on fuller terms, with one more output.
 *   trades      a row for each book: turnover, null if it was not traded */
TRP_API trp_status trp_backtest_on(trp_input *returns, trp_input *labels, trp_input *books,
                                   const int64_t *ends, int64_t rebalances, const trp_terms *terms,
                                   trp_control *control, trp_output *earned, trp_output *trades,
                                   trp_output *statistics, trp_report *report);

/* What one account earned. The first three are as above.
 *   attribution  a row an asset: long and short, its part in the summed returns on each side */
typedef struct trp_performance {
  trp_output earned, trades, statistics, attribution;
} trp_performance;

TRP_API void trp_performance_release(trp_performance *performance);

/* trp_backtest_on, with the attribution too. */
TRP_API trp_status trp_trade_books(trp_input *returns, trp_input *labels, trp_input *books,
                                   const int64_t *ends, int64_t rebalances, const trp_terms *terms,
                                   trp_control *control, trp_performance *performance,
                                   trp_report *report);

/* trp_rolling_sweep, with each set's books traded in an account of its own. performances holds count,
 * and the caller releases each. A set with holdings, max_turnover or max_trade trades from its account:
 * each book starts from the shares held plus the orders that are not yet due, and its orders are fixed
 * in shares. Any other is traded as by trp_trade_books. terms may be NULL, and has no signals.
 * If it sets diagnostics, that takes the place of the options' own. */
TRP_API trp_status trp_compare(trp_input *returns, trp_input *labels, trp_input *signals,
                               const int64_t *ends, int64_t rebalances, int64_t window,
                               int64_t tree_every, const trp_options *const *options, int64_t count,
                               double *weights, int64_t assets, int64_t *skipped, const trp_terms *terms,
                               trp_performance *performances, trp_report *reports);

/* Simple returns from a table of prices, each against the last within 10 rows before it. A price
 * of 0 is missing. returns is rows by assets, column-major. */
TRP_API trp_status trp_to_returns(trp_input *prices, trp_input *labels, double *returns,
                                  int64_t rows, int64_t assets, trp_report *report);

/* trp_to_returns that looks back longest_gap rows. It warns of a move over a longer gap, and of a price
 * that falls to 0 for good, since no return has either. diagnostics may be NULL. */
TRP_API trp_status trp_price_returns(trp_input *prices, trp_input *labels, int64_t longest_gap,
                                     double *returns, int64_t rows, int64_t assets,
                                     trp_output *diagnostics, trp_report *report);

/* ---- A simulated market ---- */

/* The paper's nested flows. Fill with trp_flow_init(&flow, sizeof flow). NULL means the defaults. */
typedef struct trp_flow {
  size_t size;
  int64_t assets, periods, sectors, baskets; /* 500, 252, 11, and 4 baskets in each sector */
  double theta_market, theta_sector, theta_basket, noise; /* 0.8, 0.6, 0.5, 1 */
  double lambda;     /* NaN; any other value sets the four above */
  double volatility; /* of each period; 0.02 */
  int64_t etfs;      /* 0; 1 appends an ETF for each sector */
  uint64_t seed;     /* 0 */
  trp_output *diagnostics;
} trp_flow;

TRP_API trp_status trp_flow_init(trp_flow *flow, size_t size);

/* market has a row an asset: returns (a fixed-size list), signal, sector and basket (int32). */
TRP_API trp_status trp_simulate(const trp_flow *flow, trp_control *control, trp_output *market,
                                trp_report *report);

/* ---- About the library ---- */

typedef struct trp_about {
  char version[32], kernel[32];
  int64_t threads;
} trp_about;

/* What a call with these options would use. */
TRP_API trp_status trp_info(const trp_options *options, trp_about *about, trp_report *report);

#ifdef __cplusplus
}
#endif
#endif
