/* Topological Risk Parity: the C interface, for C99 and C++17. Link with -ltrp.
 *
 * The library turns a table of returns and a signed signal into a "book": one weight for each
 * asset, as a fraction of the account. The simplest call takes plain arrays:
 *
 *     trp_options options;
 *     trp_report report;
 *     trp_options_init(&options, sizeof options);
 *     options.cap = 0.02;
 *     if (trp_weights_dense(returns, rows, assets, TRP_ROW_MAJOR, NULL, signal, &options,
 *                           weights, &report) != TRP_OK)
 *       fprintf(stderr, "%s\n", report.error);
 *
 * docs/options.md explains each option. docs/c.md covers building, memory and signals.
 * These rules apply to every call:
 *
 * Errors     A call returns a trp_status and fills your trp_report, which may be NULL. There
 *            is no global error state. After a failure, the contents of output arrays are
 *            unspecified, and the only output to release is diagnostics.
 * Ownership  A call releases each Arrow struct in its trp_inputs exactly once, even if it
 *            fails. It does so on the calling thread, before it returns. Every other input is
 *            borrowed for the call and never modified. You release each trp_output and free
 *            each trp_tree.
 * Assets     Every per-asset array is in the order of the columns of the returns. NaN and
 *            Arrow's null both mean a missing value.
 * Threads    Any thread may call at any time.
 * Fork       In the child of a process that has loaded the library, every call returns
 *            TRP_ERROR_FORKED at once. It is still safe to release and free results there.
 * Settings   A call leaves the thread's signal mask and floating-point settings as they were.
 *            Its result does not depend on them.
 * Unloading  The library contains a Go runtime, so dlclose does not unload it. */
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
  TRP_ERROR_MEMORY = 2,    /* the work was refused, because it would not fit in memory */
  TRP_ERROR_CANCELLED = 3,
  TRP_ERROR_FORKED = 4,
  TRP_ERROR_INTERNAL = 5,  /* a bug in the library; the process is unharmed */
  TRP_ERROR_INFEASIBLE = 6 /* no book meets the limits; the message names those that conflict */
};

/* The text of a call's error and warnings. It needs no initialising.
 * The text is UTF-8, ends in NUL, and is truncated if it does not fit. */
typedef struct trp_report {
  int64_t row;         /* the row of the returns at fault, or -1 */
  int64_t rebalance;   /* the row of the signals at fault, or -1 */
  char error[2048];    /* empty on success */
  char warnings[8192]; /* one on each line */
} trp_report;

/* Lets you cancel a call or follow its progress. Zero it before the call. While the call runs,
 * another thread or a signal handler may use the two functions below.
 * done and total are in arbitrary units, and total is 0 until it is known. */
typedef struct trp_control {
  int64_t cancelled, done, total;
} trp_control;

TRP_API void trp_cancel(trp_control *control);
TRP_API double trp_progress(const trp_control *control); /* from 0 to 1 */

/* ---- Arrow in and out ---- */

enum { TRP_ROW_MAJOR = 0, TRP_COLUMN_MAJOR = 1 };

/* An Arrow input. Set either schema and array, or stream.
 *
 * A table (returns, signals, books or corr) has one of two types:
 *   - A struct of numeric columns, with a column for each asset.
 *   - A fixed-size list of numbers. Each list is a row, or with TRP_COLUMN_MAJOR an asset.
 * Rows are oldest first, and there is no date column. A single batch of float64 without nulls
 * is read in place. Anything else is copied.
 *
 * labels names the assets. It is an array of text (string, large_string or string_view) or of
 * integers. Labels must be unique and not null. If labels is NULL, the assets are named by the
 * struct's field names, or else by their positions. */
typedef struct trp_input {
  struct ArrowSchema *schema;
  struct ArrowArray *array;
  struct ArrowArrayStream *stream;
  int64_t layout;
} trp_input;

