/* An account in shares, and its orders. The signal is {1, -2, 0.5, -1}. */
#include "fixture.h"

static fixture f;
static const double shares[] = {130, 0, 0, -15}, prices[] = {10, 20, 40, 50};

static const double *floats(const trp_output *output, int column) { return output->array.children[column]->buffers[1]; }

static trp_account new_account(void) {
  trp_account account;
  trp_account_init(&account, sizeof account);
  account.assets = ASSETS, account.shares = shares, account.prices = prices, account.cash = 9450;
  return account;
}

static void orders_are_whole_lots_within_the_cap(void) {
  trp_output orders = {0};
  trp_account account = new_account();
  account.lot = 10, account.orders = &orders;
  as_columns(&f);
  f.options.rho = 0, f.options.cap = 0.39, f.options.account = &account;
  CHECK(weigh(&f) == TRP_OK && orders.array.length == ASSETS);
  for (int i = 0; i < ASSETS; i++) {
    double trade = floats(&orders, 3)[i], after = floats(&orders, 5)[i];
    CHECK(fmod(trade, 10) == 0 && after == shares[i] + trade);
    CHECK(f.weights[i] == after * prices[i] / 1e4 && fabs(f.weights[i]) <= 0.39);
  }
  trp_output_release(&orders);

  account.value = 1e4;
  as_columns(&f), f.options.account = &account;
  CHECK(weigh(&f) == TRP_ERROR_INPUT && strstr(f.report.error, "exactly one") && !orders.array.release);
  account.size = 8;
  as_columns(&f), f.options.account = &account;
  CHECK(weigh(&f) == TRP_ERROR_INPUT && strstr(f.report.error, "trp_account_init") && released_once(&f));
}

static void an_account_is_valued_before_and_after_its_trades(void) {
  const double trades[] = {-130, 0, 0, 0}, fills[] = {11, NAN, NAN, NAN};
  trp_account account = new_account();
  trp_output positions, totals;
  CHECK(trp_account_value(NULL, &account, NULL, NULL, &positions, &totals, NULL, NULL) == TRP_OK);
  CHECK(floats(&totals, 1)[0] == 1e4 && floats(&positions, 1)[3] == -0.075);
  trp_output_release(&positions), trp_output_release(&totals);
  CHECK(trp_account_value(NULL, &account, trades, fills, &positions, &totals, NULL, NULL) == TRP_OK);
  CHECK(floats(&totals, 0)[0] == 10880 && floats(&totals, 1)[0] == 10130 && floats(&positions, 0)[0] == 0);
  trp_output_release(&positions), trp_output_release(&totals);
  CHECK(trp_account_value(NULL, &account, trades, NULL, &positions, &totals, NULL, NULL) == TRP_ERROR_INPUT);
  CHECK(trp_account_value(NULL, NULL, NULL, NULL, &positions, &totals, NULL, NULL) == TRP_ERROR_INPUT);
}

static void orders_rounded_alone_are_checked(void) {
  const double weights[] = {0.26, 0, 0, 0}, none[ASSETS] = {0}, lots[] = {100, 1, 1, 1}, cap = 0.26;
  int32_t asset = 0;
  const trp_constraint limit = {"cap", NULL, NULL, {-INFINITY, INFINITY}, &asset, &cap, 1};
  trp_output orders;
  CHECK(trp_checked_orders(NULL, weights, none, prices, lots, ASSETS, 1e4, &limit, 1, &orders, NULL, &f.report) == TRP_OK);
  CHECK(floats(&orders, 3)[0] == 300 && strstr(f.report.warnings, "misses cap of 0"));
  trp_output_release(&orders);
  asset = ASSETS;
  CHECK(trp_checked_orders(NULL, weights, none, prices, lots, ASSETS, 1e4, &limit, 1, &orders, NULL, NULL) == TRP_ERROR_INPUT);
}

int main(void) {
  start_tests();
  orders_are_whole_lots_within_the_cap();
  an_account_is_valued_before_and_after_its_trades();
  orders_rounded_alone_are_checked();
  return finish_tests("account");
}
