"""A random desk: a market with dead and weak names, a mix of every limit, holdings, and limits on trading."""

import numpy as np
import pandas as pd
from reference import Limits

import trp


class Mix:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.n = n = int(rng.choice([6, 15, 40]))
        market = trp.simulate(n, 60, seed, sectors=int(rng.integers(1, 5)), baskets=2)
        self.returns, self.signal = market.returns.copy(), market.signal + rng.choice([0, 0, 0.7])
        self.signal += 0.01 * np.sign(self.signal)

        kinds = ["short_history", "stale", "no_signal", "weak_signal"]
        status = np.where(rng.random(n) < rng.choice([0, 0.15, 0.4]), rng.choice([*kinds, *kinds[-1:] * 3], n), "")
        status[:2] = ""
        self.returns.iloc[:-10, status == "short_history"] = np.nan
        self.returns.iloc[-25:, status == "stale"] = 0.0
        self.signal[status == "no_signal"] = np.nan
        self.signal[status == "weak_signal"] *= 1e-4
        self.signs, self.to_close = np.where(status == "", np.sign(self.signal), 0), np.isin(status, kinds[:3])

        self.leverage = rng.choice([1.0, 1.6])
        self.sizing = {"rho": rng.choice([0, 0.5]), "risk": rng.choice([None, "mst"]), "leverage": self.leverage}
        self.options, self.limits = {}, Limits(np.full(n, np.inf), np.full(n, np.inf))
        self.limits.add_gross("leverage", np.ones(n), self.leverage)
        self._draw_caps()
        self._draw_groups(market.hierarchy["sector"])
        self._draw_exposures()
        if rng.random() < 0.3:
            net = self.options["net"] = rng.choice([0, 0.3, 1, -0.2]) if rng.random() < 0.5 else self._pair(0.4)
            self.limits.add_band("net", np.ones(n), *np.broadcast_to(net, 2))

    def by_asset(self, values):
        return pd.Series(values, self.signal.index)

    def _pair(self, scale):
        low, high = np.sort(self.rng.normal(0, scale, 2))
        return [(low, high), (-abs(low), abs(high)), (low, np.inf), (-np.inf, high)][self.rng.integers(4)]

    def _band(self, scale):
        """As it is given, and as a pair."""
        if self.rng.random() < 0.4:
            width = self.rng.uniform(0, scale)
            return width, (-width, width)
        return (self._pair(scale),) * 2

    def _number_or_each(self, typical, zeros):
        """As it is given, and for each asset."""
        if self.rng.random() < 0.5:
            return typical, np.full(self.n, typical)
        each = typical * self.rng.uniform(0.5, 1.5, self.n) * (self.rng.random(self.n) >= zeros)
        return self.by_asset(each), each

    def _draw_caps(self):
        for option, chance in (("cap", 0.6), ("short_cap", 0.3)):
            if self.rng.random() < chance:
                typical = self.rng.choice([0.8, 1.5, 3]) * self.leverage / self.n
                self.options[option], each = self._number_or_each(typical, zeros=0.1)
                setattr(self.limits, option, each)

    def _draw_groups(self, sector):
        rng, style = self.rng, self.by_asset(self.rng.choice(list("abc"), self.n))
        for given, labels in (("market", np.zeros(self.n)), (sector, sector), (style, style)):
            groups = {name: column.to_numpy() for name, column in pd.get_dummies(labels, dtype=float).items()}
            if rng.random() < 0.2:
                self.options.setdefault("neutral", []).append(given)
                for members in groups.values():
                    self.limits.add_band("neutral", members, 0, 0)
            if rng.random() < 0.2:
                most = rng.choice([0.7, 1.2, 2]) * self.leverage / len(groups)
                self.options.setdefault("group_cap", []).append((given, most))
                for members in groups.values():
                    self.limits.add_gross("group_cap", members, most)
            if rng.random() < 0.25:
                band, pair = self._band(0.1)
                pairs = dict.fromkeys(groups, pair)
                if not isinstance(given, str) and rng.random() < 0.5:
                    own = {name: self._band(0.1) for name in list(groups)[: rng.integers(1, 4)]}
                    band, pairs = ({name: both[i] for name, both in own.items()} for i in (0, 1))
                self.options.setdefault("group_net", []).append((given, band))
                for name, pair in pairs.items():
                    self.limits.add_band("group_net", groups[name], *pair)

    def _draw_exposures(self):
        rng = self.rng
        if rng.random() < 0.55:
            return
        beta, value = rng.normal(1, 0.4, self.n), rng.normal(0, 30, self.n)
        table = pd.DataFrame({"beta": beta, "value": value, "both": beta + value / 30}, self.signal.index)
        table = table.iloc[:, : rng.integers(1, 4)].copy()
        table.iloc[0] = units = table.abs().max()  # the first asset is always held, so its loading is the unit
        if rng.random() < 0.3:
            table.loc[self.to_close] = np.nan
        self.options["exposures"], pairs = table, {}
        if (kind := rng.random()) < 0.3:
            self.options["exposure_limits"], pair = self._band(0.1)
            pairs = dict.fromkeys(table, pair)
        elif kind < 0.6:
            own = {name: self._band(0.05 * units[name]) for name in table.columns[:2]}
            self.options["exposure_limits"], pairs = ({name: both[i] for name, both in own.items()} for i in (0, 1))
        for name, unit in units.items():
            band = np.divide(pairs.get(name, (0, 0)), unit)
            self.limits.add_band("exposures", table[name].fillna(0).to_numpy() / unit, *band)

    def draw_trading(self, target):
        """The options, then holdings, max_trade and max_turnover as the reference takes them."""
        rng, n = self.rng, self.n
        unrelated = rng.normal(0, self.leverage / n, n)
        holdings = [
            target * rng.normal(1, 0.1, n) + 0.1 * unrelated * (self.signs == 0),  # drifted
            0.7 * target + 0.3 * unrelated,
            unrelated * (rng.random(n) < 0.7),
            unrelated * 2,  # over the caps and the leverage
            np.round(unrelated * n * 2) / 64,  # with ties
        ][rng.integers(5)]
        holdings[0] = holdings[0] or 0.01
        options = {"holdings": self.by_asset(holdings)[holdings != 0].iloc[::-1]}
        max_trade, max_turnover = np.full(n, np.inf), np.inf
        if rng.random() < 0.55:
            options["max_trade"], max_trade = self._number_or_each(rng.choice([0.2, 1, 3]) / n, rng.choice([0.1, 0.5]))
        if rng.random() < 0.8:
            options["max_turnover"] = max_turnover = rng.choice([0, 0.2, 0.5, 0.8, 1.1]) * abs(target - holdings).sum()
        return options, holdings, max_trade, max_turnover