/* An Arrow record batch that a call writes. Later releases may append columns.
 * Pass NULL for an output that you do not want. */
typedef struct trp_output {
  struct ArrowSchema schema;
  struct ArrowArray array;
} trp_output;

/* Releases whichever of the two structs has not been moved or released. */
TRP_API void trp_output_release(trp_output *output);

/* ---- Errors and warnings as data ----
 *
 * A report's text is meant for people. To get the same as data, point the diagnostics field of
 * your trp_options, trp_terms or trp_flow at a zeroed trp_output. The call writes a record batch
 * there, with one row for its error or a row for each warning. Release it even after a failure.
 * Calls that run at the same time each need their own output.
 *
 * array.release stays NULL if there is nothing to report, or if the call fails before it reaches
 * the engine. The columns are:
 *   kind        string          a name that stays the same across releases; see docs/warnings.md
 *   text        string          the message, without the prefix that gives the row and so on
 *   assets      list of int32   the columns of the assets concerned
 *   options     list of string  the options or arguments concerned
 *   row         int32 or null   the row of the returns
 *   rebalance   int32 or null   the row of the signals; for a warning, the first that gave it
 *   strategy    int32 or null   the index of the set of options, if there are several
 *   count       int32 or null   the number of rebalances that gave this warning
 *   rebalances  int32 or null   the number of rebalances in all */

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

/* Assigns each asset to a group, such as its sector. by is one of:
 *   TRP_BY_CODES    the groups are given by codes
 *   TRP_BY_MARKET   all the assets form one group
 *   TRP_BY_ANCHORS  each branch under a virtual root is a group
 *   TRP_BY_LEVEL    the groups are those of the level of the hierarchy that has this name */
typedef struct trp_grouping {
  int64_t by;
  const char *name;     /* for messages, or with TRP_BY_LEVEL the level's name; may be NULL */
  const int32_t *codes; /* each asset's group, counted from 0, or -1 for none */
  int64_t n_codes;
  const char *const *groups; /* the groups' names, or NULL for "0", "1" and so on */
  int64_t n_groups;          /* greater than every code; needed even when groups is NULL */
} trp_grouping;

/* A factor, such as beta, with a loading for each asset. The book's exposure to it is
 * the sum of weight times loading. */
typedef struct trp_exposure {
  const char *name;
  const double *loadings;
  int64_t n_loadings;
} trp_exposure;

/* Limits the gross weight of each group. A limit of 0 means that the group can hold nothing.
 * So always set limit, even if you name some groups. */
typedef struct trp_group_cap {
  trp_grouping grouping;
  double limit;              /* for each group that is not named below; INFINITY for no limit */
  const char *const *groups; /* the names of the groups that have their own entry in limits */
  const double *limits;
  int64_t n_limits;
} trp_group_cap;

/* The range from low to high. Either end may be infinite. */
typedef struct trp_band {
  double low, high;
} trp_band;

/* Keeps the net weight of each group in a band. */
typedef struct trp_group_net {
  trp_grouping grouping;
  trp_band band;             /* for each group that has an asset and is not named below */
  const char *const *groups; /* the names of the groups that have their own entry in bands */
  const trp_band *bands;
  int64_t n_bands;
} trp_group_net;

/* The options that can change over time. Each comment says what one row of values holds. */
enum {
  TRP_DATED_LEVERAGE, TRP_DATED_MAX_TURNOVER, /* one number */
  TRP_DATED_NET,                              /* low and high */
  TRP_DATED_CAPS, TRP_DATED_SHORT_CAPS, TRP_DATED_MAX_TRADES, TRP_DATED_EXPOSURE, /* a value for each asset */
  TRP_DATED_HIERARCHY, TRP_DATED_NEUTRAL, TRP_DATED_GROUP_CAP, TRP_DATED_GROUP_NET, /* a code for each asset */
  TRP_DATED_VOLATILITY /* one number */
};

