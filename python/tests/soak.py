"""Backtests of seeded desks. Every book is checked against its limits, and a sample against other solvers."""

import argparse
import sys
import traceback
import warnings
from collections import Counter

import cvxpy as cp
import numpy as np
from conftest import SHARED
from reference import TOLERANCE, Trade, closest_in_entropy
from soak_desks import WINDOW, Desk

import trp

CLOSED = ("short_history", "stale", "no_signal")
SMALLEST_WEIGHT = 1e-12


def quietly(function, *arguments, **options):
    """The result, and the kinds of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    return result, {getattr(warning.message, "kind", None) for warning in caught}


def allocation(desk, book, **options):
    date = desk.dates[book]
    return quietly(trp.allocate, desk.returns[:date].tail(WINDOW), desk.signals.loc[date], **options)[0]


def column(table, name):
    return table[name].to_numpy()


def unlimited(desk, book):
    return allocation(
        desk, book, **{name: desk.options[name] for name in (*desk.sizing, "leverage")}
    ).weights.to_numpy()


def drifted(desk, books):
    """The holdings from which each book but the first was traded."""
    growth = (1 + desk.returns.fillna(0)).cumprod().loc[desk.dates].to_numpy()
    grown = books[:-1] * growth[1:] / growth[:-1]
    return grown / (1 + (grown - books[:-1]).sum(axis=1, keepdims=True))


def check_every_book(desk, books, kinds, counts):
    slack = 2 * TOLERANCE * np.maximum(np.abs(books).sum(axis=1), 1)
    violated = np.zeros(len(books), bool)
    for _, loadings, band in desk.rows():
        if isinstance(band, tuple):
            values = (books * loadings).sum(axis=1)
            violated |= np.abs(values - values.clip(*band)) > slack
        else:
            violated |= np.abs(books) @ loadings > band + slack
    assert not violated.any() or ("missed" in kinds and "max_trade" in desk.trading)
    assert np.abs(books).max() <= desk.options["cap"] or "max_trade" in desk.trading

    trades = np.abs(books[1:] - drifted(desk, books))
    forced = trades.sum(axis=1) > desk.trading["max_turnover"] + slack[1:]
    assert not forced.any() or "turnover" in kinds
    if "max_trade" in desk.trading:
        assert (trades <= desk.trading["max_trade"].to_numpy()[1:] + 1e-13).all()
    new = np.vstack([books[:1], books[1:] * (trades > 1e-15)])
    assert not new[np.abs(new) < SMALLEST_WEIGHT].any()
    counts.update({"books": len(books), "over max_turnover": forced.sum(), "held from a limit": violated.sum()})


def check_target(desk, book, target, counts):
    limits, prior = desk.limits_on(book), unlimited(desk, book)
    held, signs, gross = prior != 0, np.sign(prior), np.abs(target).sum()
    assert not limits.missed_by(target, 2 * TOLERANCE * max(gross, 1))
    if "min_weight" in desk.options:
        assert (np.abs(target[target != 0]) >= desk.options["min_weight"]).all()
        return
    largest = limits.largest_gross(signs)
    np.testing.assert_allclose(gross, largest, atol=1e-6)
    if gross > 0:
        sizes, constraints = limits.on_sizes(signs)
        theirs = closest_in_entropy(sizes, np.abs(prior[held]), largest, constraints)
        np.testing.assert_allclose(np.abs(target[held]), theirs, atol=1e-4)
    counts["targets that HiGHS and Clarabel confirm"] += 1


def check_trade(desk, book, table, books, counts):
    weights, holdings = books[book], drifted(desk, books)[book - 1]
    max_trade = desk.trading["max_trade"].iloc[book].to_numpy() if "max_trade" in desk.trading else np.inf
    limits, closed = desk.limits_on(book), np.isin(column(table, "status"), CLOSED)
    rules = Trade(limits, column(table, "weight"), holdings, closed, max_trade, desk.trading["max_turnover"])
    np.testing.assert_allclose(limits.excess(weights, np.abs(weights)).clip(0).sum(), rules.least_misses, atol=1e-7)
    assert np.abs(weights - holdings).sum() <= rules.most_turnover + 1e-6
    np.testing.assert_allclose(weights, rules.closest(), atol=1e-4)
    counts["trades that HiGHS and Clarabel confirm"] += 1


def check_infeasible(desk, error, counts):
    if error.options == ("min_weight",):
        counts["desks stopped by min_weight"] += 1
        return
    book = desk.dates.get_loc(error.date)
    assert desk.limits_on(book).largest_gross(np.sign(unlimited(desk, book))) == -np.inf
    counts["infeasible desks that HiGHS confirms"] += 1


def run_desk(desk, counts, sampled):
    options = {"window": WINDOW, "progress": False, "threads": 1, **desk.options, **desk.trading}
    try:
        frame, kinds = quietly(trp.rolling_weights, desk.returns, desk.signals, **options)
    except trp.InfeasibleError as error:
        check_infeasible(desk, error, counts)
        return
    books = frame.to_numpy()
    check_every_book(desk, books, kinds, counts)
    # Other solvers take loadings that differ by 1e-7 for the same, and so solve another problem.
    if sampled and "copy" not in desk.options["exposures"]:
        book = desk.rng.integers(1, len(books))
        table = allocation(desk, book, **desk.options).table.loc[desk.assets]
        try:
            check_target(desk, book, column(table, "weight"), counts)
            check_trade(desk, book, table, books, counts)
        except cp.SolverError:
            counts["samples on which the other solver failed"] += 1


def main():
    parser = argparse.ArgumentParser(prog="make soak", description=__doc__)
    parser.add_argument("--books", type=int, default=100_000, help="how many to make in all")
    parser.add_argument("--length", type=int, default=100, help="books in each backtest")
    parser.add_argument("--seed", type=int, default=0, help="of the first desk")
    parser.add_argument(
        "--sample", type=int, default=5, help="check a book of every so many desks against other solvers"
    )
    arguments = parser.parse_args()
    real, counts, seed = SHARED.is_dir(), Counter({"internal errors": 0, "failed checks": 0}), arguments.seed
    while counts["books"] < arguments.books and counts["internal errors"] + counts["failed checks"] < 100:
        try:
            run_desk(Desk(seed, arguments.length, real), counts, seed % arguments.sample == 0)
        except (AssertionError, RuntimeError) as error:
            counts["failed checks" if isinstance(error, AssertionError) else "internal errors"] += 1
            print(f"desk {seed}: {traceback.format_exc(-2)}", flush=True)
        counts["desks"] += 1
        seed += 1
        if counts["desks"] % 100 == 0:
            print(f"{counts['desks']:,} desks, {counts['books']:,} books", flush=True)
    print(f"\n{'Real' if real else 'Simulated'} markets:", *(f"{n:9,} {name}" for name, n in counts.items()), sep="\n")
    sys.exit(bool(counts["internal errors"] + counts["failed checks"]))


if __name__ == "__main__":
    main()
