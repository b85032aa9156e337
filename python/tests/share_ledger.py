"""A backtest in shares and cash, written from docs/backtests.md without the engine's ledger."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass
class Order:
    due: int
    asset: int
    size: float  # in shares, or else the weight to trade to
    weight: float  # in its book
    closes: bool


class ShareLedger:
    """`decide(date, holdings, frozen)` gives each book. Its holdings are None for a first book from cash."""

    def __init__(self, returns, dates, decide, *, in_shares, lag, cost_bps=0, borrow_bps=0, holdings=None):
        table = returns.dropna(how="all")
        self.in_shares, self.has_return = in_shares, table.notna().to_numpy()
        prices = (1 + table.fillna(0)).cumprod().to_numpy()
        costs, fees = (pd.DataFrame(rate, table.index, table.columns).to_numpy() for rate in (cost_bps, borrow_bps))
        book_rows = dict(zip(table.index.searchsorted(dates, side="right") - 1, dates, strict=True))
        start = min(book_rows)
        self.shares = np.zeros(table.shape[1]) if holdings is None else holdings.to_numpy() / prices[start]
        self.cash, self.orders, frozen = 1 - self.shares @ prices[start], [], set()
        values, turnover, gains, self.books = [1.0], {}, [], {}
        for row in range(start, len(table)):
            self.price = prices[row]
            if row > start:
                self.cash += np.minimum(self.shares, 0) * prices[row - 1] @ fees[row] / 1e4 / 252
                gains.append(self.shares * (prices[row] - prices[row - 1]) / values[-1])
            frozen -= set(np.flatnonzero(self.has_return[row]))
            if lag:
                turnover[table.index[row]] = self.fill(row, costs[row])
            if row in book_rows:
                frozen |= {asset for asset in self.cancel_overdue(row - (not lag)) if not self.has_return[row, asset]}
                held = None if row == start and holdings is None else self.expected() * self.price / self.value()
                self.books[book_rows[row]] = book = np.asarray(decide(book_rows[row], held, sorted(frozen)))
                self.order(row + lag, book, held)
            if not lag:
                turnover[table.index[row]] = self.fill(row, costs[row])
            values.append(self.value())
        first = lag if holdings is None else min(lag, 1)
        self.returns = pd.Series(np.divide(values[1:], values[:-1]) - 1, table.index[start:]).iloc[first:]
        self.turnover, self.gains = pd.Series(turnover), pd.Series(np.sum(gains, axis=0), table.columns)

    def value(self):
        return self.cash + self.shares @ self.price

    def expected(self):
        shares = self.shares.copy()
        for order in self.orders:
            shares[order.asset] = 0 if order.closes else shares[order.asset] + order.size
        return shares

    def order(self, due, book, held):
        if not self.in_shares:
            self.orders += [Order(due, asset, weight, weight, weight == 0) for asset, weight in enumerate(book)]
            return
        change = book - (0 if held is None else held)
        shares = change * self.value() / self.price
        self.orders += [Order(due, i, shares[i], book[i], book[i] == 0) for i in np.flatnonzero(change)]

    def cancel_overdue(self, row):
        overdue = [order for order in self.orders if order.due <= row]
        for order in overdue:
            self.drop(order)
        return [order.asset for order in overdue]

    def drop(self, dropped, delisted=False):
        """The later orders keep their sizes, but stop short of a side that their books did not want."""
        self.orders.remove(dropped)
        held = self.shares[dropped.asset]
        for order in self.orders:
            if self.in_shares and order.asset == dropped.asset:
                after, side = held + order.size, np.sign(order.weight)
                after = np.clip(after, min(held, 0) if side >= 0 else -np.inf, max(held, 0) if side <= 0 else np.inf)
                after = 0 if delisted and side == 0 else after
                order.size, order.closes, held = after - held, abs(after) < 1e-15, after

    def fill(self, row, cost_bps):
        value, wanted = self.value(), {}
        for order in [order for order in self.orders if order.due <= row]:
            asset, delisted = order.asset, not self.has_return[row:, order.asset].any()
            if self.has_return[row, asset] or (delisted and order.closes):
                self.orders.remove(order)
                if self.in_shares:
                    wanted[asset] = 0 if order.closes else wanted.get(asset, self.shares[asset]) + order.size
                else:
                    wanted[asset] = order.size * value / self.price[asset]
            elif delisted:
                self.drop(order, delisted=True)
        traded = {asset: abs(shares - self.shares[asset]) * self.price[asset] for asset, shares in wanted.items()}
        cost = sum(money * cost_bps[asset] / 1e4 for asset, money in traded.items())
        for asset, shares in wanted.items():  # a weight is a part of what the costs leave
            self.shares[asset] = shares if self.in_shares else shares * (1 - cost / value)
        self.cash = value - cost - self.shares @ self.price
        return sum(traded.values()) / value