/* The values of an option that changes during a rolling run. Row i applies from rebalance
 * from[i] until a later row takes over. For example, from = {0, 12} uses row 0 for the first
 * 12 rebalances and row 1 for the rest. It is an error if no row applies to a book.
 *
 * LEVERAGE, MAX_TURNOVER, NET and VOLATILITY replace the options of those names. CAPS, SHORT_CAPS
 * and MAX_TRADES replace only the per-asset arrays. The numbers cap, short_cap and max_trade
 * still apply as well.
 *
 * A dated exposure or grouping must also be in trp_options, which gives its names. There it needs
 * a value for each asset, although those values are not used. A dated grouping must be
 * TRP_BY_CODES. It is an error to date the same option and index twice. */
typedef struct trp_dated {
  int64_t option, index; /* index says which exposure, level or grouping */
  const double *values;  /* rows by width, row-major; NaN is missing */
  int64_t rows, width;
  const int64_t *from; /* the first rebalance that may use each row; non-decreasing */
} trp_dated;

/* Your own annual covariance of returns, for TRP_RISK_GIVEN. Zero the struct first. Then set either
 * covariance, or the three parts of a factor model, which stand for
 *
 *     loadings * factor_covariance * transpose(loadings) + diag(specific_variance)
 *
 * That matrix is never formed. All matrices are row-major. To leave an asset out of the model,
 * make its variance or one of its loadings NaN. */
typedef struct trp_risk_model {
  int64_t assets, factors;         /* the model's own sizes; factors is 0 if covariance is set */
  const double *covariance;        /* assets by assets */
  const double *loadings;          /* assets by factors */
  const double *factor_covariance; /* factors by factors */
  const double *specific_variance; /* for each of the assets */
  const char *const *factor_names; /* for messages; may be NULL */
  const int32_t *rows;             /* each column's row in the model, or -1; NULL if the order is the same */
  int64_t n_rows;
  int64_t from; /* the first rebalance that may use this model; non-decreasing from model to model */
} trp_risk_model;

/* Positions in shares, to use instead of holdings for a single book. The book is then rounded to
 * whole lots that keep its limits. Fill the struct with trp_account_init(&account, sizeof account).
 * Each array has one value for each asset. */
typedef struct trp_account {
  size_t size;
  int64_t assets;
  const double *shares;
  const double *prices;      /* NaN for an asset that cannot trade */
  const double *last_prices; /* the price at which to value such an asset; may be NULL */
  const double *multipliers; /* what one unit of price is worth in the account's currency; NULL for 1 */
  double cash, value;        /* both NaN by default; set one. value = cash + sum(shares * price * multiplier) */
  double lot, min_order;     /* 1 share (0 allows fractions) and 0 in money by default */
  const double *lots, *min_orders; /* per asset, instead of lot and min_order; may be NULL */
  /* A zeroed output, or NULL. It receives a row for each asset that trades:
   *   column (int32), price, held (shares before), trade (shares), value (money), shares (after) */
  trp_output *orders;
} trp_account;

TRP_API trp_status trp_account_init(trp_account *account, size_t size);

/* The options of a call, which docs/options.md explains. Fill the struct with trp_options_init, and
 * then set the fields that you need. Passing NULL for the options gives the defaults.
 *
 * The comments give the defaults that are not 0 or NULL. An unused list is NULL, with a count of 0.
 * Later releases only append fields, so a program built with this header keeps working. */
