"""The one table of options, from which signatures, docstrings, docs/options.md and the engine's struct are made.

An option is one entry in its stage's class. A float, an int, a bool or a Literal goes to the field of
trp_options with its name; any other type needs a method in `trp._native.request.Request`.
"""

import difflib
import inspect
import textwrap
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypedDict, TypeVar, Union, get_args, get_origin

from trp._errors import UnknownOptionError

Function = TypeVar("Function", bound=Callable[..., Any])

_WEIGHT = "fraction of the account"


@dataclass(frozen=True)
class Option:
    default: Any  # the engine applies it; it is repeated here to be shown, and a test compares the two
    meaning: str
    unit: str = ""
    least: int = -(2**63)  # bounds on an int that the engine cannot check, as where 0 stands for None
    most: int = 2**63 - 1
    prefix: str | None = None  # of its choices' constants in trp.h after TRP_; by default its name
    dated: bool = False  # whether it, or a grouping or a column of it, may change over time

    # These are read from the annotation.
    name: str = ""
    annotation: Any = None
    kind: type | None = None  # float, int, bool, str for a choice, or None for anything else
    choices: tuple[str, ...] = ()

    @property
    def description(self) -> str:
        """The meaning and the unit, for a docstring."""
        unit = f" Unit: {self.unit}." if self.unit else ""
        return self.meaning + unit + (" It may change over time." if self.dated else "")

    def constant(self, choice: str) -> str:
        return ((f"{self.name}_" if self.prefix is None else self.prefix) + choice).upper()


class FilterOptions(TypedDict, total=False):
    lookback: Annotated[
        int, Option(21, "The number of recent rows in which an asset must have moved, or it is stale.", unit="rows")
    ]
    epsilon: Annotated[
        float,
        Option(
            1e-8,
            "An asset is stale if its mean absolute return over `lookback` rows is at most this.",
            unit="return per row",
        ),
    ]
    min_periods: Annotated[int, Option(20, "The fewest observed returns that an asset needs.", unit="rows")]
    max_gap: Annotated[
        int, Option(5, "An asset is stale if its returns end in more missing rows than this.", unit="rows")
    ]


class CorrelationOptions(TypedDict, total=False):
    missing: Annotated[
        Literal["shrink", "pairwise", "raise"],
        Option(
            "shrink",
            "How correlations treat a missing return: as the asset's mean, by leaving the row out pair by pair, "
            "or as an error.",
        ),
    ]
    correlation: Annotated[
        Literal["pearson", "spearman"], Option("pearson", "Whether to correlate the returns or their ranks.", prefix="")
    ]
    halflife: Annotated[
        float | None,
        Option(
            None,
            "The age at which a row has half the weight of the latest. By default all rows count equally.",
            unit="rows",
        ),
    ]


class ShapeOptions(TypedDict, total=False):
    root: Annotated[
        Hashable | None,
        Option(
            None,
            'The root of the tree: "hub" (the asset with most edges, and the default), "max_signal", "first", or '
            "an asset.",
        ),
    ]
    anchors: Annotated[
        str | Iterable[Any] | Mapping[Any, Any] | None,
        Option(
            None,
            'Assets to put at the top of the tree, such as sector ETFs. Give "sectors", a prefix such as "XL*", a '
            "list of assets, or {anchor: its parent anchor or None}.",
        ),
    ]
    attach: Annotated[
        Literal["dfs", "nearest"],
        Option(
            "dfs",
            "How the other assets are divided among the anchors: by a depth-first search in label order, or by "
            "cutting the weakest edge between two anchors.",
        ),
    ]
    hierarchy: Annotated[
        Any,
        Option(
            None,
            "Your own classification, to use as the tree. It has a row for each asset and a column for each "
            "level, coarsest first.",
            dated=True,
        ),
    ]
    leaves: Annotated[
        Literal["flat", "mst"],
        Option(
            "flat",
            "How assets attach to their last group in `hierarchy`: directly, or through the group's minimum "
            "spanning tree.",
        ),
    ]
    ensemble: Annotated[
        int | None,
        Option(
            None,
            "Average the factors of this many trees, each fitted to a bootstrap sample of the rows.",
            unit="trees",
            least=1,
        ),
    ]
    seed: Annotated[int, Option(0, "The random seed for the samples of `ensemble`.", least=0, most=2**64 - 1)]


