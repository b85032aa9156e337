"""A user's own risk model, and how it is joined to the assets and the dates of a call."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trp._errors import FORMAT, InputError, check_version, listed, plain, shown
from trp._inputs.assets import Assets, refuse_duplicates
from trp._inputs.containers import as_arrow_table, unwrap
from trp._inputs.dated_options import Placed, place_value
from trp._inputs.numbers import Floats, as_array, as_float, as_floats, is_pandas
from trp._inputs.panel import Panel
from trp._inputs.schedule import Schedule
from trp._inputs.timeline import periods_per_year

Labels = list[Any] | None


class RiskModel:
    """Your own annual covariance of returns, to pass as `risk`.

    Give either `covariance`, or the three parts of a factor model, which stand for
    ``loadings @ factor_covariance @ loadings.T + diag(specific_variance)``. That matrix is never formed.

    Tables are joined by label, to each other and to the returns, and may cover more assets than the returns do.
    Arrays are matched by position. An asset with a missing variance or loading is left out of the model.
    The model keeps a copy of the numbers. It checks them each time it is used, over the assets of that call.

    Parameters
    ----------
    covariance : DataFrame, table, or array
        Assets by assets. A volatility of 20% a year is a variance of 0.04.
    loadings : DataFrame, table, or array
        Assets by factors.
    factor_covariance : DataFrame, table, or array
        Factors by factors.
    specific_variance : Series, mapping, table, or array
        One for each asset.

    Attributes
    ----------
    assets, factors : list or None
        Their labels, or None if they have none.
    parts : dict
        The arguments as arrays, in the order of those labels.
    """

    def __init__(
        self,
        covariance: Any = None,
        *,
        loadings: Any = None,
        factor_covariance: Any = None,
        specific_variance: Any = None,
    ) -> None:
        parts = {"loadings": loadings, "factor_covariance": factor_covariance, "specific_variance": specific_variance}
        given = [name for name, part in ({"covariance": covariance} | parts).items() if part is not None]
        self.assets: Labels
        self.factors: Labels = None
        if given == ["covariance"]:
            self.assets, values = _read_square(covariance, "covariance")
            arrays = {"covariance": values}
        elif given == list(parts):
            b = _read_matrix(loadings, "loadings")
            self.factors, b_values, f = _join_factors(b, *_read_square(factor_covariance, "factor_covariance"))
            self.assets, specific = b.rows, _join_specific(b, specific_variance)
            arrays = {"loadings": b_values, "factor_covariance": f, "specific_variance": specific}
        else:
            raise _error(
                f"RiskModel got {' and '.join(given) or 'nothing'}: it takes either covariance, "
                "or loadings, factor_covariance and specific_variance",
                "option",
            )
        self.parts = {name: np.array(values, np.float64, order="C") for name, values in arrays.items()}

    def __len__(self) -> int:
        return len(next(iter(self.parts.values())))

    def __repr__(self) -> str:
        loadings = self.parts.get("loadings")
        return f"RiskModel({len(self):,} assets" + (")" if loadings is None else f", {loadings.shape[1]:,} factors)")

    def __getstate__(self) -> dict[str, Any]:
        return {"version": FORMAT, "assets": self.assets, "factors": self.factors, "arrays": self.parts}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state, "RiskModel")
        self.assets, self.factors, self.parts = state["assets"], state["factors"], state["arrays"]


def _error(message: str, kind: str) -> InputError:
    return InputError(message, kind, options=["risk"])


@dataclass
class _Matrix:
    rows: Labels
    columns: Labels
    values: Floats


def _read_matrix(given: Any, name: str) -> _Matrix:
    """A table's rows are labelled by its index, by a column "asset" or "factor", or by its first column of text."""
    given, rows, columns = unwrap(given, name), None, None
    if isinstance(given, Mapping):
        rows, values = list(given), np.fromiter(given.values(), object, len(given))
    elif is_pandas(given, "Series"):
        rows, values = given.index.tolist(), as_array(name, given)
    elif is_pandas(given, "DataFrame"):
        is_text = [kind.kind not in "fiub" for kind in given.dtypes]
        if is_pandas(given.index, "RangeIndex") and (at := _label_column(given.columns, is_text)) is not None:
            given = given.set_index(given.columns[at])
        rows, columns = given.index.tolist(), given.columns.tolist()
        numeric = all(kind.kind in "fiub" for kind in given.dtypes)
        values = given.to_numpy(np.float64, na_value=np.nan) if numeric else given.to_numpy()
    elif (table := as_arrow_table(given, name)) is not None:
        kinds = pa.types.is_floating, pa.types.is_integer, pa.types.is_boolean, pa.types.is_decimal, pa.types.is_null
        is_text = [not any(is_kind(field.type) for is_kind in kinds) for field in table.schema]
        if (at := _label_column(table.column_names, is_text)) is not None:
            rows, table = table.column(at).to_pylist(), table.remove_column(at)
        columns = table.column_names
        values = np.array([column.to_numpy() for column in table.columns]).reshape(len(columns), table.num_rows).T
    else:
        values = as_array(name, given)
    if values.ndim not in (1, 2):
        raise _error(f"{name} has {values.ndim} dimensions: it must be a table", "layout")
    values = values[:, None] if values.ndim == 1 else values
    for what, labels in (("rows", rows), ("columns", columns)):
        refuse_duplicates(f"{what} in {name}", labels or ())

    def cell(flat: int) -> str:
        row, column = divmod(flat, values.shape[1])
        return f"{name} at {shown(rows[row] if rows else row)}, {shown(columns[column] if columns else column)}"

    return _Matrix(rows, columns, as_floats(values, cell))