typedef struct trp_options {
  size_t size;

  /* Which assets are active. */
  int64_t lookback, min_periods, max_gap; /* 21, 20, 5 */
  double epsilon, tau;                    /* 1e-8, 1e-3 */

  /* Correlation. missing is a TRP_MISSING_*, and correlation is TRP_PEARSON or TRP_SPEARMAN. */
  int64_t missing, correlation;
  double halflife; /* in rows; INFINITY */

  /* The tree. root, anchors, attach and leaves each take the constants of that name. */
  int64_t root, root_asset; /* root_asset is a column, for TRP_ROOT_FIXED */
  int64_t anchors, attach;
  const char *anchor_prefix;     /* for TRP_ANCHORS_PREFIX, without the star */
  const int32_t *anchor_assets;  /* columns, for TRP_ANCHORS_LISTED */
  const int32_t *anchor_parents; /* each anchor's parent column, or -1 for the market; may be NULL */
  int64_t n_anchors;
  const trp_grouping *hierarchy; /* the levels, coarsest first, each TRP_BY_CODES */
  int64_t n_hierarchy, leaves;
  int64_t ensemble; /* 0 for none */
  uint64_t seed;

  /* The factors and the gross. split is a TRP_SPLIT_*. */
  double rho, p, leverage; /* 0.5, 1, 1 */
  int64_t split;

  int64_t threads;      /* 0 for all the CPUs that the process may use */
  trp_control *control; /* may be NULL */
  /* The SIMD kernel: "portable", "avx2", "avx512" or "neon" if the processor has it, or "auto" for
   * the fastest. All give the same bits. NULL means the value of the environment variable
   * TRP_KERNEL when the library was loaded, or else "auto". */
  const char *kernel;

  /* Limits. Weights are fractions of the account. */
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

  /* Risk sizing. risk is a TRP_RISK_*. More risk options follow at the end. */
  int64_t risk;
  double shrinkage; /* 0.25 */

  /* More limits. */
  double short_cap;         /* INFINITY */
  const double *short_caps; /* per asset; a short obeys the lowest of cap, caps, short_cap and this */
  int64_t n_short_caps;
  trp_band net; /* -INFINITY to INFINITY */
  const trp_group_net *group_nets;
  int64_t n_group_nets;
  const trp_band *exposure_limits; /* one for each exposure; NULL holds them all at 0 */
  int64_t n_exposure_limits;

  /* Trading. */
  const double *holdings; /* per asset, as fractions of the account */
  int64_t n_holdings;
  double max_turnover, max_trade; /* INFINITY; they need holdings, except in a rolling run */
  const double *max_trades;       /* per asset; the lower of this and max_trade holds */
  int64_t n_max_trades;

  const trp_dated *dated; /* only for a rolling run */
  int64_t n_dated;

  trp_output *diagnostics; /* may be NULL; see "Errors and warnings as data" */

  const trp_account *account; /* may be NULL */
  /* A zeroed output, or NULL. trp_allocate and trp_explain write a row for each of the book's limits,
   * with the fields of trp_constraint: option, name, group, low, high, assets and values.
   * The last two are lists, and values may be empty. */
  trp_output *constraints;

  /* More risk options. sizing is a TRP_SIZING_*. */
  int64_t sizing;
  const trp_risk_model *risk_models; /* one; a rolling run may have several, and uses the latest that applies */
  int64_t n_risk_models;
  double volatility;       /* INFINITY; an annual target, which sets the gross up to leverage */
  double periods_per_year; /* 252 */
  /* A zeroed output, or NULL. trp_allocate and trp_explain write a row for each group of the hierarchy
   * and of the limits. If there are none, they write a row for each cluster of the tree. The columns:
   *   grouping (string), group (string), assets (int32), long, short, net, risk_share,
   *   signal_long, signal_short */
  trp_output *groups;
} trp_options;

/* Sets the defaults. Call it as trp_options_init(&options, sizeof options).
 * A size under 64 is refused, which catches sizeof of a pointer. */
TRP_API trp_status trp_options_init(trp_options *options, size_t size);

/* ---- One book ---- */

/* Makes a book from plain arrays. returns has rows * assets values, and layout is TRP_ROW_MAJOR or
 * TRP_COLUMN_MAJOR. signal and weights have one value for each asset. labels may be NULL. */
TRP_API trp_status trp_weights_dense(const double *returns, int64_t rows, int64_t assets, int64_t layout,
                                     const char *const *labels, const double *signal,
                                     const trp_options *options, double *weights, trp_report *report);