class PropagationOptions(TypedDict, total=False):
    tau: Annotated[
        float, Option(1e-3, "An asset gets no weight if its absolute signal is at most this.", unit="signal")
    ]
    rho: Annotated[
        float,
        Option(
            0.5,
            "How much the tree shapes the weights, from 0 to 1. At 0 it has no effect. At 1 a parent's factor is "
            "divided among its children.",
        ),
    ]
    split: Annotated[
        Literal["equal", "signal_mass", "inverse_variance", "inverse_vol"],
        Option("equal", "How the children of a node share its factor."),
    ]
    p: Annotated[float, Option(1, 'The power to which `split="signal_mass"` raises the absolute signal.')]
    leverage: Annotated[
        float | Any,
        Option(
            1,
            "The gross to aim for, which is the sum of the absolute weights. With `volatility`, it is the largest "
            "gross allowed.",
            unit=_WEIGHT,
            dated=True,
        ),
    ]


class RiskOptions(TypedDict, total=False):
    risk: Annotated[
        Literal["mst", "sample"] | Any | None,
        Option(
            None,
            "The risk model by which to size positions: the tree's correlations, the sample correlations, or your "
            "own `trp.RiskModel` or {date: model}.",
        ),
    ]
    sizing: Annotated[
        Literal["parity", "proportional"],
        Option(
            "parity",
            'The rule by which `risk` sizes. Under "parity", an asset with a weak signal can get a large position '
            'as a hedge. Under "proportional", which we recommend, a weak signal gets a small position.',
        ),
    ]
    shrinkage: Annotated[float, Option(0.25, "How far `risk` shrinks the correlations towards 0, from 0.01 to 1.")]
    volatility: Annotated[
        float | Any | None,
        Option(
            None,
            "A target for the book's forecast volatility, such as 0.1. The gross is chosen to meet it. You must "
            "also give `leverage`, as the largest gross allowed.",
            unit="fraction a year",
            dated=True,
        ),
    ]
    periods_per_year: Annotated[
        float | None,
        Option(
            None,
            "Used to annualise volatility. By default it is inferred from the dates, and is 252 without them.",
            unit="rows a year",
        ),
    ]


class LimitOptions(TypedDict, total=False):
    cap: Annotated[
        Any,
        Option(None, "The largest absolute weight. Give a number, or one for each asset.", unit=_WEIGHT, dated=True),
    ]
    short_cap: Annotated[
        Any,
        Option(
            None,
            "The largest size of a short position. Give a number, or one for each asset. 0 forbids shorts.",
            unit=_WEIGHT,
            dated=True,
        ),
    ]
    min_weight: Annotated[
        float | None,
        Option(None, "The smallest position. Each absolute weight is either 0 or at least this.", unit=_WEIGHT),
    ]
    neutral: Annotated[
        Any,
        Option(
            None,
            'Make the weights of each group sum to 0. Give a grouping or a list of them. A grouping is "market", '
            '"anchors", a level of `hierarchy`, or a Series or mapping from asset to group.',
            dated=True,
        ),
    ]
    exposures: Annotated[
        Any,
        Option(
            None,
            "Factor loadings, such as betas, with a row for each asset and a column for each factor. The book's "
            "exposure to each is held at 0, or within `exposure_limits`.",
            unit="loading",
            dated=True,
        ),
    ]
    exposure_limits: Annotated[
        Any,
        Option(
            None,
            "A band for every column of `exposures`, or {column: band}. A column without a band is held at 0. A "
            "band is (low, high), or a number b for (-b, b).",
            unit="weight times loading",
        ),
    ]
    net: Annotated[
        Any,
        Option(
            None, "The sum of the weights. Give a number that it must equal, or (low, high).", unit=_WEIGHT, dated=True
        ),
    ]
    group_net: Annotated[
        Any,
        Option(
            None,
            "A band for each group's net weight. Give (grouping, band), or a list of such pairs. The band may be "
            "{group: band}, which leaves the other groups free.",
            unit=_WEIGHT,
            dated=True,
        ),
    ]
    group_cap: Annotated[
        Any,
        Option(
            None,
            "The largest gross weight of each group. Give (grouping, limit), or a list of such pairs. The limit "
            "is a number or {group: number}.",
            unit=_WEIGHT,
            dated=True,
        ),
    ]
    rescale: Annotated[
        bool,
        Option(
            True,
            "If False, only clip the weights to their caps and zero those under `min_weight`, as the paper does. "
            "The gross may then fall short of `leverage`.",
        ),
    ]


