"""Follows a guide as its reader would. Run it to bring the guides' output and pictures up to date.

A guide's fenced blocks are taken in order, in one folder:

    python  runs, with the variables of the blocks before it
    sh      runs in a shell of its own
    toml    is saved under the name that the comment on its first line gives
    text    is all that the block before it prints; without one, that block must print nothing
"""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

import trp

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "guides"
C_GUIDE = FOLDER / "c.md"  # it needs an installed library, so capi/tests/run.sh follows it
RUNNABLE = sorted(set(FOLDER.glob("*.md")) - {C_GUIDE})
BLOCK = re.compile(r"^```(python|sh|toml)\n(.*?)^```\n(?:\n```text\n.*?^```\n)?", re.MULTILINE | re.DOTALL)


def pictures(page):
    return re.findall(r"!\[[^]]*\]\(([^)]*)\)", page.read_text("utf-8"))


def run_python(code, variables):
    """Return what a notebook would show: the printed text, and any warning of ours in its place."""
    plt.switch_backend("agg")
    with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", trp.TRPWarning)
        warnings.showwarning = lambda message, *_: print(f"TRPWarning: {message}")
        exec(code, variables)
    plt.close("all")
    return printed.getvalue()


def run_shell(code):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["sh", "-c", code],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        env=os.environ | {"PATH": path},
        timeout=120,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def follow(page, folder):
    """Run the page's blocks in the folder. Return the page with the output that they really gave."""
    variables = {}

    def with_output(block):
        language, code = block.groups()
        printed = ""
        if language == "python":
            printed = run_python(code, variables)
        elif language == "sh":
            printed = run_shell(code)
        else:
            Path(code.splitlines()[0].removeprefix("# ")).write_text(code, "utf-8")
        output = "".join(f"{line.rstrip()}\n" for line in printed.splitlines())
        return f"```{language}\n{code}```\n" + (f"\n```text\n{output}```\n" if output else "")

    with contextlib.chdir(folder):
        return BLOCK.sub(with_output, page.read_text("utf-8"))


def refresh(page):
    with tempfile.TemporaryDirectory() as folder:
        page.write_text(follow(page, folder), "utf-8")
        for name in pictures(page):
            shutil.copy(Path(folder, name), page.parent)


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or RUNNABLE:
        refresh(page)
