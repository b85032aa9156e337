"""The manual's examples and the notebook run, and the guides show their real output."""

import doctest
import io
import re
import sys
import textwrap

import guides
import nbclient
import nbformat
import pandas as pd
import pytest
from conftest import ROOT, python_blocks

import trp

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", [page for page in PAGES if python_blocks(page)], ids=lambda page: page.name)
def test_examples_run(run, monkeypatch, page):
    monkeypatch.setenv("MPLBACKEND", "agg")
    # Each Dask worker imports the script, and would run the whole page again.
    examples = "\n".join(python_blocks(page))
    run(f"if __name__ == '__main__':\n    exec({examples!r})")


@pytest.mark.parametrize("page", guides.RUNNABLE, ids=lambda page: page.name)
def test_a_guide_shows_its_real_output(page, tmp_path):
    """After a deliberate change, run python/tests/guides.py, and check that the guide's words still hold."""
    text = page.read_text("utf-8")
    if sys.platform == "win32" and "```sh" in text:
        pytest.skip("its commands need a POSIX shell")
    assert "```text" in text
    assert guides.follow(page, tmp_path) == text
    assert sorted(guides.pictures(page)) == sorted(path.name for path in tmp_path.glob("*.png"))


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX shell")
def test_the_readme_makes_the_same_book_from_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    readme, example = ROOT / "README.md", {}
    guides.run_python(python_blocks(readme)[0], example)
    returns = example["market"].returns
    first_row = pd.DataFrame(0.0, returns.index[:1] - pd.Timedelta(days=1), returns.columns)
    (1 + pd.concat([first_row, returns])).cumprod().to_csv("prices.csv")
    example["market"].signal.to_csv("signal.csv", index_label="asset")
    [command] = re.findall(r"^    (trp weights .*)", readme.read_text("utf-8"), re.MULTILINE)
    weights = pd.read_csv(io.StringIO(guides.run_shell(command)), index_col="asset")["weight"]
    assert weights.to_dict() == pytest.approx(example["weights"].to_dict())


def test_the_c_guide_quotes_its_program():
    program = (ROOT / "capi" / "examples" / "factor_model.c").read_text("utf-8")
    excerpts = re.findall(r"^```c\n(.*?)^```", guides.C_GUIDE.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    assert excerpts
    for excerpt in excerpts:
        assert excerpt in program or textwrap.indent(excerpt, "  ") in program


@pytest.mark.parametrize(
    "page", [*PAGES, *guides.RUNNABLE, guides.C_GUIDE], ids=lambda page: page.relative_to(ROOT).as_posix()
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def test_package_docstring():
    failed, attempted = doctest.testmod(trp)
    assert attempted and not failed


def test_notebook(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(ROOT / "python" / "examples" / "tour.ipynb", as_version=4)
    nbclient.execute(notebook, timeout=300)
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in data for data in shown) == 3
    assert any("effective names" in data.get("text/html", "") for data in shown)