/* Makes a book from Arrow inputs. signal is a numeric array. The book is written to weights,
 * whose length, assets, must equal the number of columns of returns. */
TRP_API trp_status trp_weights(trp_input *returns, trp_input *labels, trp_input *signal,
                               const trp_options *options, double *weights, int64_t assets,
                               trp_report *report);

/* An asset's status. */
enum { TRP_ACTIVE, TRP_SHORT_HISTORY, TRP_STALE, TRP_NO_SIGNAL, TRP_WEAK_SIGNAL };
/* The parent of the root, and of an asset that is not in the tree. */
enum { TRP_NO_PARENT = -1, TRP_OUTSIDE = -2 };

/* A rooted tree. It is plain data, so you may store it, and rebuild it later with memory set to NULL.
 * The first nodes are the assets. Any virtual nodes, such as the market and its groups, come after
 * them. If there are virtual nodes, the first of them is the root. */
typedef struct trp_tree {
  int64_t assets, nodes, samples;
  const int32_t *parent;         /* each node's parent, and then the same for each bootstrap sample */
  const int32_t *depth, *branch; /* per node, -1 for none; branch is the ancestor at depth 1 */
  const int32_t *order;          /* the assets in label order */
  const uint8_t *status;         /* per asset: TRP_ACTIVE, or why it is outside the tree */
  const char *names;             /* node i's name runs from name_offsets[i] to name_offsets[i + 1] */
  const int64_t *name_offsets;
  void *memory;
} trp_tree;

TRP_API void trp_tree_free(trp_tree *tree);

/* Makes the same book as trp_weights, and explains it. Any output may be NULL.
 *
 * table has a row for each asset:
 *   asset, weight, signal, factor, depth (int32), parent, branch, risk_share
 *   status (string)    "active", "short_history", "stale", "no_signal", "weak_signal" or "limited"
 *   unlimited, target  the weight before any limit, and the weight before trading
 *   holding, trade
 *   bound_by (string)  the option that holds this asset at a bound, or null
 *   risk_budget, volatility (per row), annual_volatility
 *                      all null without risk sizing
 *   floored (int32)    1 if the volatility was raised to its floor
 *   group (string)     the asset's group in the first grouping
 *
 * branches has a row for each child of the root, and one for the root if that is an asset:
 *   branch, node (int32), assets (int32), gross, net, signal_gross, signal_net
 *
 * summary has one row:
 *   gross, net, effective_names, largest_weight, depth (int32), turnover
 *   volatility         the annual forecast, or null if the window is too short
 *
 * Labels are string or int64, as you gave them. Other columns are float64 unless marked. */
TRP_API trp_status trp_allocate(trp_input *returns, trp_input *labels, trp_input *signal,
                                const trp_options *options, trp_output *table, trp_output *branches,
                                trp_output *summary, trp_tree *tree, trp_report *report);

/* The same as trp_allocate, with one more output. limits has a row for each limit on a sum of weights:
 *   option, name, group (strings, null where they do not apply), value, low, high,
 *   binds, missed (int32, 1 or 0) */
TRP_API trp_status trp_explain(trp_input *returns, trp_input *labels, trp_input *signal,
                               const trp_options *options, trp_output *table, trp_output *branches,
                               trp_output *summary, trp_output *limits, trp_tree *tree,
                               trp_report *report);

/* Lists the orders that take an account worth capital from holdings to weights. Each trade is in
 * whole lots, except that a position that is closed is closed completely. Each array has one value
 * for each asset. labels is used in messages, and may be NULL. orders has the same columns as in
 * trp_account.
 *
 * Each trade is rounded separately, which can break a limit. To keep the limits, make the book with
 * a trp_account instead. */
TRP_API trp_status trp_orders(trp_input *labels, const double *weights, const double *holdings,
                              const double *prices, const double *lots, int64_t assets,
                              double capital, trp_output *orders, trp_report *report);

