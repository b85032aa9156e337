"""The paper's nested-flow market."""

import ctypes
import importlib.util
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from trp._errors import InputError, shown
from trp._inputs.assets import Kind, make_table
from trp._inputs.numbers import as_float, as_integer, to_floats
from trp._native import abi
from trp._native.arrow import Output
from trp._native.call import Call

_SECTORS = {
    "XLB": "Materials",
    "XLC": "Communication",
    "XLE": "Energy",
    "XLF": "Financials",
    "XLI": "Industrials",
    "XLK": "Technology",
    "XLP": "Staples",
    "XLRE": "Real Estate",
    "XLU": "Utilities",
    "XLV": "Health Care",
    "XLY": "Discretionary",
}


@dataclass(frozen=True, repr=False, eq=False)
class Market:
    """A simulated market: pandas objects, or pyarrow tables if pandas is not installed.

    Attributes
    ----------
    returns
        Business days by assets.
    signal
        A standard normal for each stock, which predicts nothing. ETFs have none.
    hierarchy
        Each asset's ``sector`` and ``basket``. An ETF is a basket of its own.
    """

    returns: Any
    signal: Any
    hierarchy: Any

    def __repr__(self) -> str:
        return f"Market of {len(self.signal)} assets over {len(self.returns)} periods: .returns, .signal, .hierarchy"


def simulate(
    assets: int = 500,
    periods: int = 252,
    seed: int = 0,
    *,
    sectors: int = 11,
    baskets: int = 4,
    thetas: tuple[float, float, float] | None = None,
    noise: float | None = None,
    lam: float | None = None,
    volatility: float = 0.02,
    etfs: bool = False,
) -> Market:
    """Draw a market in which assets share market, sector and basket shocks.

    A return is ``theta_M * market + theta_S * sector + theta_B * basket + noise * own``, with
    independent standard normal shocks, scaled to the given volatility.

    Parameters
    ----------
    assets, periods, seed : int
        The number of stocks, the number of rows, and the seed.
    sectors, baskets : int
        The number of sectors, and of baskets in each.
    thetas : (float, float, float), default (0.8, 0.6, 0.5)
        The loadings on the market, sector and basket shocks.
    noise : float, default 1
        The loading on each asset's own shock.
    lam : float, optional
        The paper's lambda, from 0 to 1, in place of `thetas` and `noise`: each theta is
        ``sqrt(lam)``, and the noise is ``sqrt(1 - lam)``.
    volatility : float, default 0.02
        Each stock's volatility, per period.
    etfs : bool, default False
        Append the mean of each sector as an ETF (XLB, XLC, ...), for ``anchors="sectors"``.
        Sectors beyond the eleventh get XL12 and so on, for ``anchors="XL*"``.

    Returns
    -------
    Market
    """
    call, flow, output = Call(), abi.Flow(), Output()
    call.functions.trp_flow_init(ctypes.byref(flow), ctypes.sizeof(flow))
    for name, count in {"assets": assets, "periods": periods, "sectors": sectors, "baskets": baskets}.items():
        setattr(flow, name, as_integer(name, count))
    flow.seed, flow.volatility, flow.etfs = (
        as_integer("seed", seed, 0, 2**64 - 1),
        as_float("volatility", volatility),
        bool(etfs),
    )
    if lam is not None:
        flow.lambda_ = as_float("lam", lam)
        if thetas is not None or noise is not None or math.isnan(flow.lambda_):
            raise InputError(
                f"lam={shown(lam)}: must be from 0 to 1, and given without thetas and noise, which it sets",
                "option",
                options=["lam"],
            )
    if thetas is not None:
        if np.shape(thetas) != (3,):
            raise InputError(
                f"thetas={shown(thetas)}: must be three numbers, for market, sector and basket",
                "option",
                options=["thetas"],
            )
        flow.theta_market, flow.theta_sector, flow.theta_basket = (as_float("thetas", theta) for theta in thetas)
    if noise is not None:
        flow.noise = as_float("noise", noise)
    flow.diagnostics = call.options.diagnostics
    call.run(
        "trp_simulate",
        ctypes.byref(flow),
        ctypes.byref(call.control),
        output.pointer,
        work=1e3 * flow.assets * flow.periods,
    )
    return _labelled(output.take(), flow)


def _labelled(batch: Any, flow: abi.Flow) -> Market:
    funds = [*_SECTORS, *(f"XL{i + 1}" for i in range(len(_SECTORS), flow.sectors))][: flow.sectors]
    sectors = [_SECTORS.get(fund, f"Sector {i + 1}") for i, fund in enumerate(funds)]
    digits = len(str(flow.assets - 1))
    labels = [f"A{i:0{digits}}" for i in range(flow.assets)] + (funds if flow.etfs else [])
    sector = [sectors[i] for i in batch["sector"].to_pylist()]
    basket = [
        f"{s} {'ETF' if b is None else b % flow.baskets + 1}"
        for s, b in zip(sector, batch["basket"].to_pylist(), strict=True)
    ]
    returns = to_floats(batch["returns"].values).reshape(len(labels), flow.periods)
    dates = np.busday_offset(np.datetime64("2020-01-01"), np.arange(flow.periods))
    signal = to_floats(batch["signal"])

    kind: Kind = "pandas" if importlib.util.find_spec("pandas") else "pyarrow"
    if kind == "pyarrow":
        wide = make_table(kind, "date", dates, dict(zip(labels, returns, strict=True)))
        signals = make_table(kind, "asset", labels, {"signal": signal})
    else:
        import pandas as pd

        wide = pd.DataFrame(returns.T, pd.DatetimeIndex(dates.astype("datetime64[s]"), name="date"), labels, copy=False)
        signals = pd.Series(signal, labels, name="signal")
    return Market(wide, signals, make_table(kind, "asset", labels, {"sector": sector, "basket": basket}))
