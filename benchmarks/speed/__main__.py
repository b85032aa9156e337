"""Times trp and its peers in one run, and fails if their results differ. Prints Markdown."""

import argparse
import platform
import runpy
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_info

import trp
from benchmarks.speed.backtests import desk, rolling
from benchmarks.speed.corners import corners
from benchmarks.speed.files import command, files
from benchmarks.speed.forecast import volatility_target
from benchmarks.speed.options import costly, gaps, limits
from benchmarks.speed.plain import one_call, real_market, scale
from benchmarks.speed.rounding import integer_optimum, rounding
from benchmarks.speed.stages import risk, trading

SECTIONS = (
    real_market,
    one_call,
    gaps,
    limits,
    costly,
    risk,
    volatility_target,
    trading,
    corners,
    rounding,
    integer_optimum,
    scale,
    rolling,
    desk,
    files,
    command,
)


def main() -> None:
    sections = {section.__name__: section for section in SECTIONS}
    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=sections, default=sections)
    parser.add_argument("--returns", help="a wide CSV file of real returns without gaps, for the first table")
    parser.add_argument("--prices", help="a wide price file for the rolling run; by default a simulated market")
    parser.add_argument("--baseline", help="a Python file whose weights(returns, signal) is to be timed as well")
    parser.add_argument("--chart", type=Path, help="where to save a chart of the one-call times")
    arguments = parser.parse_args()
    arguments.given = runpy.run_path(arguments.baseline)["weights"] if arguments.baseline else None

    cpu = next(
        (line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line), platform.machine()
    )
    blas = [
        f"{pool['internal_api']} on {pool['num_threads']} threads ({pool.get('architecture')})"
        for pool in threadpool_info()
    ]
    engine = trp.info()
    print(f"{cpu.split(': ')[-1]}; trp {engine['version']}, {engine['kernel']} on {engine['threads']} threads; seed 0")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, pandas {pd.__version__}, {', '.join(blas)}")
    warnings.simplefilter("ignore", UserWarning)  # they would repeat at every call, and the results are checked
    for name in arguments.only:
        sections[name](arguments)


if __name__ == "__main__":
    main()
