"""The structs and functions of trp.h, for ctypes."""

import ctypes
from ctypes import c_char, c_char_p, c_double, c_int64, c_size_t, c_uint64, c_void_p
from typing import Any

OK, ERROR_INPUT, ERROR_MEMORY, ERROR_CANCELLED, ERROR_FORKED, ERROR_INTERNAL = range(6)
ROOT_RULES = {"hub": 1, "max_signal": 2, "first": 3}
ROOT_FIXED = 4
ANCHORS_SECTORS, ANCHORS_PREFIX, ANCHORS_LISTED = 1, 2, 3
BY_CODES, BY_MARKET, BY_ANCHORS, BY_LEVEL = range(4)
NO_PARENT, OUTSIDE = -1, -2
STATUSES = ("active", "short_history", "stale", "no_signal", "weak_signal", "limited")
MAX_ASSETS = 250_000


def _fields(*runs: tuple[Any, str]) -> list[tuple[str, Any]]:
    return [(name, kind) for kind, names in runs for name in names.split()]


class Report(ctypes.Structure):
    _fields_ = _fields((c_int64, "row rebalance"), (c_char * 2048, "error"), (c_char * 8192, "warnings"))


class Control(ctypes.Structure):
    _fields_ = _fields((c_int64, "cancelled done total"))


class Input(ctypes.Structure):
    _fields_ = _fields((c_void_p, "schema array stream"), (c_int64, "layout"))


class Output(ctypes.Structure):
    _fields_ = _fields((c_int64 * 9, "schema"), (c_int64 * 10, "array"))


class Grouping(ctypes.Structure):
    _fields_ = _fields(
        (c_int64, "by"),
        (c_char_p, "name"),
        (c_void_p, "codes"),
        (c_int64, "n_codes"),
        (c_void_p, "groups"),
        (c_int64, "n_groups"),
    )


class Exposure(ctypes.Structure):
    _fields_ = _fields((c_char_p, "name"), (c_void_p, "loadings"), (c_int64, "n_loadings"))


class GroupCap(ctypes.Structure):
    _fields_ = _fields((Grouping, "grouping"), (c_double, "limit"), (c_void_p, "groups limits"), (c_int64, "n_limits"))


class Options(ctypes.Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (c_int64, "lookback min_periods max_gap"),
        (c_double, "epsilon tau"),
        (c_int64, "missing correlation"),
        (c_double, "halflife"),
        (c_int64, "root root_asset anchors attach"),
        (c_char_p, "anchor_prefix"),
        (c_void_p, "anchor_assets anchor_parents"),
        (c_int64, "n_anchors"),
        (c_void_p, "hierarchy"),
        (c_int64, "n_hierarchy leaves ensemble"),
        (c_uint64, "seed"),
        (c_double, "rho p leverage"),
        (c_int64, "split threads"),
        (c_void_p, "control"),
        (c_char_p, "kernel"),
        (c_int64, "rescale"),
        (c_double, "cap min_weight"),
        *[
            run
            for name in ("caps", "neutral", "exposures", "group_caps")
            for run in ((c_void_p, name), (c_int64, f"n_{name}"))
        ],
    )


class Tree(ctypes.Structure):
    _fields_ = _fields(
        (c_int64, "assets nodes samples"),
        (c_void_p, "parent depth branch order status names name_offsets memory"),
    )


class Flow(ctypes.Structure):
    _fields_ = _fields(
        (c_size_t, "size"),
        (c_int64, "assets periods sectors baskets"),
        (c_double, "theta_market theta_sector theta_basket noise lambda_ volatility"),
        (c_int64, "etfs"),
        (c_uint64, "seed"),
    )


class About(ctypes.Structure):
    _fields_ = _fields((c_char * 32, "version kernel"), (c_int64, "threads"))


# Arguments: p is a pointer, i an int64_t, z a size_t and d a double.
_ARGUMENTS = {
    "trp_options_init": "pz",
    "trp_flow_init": "pz",
    "trp_cancel": "p",
    "trp_progress": "p",
    "trp_output_release": "p",
    "trp_tree_free": "p",
    "trp_weights": "pppppip",
    "trp_allocate": "ppppppppp",
    "trp_tree_fit": "ppppp",
    "trp_tree_from_correlation": "ppppp",
    "trp_tree_weights": "ppppp",
    "trp_rolling_weights": "ppppiiippipp",
    "trp_backtest": "ppppiiddpppp",
    "trp_simulate": "pppp",
    "trp_info": "ppp",
}


def declare(library: ctypes.CDLL) -> ctypes.CDLL:
    kinds = {"p": c_void_p, "i": c_int64, "z": c_size_t, "d": c_double}
    for name, letters in _ARGUMENTS.items():
        getattr(library, name).argtypes = [kinds[letter] for letter in letters]
    library.trp_progress.restype = c_double
    return library
