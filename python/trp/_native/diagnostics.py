"""Turns the engine's errors and warnings into Python's, with the caller's own labels and dates."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from trp._errors import InfeasibleError, InputError, InternalError, TooLargeError, TRPWarning, shown
from trp._inputs.assets import Assets
from trp._inputs.panel import Panel
from trp._native import abi
from trp._native.arrow import take_batch

_ERRORS = {
    abi.ERROR_INPUT: (InputError, "layout"),
    abi.ERROR_MEMORY: (TooLargeError, "memory"),
    abi.ERROR_INFEASIBLE: (InfeasibleError, "infeasible"),
}


class Names(NamedTuple):
    """What the caller calls the things that the engine numbers."""

    assets: Assets | None = None
    returns: Panel | None = None
    rebalances: Panel | None = None
    strategies: Sequence[Any] | None = None


NO_NAMES = Names()


def warnings_from(output: abi.Output, names: Names) -> list[TRPWarning]:
    return [TRPWarning(_message(record, names), **_fields(record, names)) for record in _take(output)]


def error_from(status: int, report: abi.Report, output: abi.Output, names: Names) -> Exception:
    error, kind = _ERRORS.get(status, (InternalError, "internal"))
    if not output.array.release:
        return error(report.error.decode(errors="replace"), kind)
    [record] = _take(output)
    return error(_message(record, names), **_fields(record, names))


def _take(output: abi.Output) -> list[dict[str, Any]]:
    return list(take_batch(output).to_pylist())


def _message(record: dict[str, Any], names: Names) -> str:
    """Where it arose, and then the engine's text as it is."""
    places = []
    if names.strategies and (len(names.strategies) == 1 or record["strategy"] is not None):
        places.append(f"strategy {shown(_strategy(record, names))}")
    if record["rebalance"] is not None:
        row = record["rebalance"]
        date = names.rebalances and names.rebalances.row_name(row)
        if record["count"] is None:
            places.append(f"rebalance {date or row}")
        else:
            first = f"on {date}" if date else f"in row {row} of signals"
            places.append(f"at {record['count']} of {record['rebalances']} rebalances, first {first}")
    if (row := record["row"]) is not None:
        places.append(f"row {(names.returns and names.returns.row_name(row)) or row}")
    return ": ".join([*places, record["text"]])


def _fields(record: dict[str, Any], names: Names) -> dict[str, Any]:
    date = None
    if record["row"] is not None:
        date = _row_label(names.returns, record["row"])
    elif record["rebalance"] is not None:
        date = _row_label(names.rebalances, record["rebalance"])
    assets = record["assets"] if names.assets is None else map(names.assets.label, record["assets"])
    given = {name: record[name] for name in ("kind", "options", "row")}
    return given | {"assets": assets, "date": date, "strategy": _strategy(record, names)}


def _strategy(record: dict[str, Any], names: Names) -> Any:
    """The engine numbers its strategies only if it has several, and then not for a fault of what they all share."""
    strategies, number = names.strategies or (), record["strategy"]
    if len(strategies) == 1:
        return strategies[0]
    return strategies[number] if strategies and number is not None else number


def _row_label(table: Panel | None, row: int) -> Any:
    if table is None or table.index is None:
        return None
    label = table.index[row]
    return label.as_py() if isinstance(label, pa.Scalar) else label