def _label_column(names: Any, is_text: list[bool]) -> int | None:
    named = [at for at, name in enumerate(names) if name in ("asset", "factor", "__index_level_0__")]
    return next(iter(named + [at for at, text in enumerate(is_text) if text]), None)


def _places(labels: list[Any], among: list[Any]) -> NDArray[np.intp]:
    """Where each label is among others, or -1."""
    return Assets("pyarrow", among).find(labels)


def _read_square(given: Any, name: str) -> tuple[Labels, Floats]:
    """The labels, and the values with the columns in the order of the rows."""
    m = _read_matrix(given, name)
    if m.values.shape[0] != m.values.shape[1]:
        raise _error(f"{name} is {m.values.shape[0]} by {m.values.shape[1]}: it must be square", "layout")
    if m.rows is None or m.columns is None or m.rows == m.columns:
        return m.columns or m.rows, m.values
    columns = _places(m.rows, m.columns)
    if (columns < 0).all() and m.rows == list(range(len(m.rows))):  # a default index labels nothing
        return m.columns, m.values
    if lacking := [label for label, at in zip(m.rows, columns, strict=True) if at < 0]:
        raise _error(f"{name} has no column for {listed(lacking)}: its rows and columns need the same labels", "labels")
    return m.rows, m.values[:, columns]


def _join_factors(b: _Matrix, labels: Labels, f: Floats) -> tuple[Labels, Floats, Floats]:
    """The factors, loadings and factor covariance. Labelled factors are sorted, so that their order changes no bit."""
    if b.columns is None or labels is None:
        if b.values.shape[1] != len(f):
            raise _error(
                f"loadings has {b.values.shape[1]} columns for {len(f)} factors: it needs one for each", "layout"
            )
        places = np.arange(len(f))
    else:
        places = _places(b.columns, labels)
        if lacking := [label for label, at in zip(b.columns, places, strict=True) if at < 0]:
            raise _error(f"factor_covariance lacks {listed(lacking)}: it needs every column of loadings", "labels")
        if unused := [labels[at] for at in np.setdiff1d(np.arange(len(f)), places)]:
            raise _error(f"loadings has no column for {listed(unused)}: it needs one for each factor", "labels")
    if (names := b.columns or labels) is None:
        return None, b.values, f
    order = sorted(range(len(names)), key=lambda i: str(names[i]))
    return [names[i] for i in order], b.values[:, order], f[np.ix_(places[order], places[order])]


