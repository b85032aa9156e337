"""trp.h, its ctypes twin and the table of options agree."""

import ctypes
import inspect
import subprocess
import sys

import numpy as np
import pytest

import trp
from python import generate_abi
from trp._inputs.assets import Assets
from trp._inputs.dated_options import Placed
from trp._native import abi
from trp._native.arrow import table_input, vector_input
from trp._native.call import Call
from trp._native.request import Request
from trp._options import OPTIONS
from trp._risk_model import place_risk

needs_cc = pytest.mark.skipif(sys.platform != "linux", reason="it uses the headers and the cc of Linux")

ASSETS = Assets("numpy", range(3))
FIELDS = dict(abi.Options._fields_)

# With the plain options, these reach every field of trp_options.
COMPOUND = [
    {"root": 1},
    {"anchors": "XL*"},
    {"anchors": {0: None}},
    {"hierarchy": ["a", "a", "b"]},
    {"cap": 0.5},
    {"cap": np.ones(3)},
    {"neutral": "market"},
    {"exposures": np.ones(3)},
    {"group_cap": ("market", 1)},
    {"short_cap": 0.5},
    {"short_cap": np.ones(3)},
    {"net": 1},
    {"group_net": ("market", 1)},
    {"exposures": np.ones(3), "exposure_limits": 1},
    {"risk": place_risk({"risk": trp.RiskModel(np.eye(3))}, ASSETS, None)["risk"]},
    {"holdings": {}},
    {"holdings": trp.Account(np.ones(3), np.ones(3), cash=0)},
    {"max_trade": 0.5},
    {"max_trade": np.ones(3)},
    {"leverage": Placed("leverage", np.ones((1, 1)), [], np.zeros(1, np.int64))},
]


def changed_by(options):
    default, request = Request(ASSETS, {}), Request(ASSETS, options)
    request.options.control, request.options.diagnostics = default.options.control, default.options.diagnostics

    def content(call, name):
        field = getattr(abi.Options, name)
        return bytes(call.options)[field.offset : field.offset + field.size]

    return {name for name in FIELDS if name != "kernel" and content(request, name) != content(default, name)}


@needs_cc
def test_generated_module_is_up_to_date():
    assert generate_abi.TARGET.read_text() == generate_abi.generate(generate_abi.HEADER.read_text()), "run make abi"


@needs_cc
def test_layouts_and_constants_are_the_c_compilers(tmp_path):
    checks = [f"TRP_{name} == {value}" for name, value in vars(abi).items() if type(value) is int]
    for struct in vars(abi).values():
        if isinstance(struct, type) and hasattr(struct, "_fields_"):
            checks.append(f"sizeof({struct.__doc__}) == {ctypes.sizeof(struct)}")
            for name, _ in struct._fields_:
                field, c_name = getattr(struct, name), name.rstrip("_")
                checks.append(f"offsetof({struct.__doc__}, {c_name}) == {field.offset}")
                checks.append(f"sizeof((({struct.__doc__} *)0)->{c_name}) == {field.size}")
    source = tmp_path / "layout.c"
    source.write_text('#include "trp.h"\n' + "".join(f'_Static_assert({check}, "{check}");\n' for check in checks))
    assert len(checks) > 250
    subprocess.run(["cc", "-fsyntax-only", "-I", generate_abi.HEADER.parent, source], check=True)


@pytest.mark.parametrize("option", [o for o in OPTIONS.values() if o.kind], ids=lambda option: option.name)
def test_plain_option_has_a_field_of_its_type(option):
    assert FIELDS[option.name] in ([ctypes.c_double] if option.kind is float else [ctypes.c_int64, ctypes.c_uint64])
    if option.choices and option.prefix != "":
        constants = {name for name in vars(abi) if name.startswith(option.constant(""))}
        unnamed = constants - {option.constant(choice) for choice in option.choices} - {"RISK_GIVEN"}
        default = getattr(Request(ASSETS, {}).options, option.name)
        assert [getattr(abi, name) for name in unnamed] == ([default] if option.default is None else [])


def test_every_field_is_set_by_an_option_and_every_option_sets_one():
    def other_value(option):
        if option.choices:
            return next(choice for choice in option.choices if choice != option.default)
        return not option.default if option.kind is bool else 7

    examples = [*COMPOUND, *({o.name: other_value(o)} for o in OPTIONS.values() if o.kind)]
    changes = [changed_by(example) for example in examples]
    assert all(changes)
    assert {name for example in examples for name in example} == set(OPTIONS)
    assert set(FIELDS) - set().union(*changes) == {"size", "control", "kernel", "diagnostics", "constraints", "groups"}


def test_shown_defaults_are_the_engines():
    assert not changed_by({name: option.default for name, option in OPTIONS.items()})
    assert inspect.signature(trp.weights).parameters["rho"].default == 0.5
    assert "max_gap : int, default 5" in trp.weights.__doc__


def test_an_array_of_another_type_than_the_headers_never_reaches_c():
    call, halves = Call(), np.arange(4, dtype=np.int32)
    assert abi.Dated(from_=call.point_at(halves.astype(np.int64))).from_[3] == 3
    with pytest.raises(TypeError, match="incompatible types"):
        abi.Dated(from_=call.point_at(halves))
    with pytest.raises(ctypes.ArgumentError, match="argument 2"):
        call.run("trp_tree_weights", None, call.point_at(halves), None, None)
    for array in (np.ones(4, np.float32), np.ones(4, ">f8"), np.ones(4)[::2], np.ones((2, 3), order="F")):
        with pytest.raises(TypeError, match="cannot be passed to C"):
            call.point_at(array)
    for lend, array in ((vector_input, np.arange(4)), (table_input, np.ones((2, 3), np.float32))):
        with pytest.raises(TypeError, match="cannot be passed to C"):
            lend(array)
