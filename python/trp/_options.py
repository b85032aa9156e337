"""The one table of options, from which signatures, docstrings and the engine's struct are made.

An option is one line in its stage's class. A float, an int, a bool or a Literal goes to the field of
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


@dataclass(frozen=True)
class Option:
    default: Any  # the engine applies it; it is repeated here to be shown, and a test compares the two
    meaning: str
    least: int = -(2**63)  # bounds on an int that the engine cannot check, as where 0 stands for None
    most: int = 2**63 - 1
    prefix: str | None = None  # of its choices' constants in trp.h after TRP_; by default its name
    dated: bool = False  # whether it, or a grouping or a column of it, may change over time

    # These are read from the annotation.
    name: str = ""
    annotation: Any = None
    kind: type | None = None  # float, int, bool, str for a choice, or None for anything else
    choices: tuple[str, ...] = ()

    def constant(self, choice: str) -> str:
        return ((f"{self.name}_" if self.prefix is None else self.prefix) + choice).upper()


class FilterOptions(TypedDict, total=False):
    lookback: Annotated[int, Option(21, "Rows over which an asset must have moved.")]
    epsilon: Annotated[
        float, Option(1e-8, "An asset whose mean absolute return over `lookback` is at most this is stale.")
    ]
    min_periods: Annotated[int, Option(20, "The fewest observed returns that an asset needs.")]
    max_gap: Annotated[int, Option(5, "An asset with more missing rows than this at the end is stale.")]


class CorrelationOptions(TypedDict, total=False):
    missing: Annotated[
        Literal["shrink", "pairwise", "raise"],
        Option(
            "shrink", "A gap counts as the asset's mean, or each pair uses the rows it shares, or a gap is an error."
        ),
    ]
    correlation: Annotated[
        Literal["pearson", "spearman"], Option("pearson", "Of the returns, or of their ranks.", prefix="")
    ]
    halflife: Annotated[float | None, Option(None, "The age in rows at which a row counts half in the correlations.")]


class ShapeOptions(TypedDict, total=False):
    root: Annotated[Hashable | None, Option(None, '"hub" (the default), "max_signal", "first", or an asset.')]
    anchors: Annotated[
        str | Iterable[Any] | Mapping[Any, Any] | None,
        Option(None, '"sectors", a prefix such as "XL*", a list of assets, or {anchor: its parent anchor or None}.'),
    ]
    attach: Annotated[
        Literal["dfs", "nearest"],
        Option("dfs", "Anchors claim what they reach in label order, or the weakest edge between two is cut."),
    ]
    hierarchy: Annotated[
        Any, Option(None, "A table of asset by level, coarsest first, to use as the tree.", dated=True)
    ]
    leaves: Annotated[
        Literal["flat", "mst"],
        Option("flat", "Assets hang from their last group directly, or by the MST of its members."),
    ]
    ensemble: Annotated[
        int | None,
        Option(None, "Average the factors of this many trees, each on a bootstrap sample of the rows.", least=1),
    ]
    seed: Annotated[int, Option(0, "Of the ensemble's samples.", least=0, most=2**64 - 1)]


class PropagationOptions(TypedDict, total=False):
    tau: Annotated[float, Option(1e-3, "A signal of at most this size gets no weight.")]
    rho: Annotated[
        float, Option(0.5, "From 0 (the signal alone) to 1 (a parent's factor is divided among its children).")
    ]
    split: Annotated[
        Literal["equal", "signal_mass", "inverse_variance", "inverse_vol"],
        Option("equal", "How siblings share their parent's factor."),
    ]
    p: Annotated[float, Option(1, 'The power of the signal in `split="signal_mass"`.')]
    leverage: Annotated[
        float | Any, Option(1, "The gross weight to aim for or, with `volatility`, the most.", dated=True)
    ]


class RiskOptions(TypedDict, total=False):
    risk: Annotated[
        Literal["mst", "sample"] | Any | None,
        Option(
            None,
            "Size the positions by risk, under the tree's correlations, the window's own, or your own "
            "`trp.RiskModel` or {date: model}.",
        ),
    ]
    sizing: Annotated[
        Literal["parity", "proportional"],
        Option(
            "parity",
            'How `risk` sizes. Under "parity" a faint signal can be held in size as a hedge. '
            'Under "proportional", which we recommend, a position fades with its signal.',
        ),
    ]
    shrinkage: Annotated[float, Option(0.25, "From 0.01 to 1: how far `risk` takes the correlations towards 0.")]
    volatility: Annotated[
        float | Any | None,
        Option(
            None,
            "An annual target, such as 0.1, for the forecast of volatility. It chooses the gross, "
            "and needs `leverage` as the most.",
            dated=True,
        ),
    ]
    periods_per_year: Annotated[
        float | None,
        Option(None, "The rows in a year. By default it is found from the dates, and is 252 without them."),
    ]


class LimitOptions(TypedDict, total=False):
    cap: Annotated[Any, Option(None, "The largest size of a weight: a number, or one for each asset.", dated=True)]
    short_cap: Annotated[
        Any, Option(None, "The largest size of a short: a number, or one for each asset. 0 forbids it.", dated=True)
    ]
    min_weight: Annotated[float | None, Option(None, "Each weight is 0 or at least this in size.")]
    neutral: Annotated[
        Any,
        Option(
            None,
            'A grouping, or a list of them, in each of whose groups the weights sum to 0. A grouping is "market", '
            '"anchors", a level of `hierarchy`, or a Series or mapping from asset to group.',
            dated=True,
        ),
    ]
    exposures: Annotated[
        Any, Option(None, "Loadings by asset, a column for each factor to which the book must be neutral.", dated=True)
    ]
    exposure_limits: Annotated[
        Any,
        Option(
            None,
            "A band for every column of `exposures`, or {column: band}; a column without one stays at 0. "
            "A band is (low, high), or a number b for (-b, b).",
        ),
    ]
    net: Annotated[
        Any, Option(None, "The sum of the weights equals this number, or lies in this (low, high).", dated=True)
    ]
    group_net: Annotated[
        Any,
        Option(
            None,
            "(grouping, band) on each group's net, or a list of such; with {group: band} a group left out is free.",
            dated=True,
        ),
    ]
    group_cap: Annotated[
        Any,
        Option(
            None,
            "(grouping, limit) on each group's gross, or a list of such; the limit is a number or {group: number}.",
            dated=True,
        ),
    ]
    rescale: Annotated[
        bool, Option(True, "If False, only clip to the caps and zero what is under `min_weight`, as the paper does.")
    ]


class HoldingOptions(TypedDict, total=False):
    holdings: Annotated[
        Any,
        Option(
            None,
            "Today's weights, as fractions of the account, joined by label; an asset left out is 0. "
            "For one book it may be a `trp.Account`.",
        ),
    ]


class TradeOptions(TypedDict, total=False):
    max_turnover: Annotated[
        float | Any | None, Option(None, "The most for ``sum(abs(weights - holdings))``.", dated=True)
    ]
    max_trade: Annotated[
        Any,
        Option(None, "The largest size of a trade: a number, or one for each asset. 0 freezes a position.", dated=True),
    ]


class OrderOptions(TypedDict, total=False):
    lot: Annotated[
        Any,
        Option(
            None,
            "With an account, the shares in a lot: a number, or one for each asset. None is 1, and 0 allows fractions.",
        ),
    ]
    min_order: Annotated[
        Any, Option(None, "With an account, the smallest order in money: a number, or one for each asset.")
    ]


class RunOptions(TypedDict, total=False):
    threads: Annotated[
        int | None, Option(None, "The most to use; by default the CPUs that the process may use.", least=1)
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
            f"default {o.default!r}\n"
            + textwrap.indent(textwrap.fill(o.meaning + " It may be dated." * o.dated, 92), "    ")
            for o in taken
        ]
        if function.__doc__:
            function.__doc__ = inspect.cleandoc(function.__doc__).replace("{options}", "\n".join(entries))
        return function

    return decorate