class HoldingOptions(TypedDict, total=False):
    holdings: Annotated[
        Any,
        Option(
            None,
            "The current weights, from which the book is traded. An asset that is left out is not held. For one "
            "book, it may be a `trp.Account` of shares.",
            unit=_WEIGHT,
        ),
    ]


class TradeOptions(TypedDict, total=False):
    max_turnover: Annotated[
        float | Any | None,
        Option(
            None,
            "The largest total of purchases and sales, ``sum(abs(weights - holdings))``.",
            unit=_WEIGHT,
            dated=True,
        ),
    ]
    max_trade: Annotated[
        Any,
        Option(
            None,
            "The largest trade in one asset. Give a number, or one for each asset. 0 freezes a position.",
            unit=_WEIGHT,
            dated=True,
        ),
    ]


class OrderOptions(TypedDict, total=False):
    lot: Annotated[
        Any,
        Option(
            None,
            "The size of a lot, when trading from an account. Give a number, or one for each asset. None means 1, "
            "and 0 allows fractional shares.",
            unit="shares",
        ),
    ]
    min_order: Annotated[
        Any,
        Option(
            None,
            "The smallest order, when trading from an account. Give a number, or one for each asset.",
            unit="money",
        ),
    ]


class RunOptions(TypedDict, total=False):
    threads: Annotated[
        int | None,
        Option(None, "The most threads to use. By default it is the number of CPUs that the process may use.", least=1),
    ]


class TreeOptions(FilterOptions, CorrelationOptions, ShapeOptions, RunOptions, total=False):
    pass


class BookOptions(PropagationOptions, RiskOptions, LimitOptions, HoldingOptions, TradeOptions, RunOptions, total=False):
    pass


class TreeBookOptions(BookOptions, OrderOptions, total=False):
    pass


class BacktesterOptions(TreeOptions, PropagationOptions, RiskOptions, LimitOptions, TradeOptions, total=False):
    """A backtester knows its own holdings."""


class Options(FilterOptions, CorrelationOptions, ShapeOptions, BookOptions, total=False):
    pass


class OneBookOptions(Options, OrderOptions, total=False):
    pass


def _read(name: str, annotated: Any) -> Option:
    annotation, option = get_args(annotated)
    members = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    first, *others = (member for member in members if member is not NoneType)
    others = [member for member in others if member is not Any]  # a dated number is still a number
    choices = get_args(first) if get_origin(first) is Literal and not others else ()
    kind = str if choices else first if first in (float, int, bool) and not others else None
    described: Option = replace(option, name=name, annotation=annotation, kind=kind, choices=choices)
    return described


def table(options: Any) -> dict[str, Option]:
    """The options of one of the classes above, by name."""
    return {name: _read(name, annotated) for name, annotated in options.__annotations__.items()}


OPTIONS = table(Options)


def check_names(options: Iterable[str], allowed: Iterable[str], function: str) -> None:
    for name in options:
        if name in allowed:
            continue
        if name in OneBookOptions.__annotations__:
            raise UnknownOptionError(
                f"{function} does not take the option {name!r}: it takes {', '.join(sorted(allowed))}",
                "option",
                options=[name],
            )
        guesses = difflib.get_close_matches(str(name), list(allowed), 1)
        raise UnknownOptionError(
            f"{function} has no option {name!r}" + (f": did you mean {guesses[0]!r}?" if guesses else ""),
            "option",
            options=[name],
        )


def spelled_out(options: Any) -> Callable[[Function], Function]:
    """Show a function's **options by name in its signature, and at "{options}" in its docstring."""

    def decorate(function: Function) -> Function:
        taken = table(options).values()
        signature = inspect.signature(function)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        added = [
            inspect.Parameter(o.name, inspect.Parameter.KEYWORD_ONLY, default=o.default, annotation=o.annotation)
            for o in taken
        ]
        function.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        entries = [
            f"{o.name} : {inspect.formatannotation(o.annotation).replace('collections.abc.', '')}, "
            f"default {o.default!r}\n" + textwrap.indent(textwrap.fill(o.description, 92), "    ")
            for o in taken
        ]
        if function.__doc__:
            function.__doc__ = inspect.cleandoc(function.__doc__).replace("{options}", "\n".join(entries))
        return function

    return decorate
