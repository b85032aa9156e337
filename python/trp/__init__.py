"""Topological Risk Parity: a signed signal, shaped by a tree of the assets.

>>> import trp
>>> market = trp.simulate(assets=50)
>>> round(float(abs(trp.weights(market.returns, market.signal)).sum()), 9)
1.0
"""

from trp import _requirements  # noqa: F401
from trp._account import Account
from trp._allocation import Allocation, Summary
from trp._compare import compare
from trp._comparison import Comparison
from trp._errors import InfeasibleError, InputError, TRPWarning
from trp._forecast import forecast
from trp._inputs.positions import read_positions
from trp._inputs.prices import read_prices
from trp._native.call import info
from trp._returns import to_returns
from trp._risk_model import RiskModel
from trp._rolling import rolling_weights
from trp._simulate import Market, simulate
from trp._tree import Tree, tree
from trp._weights import allocate, weights

__version__ = "0.2.0"
__all__ = [
    "Account",
    "Allocation",
    "Comparison",
    "InfeasibleError",
    "InputError",
    "Market",
    "RiskModel",
    "Summary",
    "TRPWarning",
    "Tree",
    "allocate",
    "compare",
    "forecast",
    "info",
    "read_positions",
    "read_prices",
    "rolling_weights",
    "simulate",
    "to_returns",
    "tree",
    "weights",
]

# Pickles and tracebacks name classes by module, and the private ones may move.
for _public in (
    Account,
    Allocation,
    Comparison,
    InfeasibleError,
    InputError,
    Market,
    RiskModel,
    Summary,
    TRPWarning,
    Tree,
):
    _public.__module__ = __name__
