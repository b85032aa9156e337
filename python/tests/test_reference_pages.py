"""The manual's lists agree with the package's own."""

import re
import runpy

from conftest import ROOT

from trp._options import OneBookOptions
from trp._warning_kinds import KINDS


def first_column(page):
    return re.findall(r"^\| `([\w-]+)` \|", page, re.MULTILINE)


def test_the_table_of_options_is_up_to_date():
    page = (ROOT / "docs/options.md").read_text("utf-8")
    generate = runpy.run_path(str(ROOT / "python/generate_options.py"))["generate"]
    assert generate(page) == page, "run make docs"
    assert sorted(first_column(page)) == sorted(OneBookOptions.__annotations__)


def test_each_kind_of_warning_has_a_row():
    page = (ROOT / "docs/warnings.md").read_text("utf-8")
    assert sorted(first_column(page.split("## Kinds of warning")[1])) == sorted(KINDS)
