"""Seeded desks for the soak: a universe, a signal, and the limits that real desks combine."""

import functools

import numpy as np
import pandas as pd
from conftest import SHARED
from reference import Limits

import trp

WINDOW = 126
WARM_UP = 2 * WINDOW  # rows before the first rebalance


@functools.cache
def real_market(name):
    prices = pd.read_csv(SHARED / "data" / f"{name}_prices.csv.gz", index_col=0, parse_dates=True)
    labels = pd.read_csv(SHARED / "data" / "gics.csv", index_col=0, keep_default_na=False)
    assets = prices.columns.intersection(labels.index)
    return (prices / prices.shift() - 1)[assets].iloc[1:], labels.loc[assets, ["sector", "industry"]]


@functools.cache
def simulated_market(seed):
    """With late listings and delistings, which force trades."""
    market, rng = trp.simulate(500, 1500, seed, baskets=6), np.random.default_rng(seed)
    row = np.arange(1500)[:, None]
    listed = (row >= rng.integers(-9000, 1500, 500)) & (row < rng.integers(0, 12000, 500))
    return market.returns.where(listed), market.hierarchy.set_axis(["sector", "industry"], axis=1)


class Desk:
    def __init__(self, seed, books, real):
        self.rng = rng = np.random.default_rng(seed)
        returns, labels = real_market(self.pick("sp500", "sp500_2000s")) if real else simulated_market(seed % 3)
        self.spacing = self.pick(1, 1, 5)
        rows = WARM_UP + self.spacing * books
        first = rng.integers(len(returns) - rows)
        assets = returns.columns[np.sort(rng.permutation(returns.shape[1])[: self.pick(60, 120, 120, 250, 500)])]
        self.returns = returns.iloc[first : first + rows][assets].dropna(axis=1, how="all")
        self.assets, self.dates = self.returns.columns, self.returns.index[WARM_UP :: self.spacing]
        self.sector, self.industry = labels.loc[self.assets, "sector"], labels.loc[self.assets, "industry"]
        self.industry = self.industry.where(
            self.industry.map(self.industry.value_counts()) >= 4, self.sector + " other"
        )

        self.style = self.pick("neutral", "neutral", "neutral", "130/30", "long only")
        self.signals = self._draw_signals()
        self.options = self.pick({}, {"rho": 0, "risk": "mst"}, {"risk": "mst"}, {"rho": 0}).copy()
        self.sizing = list(self.options)
        if self.style == "neutral":
            self._draw_neutral_limits()
        else:
            self._draw_directional_limits()
        if rng.random() < 0.12:
            self.options["min_weight"] = self.pick(0.1, 0.3) * self.options["leverage"] / len(self.assets)
        self.trading = self._draw_trading()

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def _table(self, values):
        return pd.DataFrame(values, self.dates, self.assets)

    def _draw_signals(self):
        horizon = self.pick(5, 21, WINDOW)
        past = self.returns.fillna(0).rolling(horizon).sum().where(self.returns.notna()).loc[self.dates]
        ranks = past.rank(axis=1, pct=True) - 0.5
        tails = self._table(self.rng.standard_t(2, past.shape)).ewm(span=10).mean()
        signals = self.pick(
            ranks, ranks, np.sign(ranks) * (ranks.abs() > 0.4), tails.where(past.notna()), 20 * ranks**3
        )
        return signals.clip(lower=0) if self.style == "long only" else signals

    def _draw_neutral_limits(self):
        o, sector, industry = self.options, self.sector, self.industry
        o["leverage"] = gross = self.pick(1, 2, 4)
        o["cap"] = self.pick(3, 6, 15) * gross / len(self.assets)
        o |= self.pick(
            {"neutral": [sector, industry]},
            {"neutral": ["market", sector]},
            {"neutral": [sector], "group_net": [(industry, 0.005 * gross)]},
            {"group_net": [(sector, 0.005 * gross), (industry, 0.002 * gross)], "net": (0, 0)},
        )
        if self.rng.random() < 0.3:
            o["group_cap"] = [(sector, self.pick(0.12, 0.2) * gross)]
        o["exposures"] = self._draw_styles()
        o["exposure_limits"] = dict.fromkeys(o["exposures"], self.pick(0, 0, 0.01, 0.1))
        if self.rng.random() < 0.5:  # as in a vendor's model: a full set of dummies, and their sum
            dummies = dict(pd.get_dummies(self.pick(sector, sector, industry), dtype=float).items())
            o["exposures"] |= dummies | {"market": pd.Series(1.0, self.assets)}
            o["exposure_limits"] |= dict.fromkeys(dummies, self.pick(0, 0.01))

    def _draw_directional_limits(self):
        o, n = self.options, len(self.assets)
        o |= {"leverage": 1, "cap": self.pick(6, 15) / n}
        if self.style == "130/30":
            o |= {"leverage": 1.6, "net": (1, 1), "cap": 30 / n, "short_cap": self.pick(3, 6) / n}
        o["group_cap"] = [(self.sector, 0.3 * o["leverage"]), (self.industry, 0.2 * o["leverage"])]
        o["exposures"] = self._draw_styles()
        o["exposure_limits"] = dict.fromkeys(o["exposures"], self.pick(0.1, 0.3))

    def _draw_styles(self):
        """Loadings of which the first drifts, and the last may be all but a copy of another."""
        n = len(self.assets)
        drift = 0.03 * self.rng.normal(size=(len(self.dates), n)).cumsum(axis=0)
        styles = {"style 0": self._table(self.rng.normal(size=n) + drift)}
        for k in range(1, self.pick(2, 5, 10)):
            styles[f"style {k}"] = pd.Series(self.rng.normal(size=n), self.assets)
        if self.rng.random() < 0.25:
            copy = styles["style 1"].astype(np.float32).astype(float)
            styles["copy"] = self.pick(copy, copy + 1e-7 * self.rng.normal(size=n), styles["style 1"].round(6))
        return styles

    def _draw_trading(self):
        gross, n = self.options["leverage"], len(self.assets)
        trading = {"max_turnover": self.pick(0.01, 0.03, 0.1, 0.3) * gross}
        if self.rng.random() < 0.4:
            frozen = self.rng.random((len(self.dates), n)) < self.pick(0.02, 0.15)
            trading["max_trade"] = self._table(np.where(frozen, 0, self.pick(np.inf, 2, 0.3) * gross / n))
        return trading

    def rows(self):
        """Each joint limit: its option, its loadings (by date if they drift), and its band or most gross."""
        o = self.options

        def members(grouping):
            labels = np.zeros(len(self.assets)) if isinstance(grouping, str) else grouping
            return pd.get_dummies(labels, dtype=float).to_numpy().T

        yield "leverage", np.ones(len(self.assets)), o["leverage"]
        yield from (("neutral", row, (0, 0)) for grouping in o.get("neutral", ()) for row in members(grouping))
        yield from (("group_net", row, (-b, b)) for grouping, b in o.get("group_net", ()) for row in members(grouping))
        yield from (("group_cap", row, most) for grouping, most in o.get("group_cap", ()) for row in members(grouping))
        if "net" in o:
            yield "net", np.ones(len(self.assets)), o["net"]
        for name, loadings in o["exposures"].items():
            width = o["exposure_limits"].get(name, 0)
            yield "exposures", loadings.to_numpy(), (-width, width)

    def limits_on(self, book):
        """The limits of one rebalance, for the reference programs."""
        limits = Limits(*(np.full(len(self.assets), self.options.get(name, np.inf)) for name in ("cap", "short_cap")))
        for option, loadings, band in self.rows():
            row = loadings[book] if loadings.ndim == 2 else loadings
            if isinstance(band, tuple):
                unit = np.abs(row).max()
                limits.add_band(option, row / unit, *np.divide(band, unit))
            else:
                limits.add_gross(option, row, band)
        return limits