/* One limit of a book. If option is "cap", "short_cap" or "max_trade", values has a bound for each
 * of the listed assets. For any other option, a sum over the listed assets must lie in band.
 * values then has their loadings in that sum, or is NULL if they are all 1. */
typedef struct trp_constraint {
  const char *option, *name, *group;
  trp_band band;
  const int32_t *assets;
  const double *values;
  int64_t n_assets;
} trp_constraint;

/* The same as trp_orders, with a warning if the rounding breaks any of the count constraints.
 * diagnostics may be NULL. */
TRP_API trp_status trp_checked_orders(trp_input *labels, const double *weights, const double *holdings,
                                      const double *prices, const double *lots, int64_t assets,
                                      double capital, const trp_constraint *constraints, int64_t count,
                                      trp_output *orders, trp_output *diagnostics, trp_report *report);

/* Values an account. If trades is not NULL, the account is valued as it would be after those trades,
 * in shares, were filled at fill_prices. labels and diagnostics may be NULL.
 *   positions  a row for each asset: shares, weight
 *   totals     one row: cash, value, long, short (the worth of each side, in money) */
TRP_API trp_status trp_account_value(trp_input *labels, const trp_account *account, const double *trades,
                                     const double *fill_prices, trp_output *positions, trp_output *totals,
                                     trp_output *diagnostics, trp_report *report);

/* Forecasts the annualised volatility of any weights over about the next month. weights is a numeric
 * array. Of the options, it reads those that decide which assets are active, periods_per_year, and
 * with TRP_RISK_GIVEN the risk model. */
TRP_API trp_status trp_forecast(trp_input *returns, trp_input *labels, trp_input *weights,
                                const trp_options *options, double *volatility, trp_report *report);

/* ---- One tree, many signals ---- */

/* Fits a tree to the returns, to use with trp_tree_weights. Free it with trp_tree_free. */
TRP_API trp_status trp_tree_fit(trp_input *returns, trp_input *labels, const trp_options *options,
                                trp_tree *tree, trp_report *report);

/* The same, from your own symmetric matrix of correlations. */
TRP_API trp_status trp_tree_from_correlation(trp_input *corr, trp_input *labels,
                                             const trp_options *options, trp_tree *tree,
                                             trp_report *report);

/* Makes the book for a signal on a fitted tree. signal and weights each have tree->assets values.
 * It reads tau and the options for factors, limits and trading, and accepts TRP_RISK_GIVEN.
 * It reads hierarchy only for groupings that are TRP_BY_LEVEL. */
TRP_API trp_status trp_tree_weights(const trp_tree *tree, const double *signal,
                                    const trp_options *options, double *weights, trp_report *report);

/* ---- Backtests ---- */

/* Makes a book for each rebalance of a backtest. This is called a rolling run.
 *   signals     has a row for each rebalance.
 *   ends        Rebalance i sees the first ends[i] rows of the returns. ends is non-decreasing.
 *   window      Of those rows, it uses the last window that are not entirely missing.
 *   tree_every  0 fits a tree for each book. k fits one at every k-th rebalance.
 *   weights     receives the books, as rebalances by assets, row-major.
 *   skipped     receives the number of leading rebalances without a full window. Their books are NaN.
 *
 * With max_turnover or max_trade, each book is traded from the previous one, after that has drifted
 * with the returns. The first book is traded from holdings. Without holdings, it is its target. */
TRP_API trp_status trp_rolling_weights(trp_input *returns, trp_input *labels, trp_input *signals,
                                       const int64_t *ends, int64_t rebalances, int64_t window,
                                       int64_t tree_every, const trp_options *options, double *weights,
                                       int64_t assets, int64_t *skipped, trp_report *report);

