"""Every error and warning has a kind, and the table of warnings has exactly those that the sources give."""

import ast
import re

from conftest import ROOT

from trp import _errors
from trp._warning_kinds import KINDS

CLASSES = {name for name, value in vars(_errors).items() if isinstance(value, type) and hasattr(value, "within")}
ERROR_KINDS = set(re.findall(r'"(\w+)"', _errors.InputError.__doc__))


def python_calls():
    for path in (ROOT / "python" / "trp").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call):
                yield f"{path.name}:{node.lineno}", ast.unparse(node.func), node


def kind_of(call):
    """The kind if it is written out, ... if it is passed on, and None if there is none."""
    given = [*call.args[1:2], *(keyword.value for keyword in call.keywords if keyword.arg in ("kind", None))]
    if not given:
        return None
    return given[0].value if isinstance(given[0], ast.Constant) else ...


def makes_a_warning(function):
    return function == "TRPWarning" or (function.endswith((".warn", ".warning")) and function != "warnings.warn")


def test_the_table_has_the_kinds_that_the_sources_give():
    in_python = {kind_of(call) for _, function, call in python_calls() if makes_a_warning(function)} - {...}
    engine = "".join(p.read_text("utf-8") for p in (ROOT / "trp").glob("*.go") if not p.name.endswith("_test.go"))
    assert in_python | set(re.findall(r'\.add\(\s*"([^"]*)"', engine)) == set(KINDS)
    assert len(re.findall(r"\bWarning\{Kind", engine)) == 1  # add is the only way to make one
    assert all(re.fullmatch(r"[a-z]+(-[a-z]+)*", kind) and cause.endswith(".") for kind, cause in KINDS.items())


def test_every_error_and_warning_is_given_a_kind():
    errors = {at: kind_of(call) for at, name, call in python_calls() if name in CLASSES - {"TRPWarning"}}
    errors |= {at: kind_of(call) for at, name, call in python_calls() if name.endswith(".error")}
    assert len(errors) > 100
    assert {at: kind for at, kind in errors.items() if kind not in {*ERROR_KINDS, "internal", ...}} == {}
    passed_on = {
        at.split(":")[0] for at, name, call in python_calls() if makes_a_warning(name) and kind_of(call) is ...
    }
    assert passed_on == {"origin.py", "diagnostics.py"}


def test_only_warn_warns_and_never_of_bare_text():
    assert {at.split(":")[0] for at, name, _ in python_calls() if name == "warnings.warn"} == {"_errors.py"}
    given = [(at, argument) for at, name, call in python_calls() if name == "warn" for argument in call.args]
    assert given
    assert [at for at, argument in given if isinstance(argument, ast.Constant | ast.JoinedStr)] == []