def _join_specific(b: _Matrix, given: Any) -> Floats:
    d = _read_matrix(given, "specific_variance")
    if d.values.shape[1] != 1:
        raise _error(f"specific_variance has {d.values.shape[1]} columns of values: it must have one", "layout")
    if b.rows is not None and d.rows is not None:
        return d.values[:, 0] if b.rows == d.rows else np.append(d.values, np.nan)[_places(b.rows, d.rows)]
    if d.rows not in (None, list(range(len(d.values)))):
        raise _error("specific_variance has labels, and loadings has none to join them to: label both", "labels")
    if len(d.values) != len(b.values):
        raise _error(f"specific_variance has {len(d.values)} values for {len(b.values)} rows of loadings", "layout")
    return d.values[:, 0]


@dataclass
class JoinedModel:
    """A model that is ready for the engine."""

    arrays: Mapping[str, Floats]
    factors: Labels
    rows: NDArray[np.int32]  # of each asset in the model, or -1
    start: int  # the first rebalance that may use it


class JoinedModels(list[JoinedModel]):
    """What stands for `risk` once its models are joined."""


def _join(model: Any, assets: Assets, start: int = 0) -> JoinedModel:
    if not isinstance(model, RiskModel):
        raise _error(
            f'risk={shown(model)}: must be "mst", "sample", a trp.RiskModel, or a mapping from dates to those models',
            "option",
        )
    if model.assets is None:
        if len(model) != len(assets) or not assets.ordered:
            raise _error(
                f"risk has {len(model)} assets without labels, and returns has {len(assets)}: "
                "label them, or give one for each column of returns, in the same order",
                "layout",
            )
        return JoinedModel(model.parts, model.factors, np.arange(len(assets), dtype=np.int32), start)
    columns, rows = assets.find(model.assets), np.full(len(assets) + 1, -1, np.int32)
    if len(assets) and not (columns >= 0).any():
        raise _error(f"risk has the assets {listed(model.assets)}, and none is a column of returns", "labels")
    rows[columns] = np.arange(len(columns))
    return JoinedModel(model.parts, model.factors, rows[:-1], start)


def _join_dated(
    models: Mapping[Any, Any], assets: Assets, returns: Panel | None, rebalances: Schedule | None
) -> JoinedModels:
    """Each model's number is placed as any dated number is. Only the models that some book uses are joined."""
    values = list(models.values())
    for value in values:
        if not isinstance(value, RiskModel):
            _join(value, assets)
    numbers = place_value({date: float(i) for i, date in enumerate(models)}, "risk", assets, returns, rebalances)
    if isinstance(numbers, float):
        return JoinedModels([_join(values[int(numbers)], assets)])
    if not isinstance(numbers, Placed) or numbers.starts is None:
        raise _error(f"risk has the keys {listed(map(plain, models))}: they must be one or more dates", "dates")
    latest = dict(zip(numbers.starts.tolist(), numbers.values[:, 0].astype(int).tolist(), strict=True))
    return JoinedModels(_join(values[number], assets, start) for start, number in latest.items())


def place_risk(
    options: Mapping[str, Any], assets: Assets, returns: Panel | None, rebalances: Schedule | None = None
) -> Mapping[str, Any]:
    """The options with any risk models joined, and with the periods in a year if those or a target need them."""
    risk: Any = options.get("risk")
    targeted = options.get("volatility") is not None
    if targeted and "leverage" not in options:
        raise InputError(
            "volatility needs leverage, the largest gross allowed: the default of 1 is usually too low "
            "to reach a volatility target",
            "option",
            options=["volatility", "leverage"],
        )
    modelled = not isinstance(risk, str | JoinedModels | None)
    if modelled:
        if isinstance(risk, Mapping) or (is_pandas(risk, "Series") and risk.dtype.kind == "O"):
            risk = _join_dated(dict(risk.items()), assets, returns, rebalances)
        else:
            risk = JoinedModels([_join(risk, assets)])
        options = {**options, "risk": risk}
    return with_periods(options, returns) if modelled or targeted or "periods_per_year" in options else options


def with_periods(options: Mapping[str, Any], returns: Panel | None) -> Mapping[str, Any]:
    """The options with `periods_per_year`, which by default is found from the dates."""
    if (given := options.get("periods_per_year")) is None:
        return options if returns is None else {**options, "periods_per_year": periods_per_year(returns)}
    if not as_float("periods_per_year", given) > 0:
        raise InputError(f"periods_per_year={shown(given)}: must be above 0", "option", options=["periods_per_year"])
    return options
