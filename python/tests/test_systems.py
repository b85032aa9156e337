"""What differs between systems. These tests hold on each, and `make test-platforms` runs them on Windows."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pytest
from conftest import same

import trp
from testdata.released.commit_7f42fce import commands
from trp._show.saving import same_file

WINDOWS = sys.platform == "win32"
BOOK = "weights --prices px.csv --signal signal.csv"


@pytest.fixture
def prices(tmp_path, monkeypatch):
    """In a folder with a space and letters that are in no Windows code page together."""
    (folder := tmp_path / "é 口座").mkdir()
    monkeypatch.chdir(folder)
    market = trp.simulate(12, 60)
    names = [f"銘柄{number}" for number in range(12)]
    table = (100 * (1 + market.returns).cumprod()).set_axis(names, axis=1)
    table.to_csv("px.csv")
    market.signal.set_axis(names).to_csv("signal.csv")
    return table


@pytest.fixture
def ignores_case(prices):
    return Path("PX.CSV").exists()


def command(line, stdout=subprocess.PIPE, **environment):
    arguments = [sys.executable, "-m", "trp", *line.split()]
    return subprocess.run(
        arguments, stdout=stdout, stderr=subprocess.PIPE, encoding="utf-8", env=os.environ | environment
    )


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_the_fastest_kernel_is_chosen(monkeypatch):
    monkeypatch.delenv("TRP_KERNEL", raising=False)
    core = np._core if np.__version__ >= "2" else np.core
    has = core._multiarray_umath.__cpu_features__
    fastest = "avx512" if has.get("AVX512VNNI") else "avx2" if has.get("AVX2") else "portable"
    assert trp.info()["kernel"] == ("neon" if platform.machine() in ("arm64", "aarch64") else fastest)


def test_backtest_without_dates_equals_one_with_them(market):
    signals = market.returns.rolling(5).sum().fillna(0) * 10
    want = trp.compare(market.returns, signals, {"trp": {}}, window=110, periods_per_year=252)
    got = trp.compare(market.returns.to_numpy(), signals.to_numpy(), {"trp": {}}, window=110)
    same(got.books["trp"], want.books["trp"])
    same(got.returns, want.returns)


@pytest.mark.skipif(not WINDOWS, reason="only Windows has these settings")
@pytest.mark.parametrize("mode", [0, 1])
def test_loading_keeps_the_error_mode_and_the_priority_boost(run, mode):
    run(f"""
        import ctypes, trp
        kernel, process, disabled = ctypes.windll.kernel32, ctypes.c_void_p(-1), ctypes.c_int(7)
        kernel.SetErrorMode({mode})
        trp.info()
        assert kernel.GetErrorMode() == {mode}
        assert kernel.GetProcessPriorityBoost(process, ctypes.byref(disabled)) and disabled.value == 0
    """)


def test_paths_are_compared_as_the_file_system_compares_them(ignores_case):
    before = files()
    assert same_file(Path("px.csv"), Path("PX.csv")) == ignores_case
    assert same_file(Path("new.csv"), Path("NEW.csv")) == ignores_case
    assert same_file(Path("new.csv"), Path.cwd() / ".." / Path.cwd().name / "new.csv")
    for other in ("signal.csv", "new.csv", "absent/px.csv"):
        assert not same_file(Path("px.csv"), Path(other))
    assert not same_file(Path("new.csv"), Path("../new.csv"))
    assert files() == before


def test_the_installed_script_is_the_command(prices):
    if not (script := shutil.which("trp", path=sysconfig.get_path("scripts"))):
        pytest.skip("the package is not installed in this environment")
    printed = subprocess.run([script, *BOOK.split()], stdout=subprocess.PIPE, check=True).stdout
    book = trp.weights(trp.to_returns(prices), trp.simulate(12, 60).signal.to_numpy())
    assert printed.decode() == "asset,weight\n" + "".join(f"{asset},{weight!r}\n" for asset, weight in book.items())


@pytest.mark.parametrize("flags", ["--out new.csv --report NEW.csv", "--out PX.csv"])
def test_command_replaces_no_file_under_another_case(ignores_case, flags):
    before, done = files(), command(f"{BOOK} {flags}")
    assert (done.returncode, "must not be replaced" in done.stderr) == (ignores_case, ignores_case), done.stderr
    assert files()["px.csv"] == before["px.csv"]
    assert len(files()) == len(before) + (0 if ignores_case else flags.count("--"))


def test_a_report_that_is_open_elsewhere_leaves_both_files_new_or_both_old(prices):
    for name in ("book.csv", "book.html"):
        Path(name).write_text("old")
    before = files()
    with open("book.html"):
        done = command(f"{BOOK} --out book.csv --report book.html")
    if WINDOWS:
        assert (done.returncode, files()) == (1, before)
        assert "book.html: it is open in another program" in done.stderr
    else:
        assert done.returncode == 0
        assert b"old" not in files().values()


@pytest.mark.parametrize("line", [BOOK, "demo px.csv"])
def test_a_closed_pipe_ends_the_command_quietly(prices, line):
    reader, writer = os.pipe()
    os.close(reader)
    done = command(line, stdout=writer)
    os.close(writer)
    assert (done.stderr, done.returncode) == ("", 141)


def test_command_writes_utf_8_whatever_the_code_page(prices):
    done = command("demo px.csv", PYTHONIOENCODING="cp1252")
    assert (done.returncode, "銘柄1" in done.stdout) == (0, True), done.stderr
    Path("held.csv").write_text("asset,weight\n不明,0.1\n", "utf-8")
    assert "不明" in command(f"{BOOK} --holdings held.csv", PYTHONIOENCODING="cp1252").stderr


@pytest.mark.parametrize("zone", ["UTC", "Asia/Tokyo", "America/New_York", "+05:30"])
def test_zoned_dates_need_no_time_zone_database_in_arrow(market, signals, zone, prices, monkeypatch):
    def lacks_database(*_):
        raise pa.ArrowInvalid("Cannot locate timezone")

    monkeypatch.setattr(pyarrow.compute, "local_timestamp", lacks_database)
    for name, table in {"returns": market.returns, "signals": signals}.items():
        table.to_parquet(f"{name}.parquet")
        table.tz_localize(zone).to_parquet(f"zoned-{name}.parquet")
    for line in (
        "weights --returns {0}returns.parquet --signal {0}signals.parquet --as-of " + str(signals.index[-3].date()),
        "backtest --returns {0}returns.parquet --signal {0}signals.parquet --window 60",
    ):
        assert commands.run(line.format("zoned-")) == commands.run(line.format(""))


@pytest.mark.parametrize("version", ["1.26.4", "2.0.0"])
def test_a_pyarrow_that_refuses_numpy_1_comes_with_the_remedy(run, tmp_path, version):
    (tmp_path / "pyarrow.py").write_text("raise ImportError('pyarrow is broken')")
    said = run(f"""
        import numpy
        numpy.__version__ = "{version}"
        try:
            import trp
        except ImportError as error:
            print(error)
    """)
    assert "pyarrow is broken" in said
    assert ('pip install "pyarrow<26"' in said) == (version == "1.26.4")