/* The same as trp_rolling_weights, for count sets of options. Sets share their trees if they differ
 * only in factors, risk sizing, limits or trading. weights receives the count results one after another.
 *
 * reports is NULL, or an array of count reports. Each receives the warnings of its own set. An error
 * is written to the first. If there are several sets, an error in set i starts with "strategy i: ".
 * The control and diagnostics of the first set serve the whole call. */
TRP_API trp_status trp_rolling_sweep(trp_input *returns, trp_input *labels, trp_input *signals,
                                     const int64_t *ends, int64_t rebalances, int64_t window,
                                     int64_t tree_every, const trp_options *const *options,
                                     int64_t count, double *weights, int64_t assets,
                                     int64_t *skipped, trp_report *reports);

/* Backtests finished books. Book i is dated at row ends[i] - 1 of the returns. It is traded at the
 * close lag rows later, and then drifts with prices. ends is non-decreasing. Leading books that are
 * all NaN are skipped, so you can pass the result of trp_rolling_weights unchanged.
 *
 * An order for an asset that has no return in its row waits for the asset's next return.
 * docs/backtests.md has the full rules.
 *
 * earned has a row for each row of the returns:
 *   return    null before the account starts
 *   turnover  null if nothing was traded
 *
 * statistics has one row:
 *   annual_return, volatility, sharpe, max_drawdown, turnover, net, effective_names, gross
 *   signal_per_risk                 null without signals
 *   bias                            realised over forecast volatility; null without a volatility target
 *   trading_costs, borrowing_costs  their contributions to the sum of the returns; 0 or negative */
TRP_API trp_status trp_backtest(trp_input *returns, trp_input *labels, trp_input *books,
                                const int64_t *ends, int64_t rebalances, int64_t lag, double cost_bps,
                                double periods_per_year, trp_control *control, trp_output *earned,
                                trp_output *statistics, trp_report *report);

/* A fee in basis points that changes over time. */
typedef struct trp_rates {
  const double *values; /* rows by width, row-major; NaN keeps the previous rate */
  int64_t rows, width;  /* width is 1, or the number of assets */
  const int64_t *from;  /* the first row of the returns to which each row applies; non-decreasing */
} trp_rates;

/* The lag and the costs of a backtest. Fill the struct with trp_terms_init(&terms, sizeof terms).
 * cost_bps is charged on turnover. borrow_bps is an annual fee on short positions. */
typedef struct trp_terms {
  size_t size;
  int64_t lag;                                   /* 1 */
  double cost_bps, borrow_bps, periods_per_year; /* 5, 0, 252 */
  const double *costs;                           /* per asset, in place of cost_bps */
  int64_t n_costs;
  const double *borrowing; /* per asset, in place of borrow_bps */
  int64_t n_borrowing;
  const double *signals; /* for signal_per_risk: a row for each book, row-major */
  int64_t n_signals;     /* rebalances * assets */
  trp_output *diagnostics;
  const trp_rates *dated_costs, *dated_borrowing; /* if not NULL, these replace the rates above */
} trp_terms;

TRP_API trp_status trp_terms_init(trp_terms *terms, size_t size);

/* The same as trp_backtest, with a trp_terms and one more output. trades has a row for each book,
 * with the column turnover. That is null if the book was not traded. */
TRP_API trp_status trp_backtest_on(trp_input *returns, trp_input *labels, trp_input *books,
                                   const int64_t *ends, int64_t rebalances, const trp_terms *terms,
                                   trp_control *control, trp_output *earned, trp_output *trades,
                                   trp_output *statistics, trp_report *report);

/* The results of one backtest. earned, trades and statistics are described above. attribution has a
 * row for each asset, with the columns long and short. They are the asset's contributions to the sum
 * of the returns while it was held long and while it was held short. */
typedef struct trp_performance {
  trp_output earned, trades, statistics, attribution;
} trp_performance;

TRP_API void trp_performance_release(trp_performance *performance);

