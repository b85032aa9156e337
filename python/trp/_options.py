"""The options: their names, types, defaults and meanings."""

import inspect
import textwrap
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Literal, TypedDict, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


class FilterOptions(TypedDict, total=False):
    lookback: int
    epsilon: float
    min_periods: int
    max_gap: int


class CorrelationOptions(TypedDict, total=False):
    missing: Literal["shrink", "pairwise", "raise"]
    correlation: Literal["pearson", "spearman"]
    halflife: float | None


class ShapeOptions(TypedDict, total=False):
    root: Hashable | None
    anchors: str | Iterable[Any] | Mapping[Any, Any] | None
    attach: Literal["dfs", "nearest"]
    hierarchy: Any
    leaves: Literal["flat", "mst"]
    ensemble: int | None
    seed: int


class RunOptions(TypedDict, total=False):
    threads: int | None


class TreeOptions(FilterOptions, CorrelationOptions, ShapeOptions, RunOptions, total=False):
    pass


class BookOptions(RunOptions, total=False):
    tau: float
    rho: float
    split: Literal["equal", "signal_mass", "inverse_variance", "inverse_vol"]
    p: float
    leverage: float
    cap: Any
    min_weight: float | None
    neutral: Any
    exposures: Any
    group_cap: Any
    rescale: bool


class Options(TreeOptions, BookOptions, total=False):
    pass


# The engine applies the defaults. They are repeated here to be shown, and a test compares the two.
DESCRIBED: dict[str, tuple[Any, str]] = {
    "lookback": (21, "Rows over which an asset must have moved."),
    "epsilon": (1e-8, "An asset whose mean absolute return over `lookback` is at most this is stale."),
    "tau": (1e-3, "A signal of at most this size gets no weight."),
    "min_periods": (20, "The fewest observed returns that an asset needs."),
    "max_gap": (5, "An asset with more missing rows than this at the end is stale."),
    "missing": (
        "shrink",
        "A gap counts as the asset's mean, or each pair uses the rows it shares, or a gap is an error.",
    ),
    "correlation": ("pearson", "Of the returns, or of their ranks."),
    "halflife": (None, "The age in rows at which a row counts half in the correlations."),
    "root": (None, '"hub" (the default), "max_signal", "first", or an asset.'),
    "anchors": (None, '"sectors", a prefix such as "XL*", a list of assets, or {anchor: its parent anchor or None}.'),
    "attach": ("dfs", "Anchors claim what they reach in label order, or the weakest edge between two is cut."),
    "hierarchy": (None, "A table of asset by level, coarsest first, to use as the tree."),
    "leaves": ("flat", "Assets hang from their last group directly, or by the MST of its members."),
    "ensemble": (None, "Average the factors of this many trees, each on a bootstrap sample of the rows."),
    "seed": (0, "Of the ensemble's samples."),
    "rho": (0.5, "From 0 (the signal alone) to 1 (a parent's factor is divided among its children)."),
    "split": ("equal", "How siblings share their parent's factor."),
    "p": (1, 'The power of the signal in `split="signal_mass"`.'),
    "leverage": (1, "The gross weight to aim for."),
    "cap": (None, "The largest size of a weight: a number, or one for each asset."),
    "min_weight": (None, "Each weight is 0 or at least this in size."),
    "neutral": (
        None,
        'A grouping, or a list of them, in each of whose groups the weights sum to 0. A grouping is "market", '
        '"anchors", a level of `hierarchy`, or a Series or mapping from asset to group.',
    ),
    "exposures": (None, "Loadings by asset, a column for each factor to which the book must be neutral."),
    "group_cap": (
        None,
        "(grouping, limit) on each group's gross, or a list of such; the limit is a number or {group: number}.",
    ),
    "rescale": (True, "If False, only clip to `cap` and zero what is under `min_weight`, as the paper does."),
    "threads": (None, "The most to use; by default the CPUs that the process may use."),
}


def spelled_out(options: Any) -> Callable[[Function], Function]:
    """Show a function's **options by name in its signature, and at "{options}" in its docstring."""

    def decorate(function: Function) -> Function:
        types = options.__annotations__
        names = [name for name in DESCRIBED if name in types]
        signature = inspect.signature(function)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        added = [
            inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, default=DESCRIBED[n][0], annotation=types[n])
            for n in names
        ]
        function.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        entries = [
            f"{n} : {inspect.formatannotation(types[n]).replace('collections.abc.', '')}, default {DESCRIBED[n][0]!r}\n"
            + textwrap.indent(textwrap.fill(DESCRIBED[n][1], 92), "    ")
            for n in names
        ]
        if function.__doc__:
            function.__doc__ = inspect.cleandoc(function.__doc__).replace("{options}", "\n".join(entries))
        return function

    return decorate