/* The same as trp_backtest_on, with the attribution too. */
TRP_API trp_status trp_trade_books(trp_input *returns, trp_input *labels, trp_input *books,
                                   const int64_t *ends, int64_t rebalances, const trp_terms *terms,
                                   trp_control *control, trp_performance *performance,
                                   trp_report *report);

/* Makes the books as trp_rolling_sweep does, and trades each set's books in its own account.
 * performances is an array of count results. Release each with trp_performance_release.
 *
 * A set that has holdings, max_turnover or max_trade trades from its account. Each of its books starts
 * from the shares held plus the orders that are not yet due, and its orders are fixed in shares.
 * Any other set is traded as by trp_trade_books.
 *
 * terms may be NULL, and takes no signals here. If terms sets diagnostics, that is used instead
 * of the diagnostics in the options. */
TRP_API trp_status trp_compare(trp_input *returns, trp_input *labels, trp_input *signals,
                               const int64_t *ends, int64_t rebalances, int64_t window,
                               int64_t tree_every, const trp_options *const *options, int64_t count,
                               double *weights, int64_t assets, int64_t *skipped, const trp_terms *terms,
                               trp_performance *performances, trp_report *reports);

/* Sums an attribution by group. longs and shorts are its two columns, and codes gives each asset's group,
 * from 0 to groups - 1. labels may be NULL. sums has a row for each group: long, short, total. */
TRP_API trp_status trp_attribute(trp_input *labels, const double *longs, const double *shorts,
                                 const int32_t *codes, int64_t assets, int64_t groups, trp_output *sums,
                                 trp_report *report);

/* Computes simple returns from a table of prices. Each price is compared with the asset's previous
 * one, up to 10 rows earlier. A price of 0 counts as missing. returns receives rows by assets values,
 * in column-major order. */
TRP_API trp_status trp_to_returns(trp_input *prices, trp_input *labels, double *returns,
                                  int64_t rows, int64_t assets, trp_report *report);

/* The same as trp_to_returns, but it looks back up to longest_gap rows. It warns of two moves that no
 * return records: one over a longer gap, and a price that falls to 0 and stays there.
 * diagnostics may be NULL. */
TRP_API trp_status trp_price_returns(trp_input *prices, trp_input *labels, int64_t longest_gap,
                                     double *returns, int64_t rows, int64_t assets,
                                     trp_output *diagnostics, trp_report *report);

/* ---- A simulated market ---- */

/* The paper's model of a market, in which assets share market, sector and basket shocks. Each theta
 * is the loading on one of those shocks, and noise is the loading on an asset's own shock.
 * Fill the struct with trp_flow_init(&flow, sizeof flow). Passing NULL gives the defaults. */
typedef struct trp_flow {
  size_t size;
  int64_t assets, periods, sectors, baskets; /* 500, 252, 11, and 4 baskets in each sector */
  double theta_market, theta_sector, theta_basket, noise; /* 0.8, 0.6, 0.5, 1 */
  double lambda;     /* NaN; a value from 0 to 1 sets each theta to sqrt(lambda), and noise to sqrt(1 - lambda) */
  double volatility; /* per period; 0.02 */
  int64_t etfs;      /* 0; 1 appends an ETF for each sector */
  uint64_t seed;     /* 0 */
  trp_output *diagnostics;
} trp_flow;

TRP_API trp_status trp_flow_init(trp_flow *flow, size_t size);

/* Draws a market. market has a row for each asset, with the columns returns (a fixed-size list),
 * signal, sector (int32) and basket (int32). */
TRP_API trp_status trp_simulate(const trp_flow *flow, trp_control *control, trp_output *market,
                                trp_report *report);

/* ---- About the library ---- */

typedef struct trp_about {
  char version[32], kernel[32];
  int64_t threads;
} trp_about;

/* Gives the library's version, and the kernel and number of threads that these options would use. */
TRP_API trp_status trp_info(const trp_options *options, trp_about *about, trp_report *report);

#ifdef __cplusplus
}
#endif
#endif
