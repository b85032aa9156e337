"""Random mixes of every limit, holdings and frozen names, against the reference programs."""

import itertools
import os
import re
import warnings

import numpy as np
import pytest
from conftest import same
from desk_mix import Mix
from reference import TOLERANCE, Trade, closest_in_entropy

import trp

MIXES = int(os.environ.get("TRP_TEST_MIXES", "200"))
LEVERAGE_TIES = (793, 991)  # the conflict would end at a higher leverage, and a larger one would not
LIMITS = ("cap", "short_cap", "neutral", "exposures", "group_cap", "group_net", "net")


def book_and_warnings(mix, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        book = trp.weights(mix.returns, mix.signal, **mix.sizing, **options)
    return book.to_numpy(), [str(warning.message) for warning in caught]


def warning_with(words, messages):
    return next((message for message in messages if words in message), "")


def options_in(text):
    return set(re.findall(r"\w+", text.replace("exposure_limits", "exposures"))) & {*LIMITS, "leverage"}


def check_conflict(mix, message):
    def has_book(options):
        return mix.limits.only(options).largest_gross(mix.signs) > -np.inf

    named = options_in(message) - {"leverage"}
    assert named
    assert not has_book(named)
    for fewer in itertools.combinations(mix.options.keys() & LIMITS, len(named) - 1):
        assert has_book(fewer), f"{fewer} is a smaller conflict than: {message}"


def check_target(mix, target, messages):
    sizes, held = np.abs(target), mix.signs != 0
    same(target, sizes * mix.signs)
    assert (sizes <= mix.limits.largest_sizes(mix.signs)).all()
    assert not mix.limits.missed_by(target, TOLERANCE)
    largest = mix.limits.largest_gross(mix.signs)
    assert sizes.sum() == pytest.approx(largest, abs=2e-7)
    assert bool(warning_with("below leverage", messages)) == (largest < mix.leverage - 1e-7)

    prior = np.abs(book_and_warnings(mix)[0][held])
    variable, constraints = mix.limits.on_sizes(mix.signs)
    np.testing.assert_allclose(sizes[held], closest_in_entropy(variable, prior, largest, constraints), atol=2e-5)


def check_trading(mix, target):
    options, holdings, max_trade, max_turnover = mix.draw_trading(target)
    book, messages = book_and_warnings(mix, **mix.options, **options)
    rules = Trade(mix.limits, target, holdings, mix.to_close, max_trade, max_turnover)
    trades = np.abs(book - holdings)

    assert (trades <= max_trade + 1e-15).all()
    np.testing.assert_allclose(book, book.clip(rules.low, rules.high), rtol=0, atol=1e-15)
    assert mix.limits.excess(book, np.abs(book)).clip(0).sum() == pytest.approx(rules.least_misses, abs=1e-8)
    assert rules.least_misses > TOLERANCE or not mix.limits.missed_by(book, TOLERANCE)
    assert trades.sum() <= rules.most_turnover + (TOLERANCE if rules.most_turnover == max_turnover else 1e-7)
    assert not book[rules.swept].any()
    assert rules.gain_from_leaving(book) < 1e-8
    np.testing.assert_allclose(book, rules.closest(), atol=2e-5)

    same(book[trades < 1e-12], np.where(book == target, target, holdings)[trades < 1e-12])
    assert not book[np.abs(book) < 1e-12].any()
    distances = np.abs(target - holdings)
    if (distances <= max_trade).all() and distances.sum() <= max_turnover:
        same(book, target)

    stuck, missed = warning_with("is traded as far as", messages), warning_with("misses", messages)
    assert bool(stuck) == rules.stuck.any()
    assert set(re.findall(r"A\d+", stuck)) <= set(mix.signal.index[rules.stuck])
    assert bool(missed) == (rules.least_misses > TOLERANCE)
    assert options_in(missed) <= mix.limits.missed_by(book, 0)
    assert options_in(missed) >= mix.limits.missed_by(book, 1e-7) or re.search(r"and \d+ more", missed)
    assert bool(warning_with("above max_turnover", messages)) == (rules.least_turnover > max_turnover + TOLERANCE)
    held, aims = (np.array([np.abs(w).sum(), w.clip(0).sum(), (-w).clip(0).sum()]) for w in (book, target))
    shortfalls = (aims / 2 - held)[aims >= 0.05 * aims[0]]
    if abs(shortfalls.max()) > TOLERANCE:
        assert bool(warning_with("under half", messages)) == (shortfalls.max() > 0)


@pytest.mark.parametrize("seed", sorted({*range(MIXES), *LEVERAGE_TIES}))
def test_mix_follows_the_rules_or_names_a_smallest_conflict(seed):
    mix = Mix(seed)
    try:
        target, messages = book_and_warnings(mix, **mix.options)
    except trp.InfeasibleError as error:
        check_conflict(mix, str(error))
    else:
        check_target(mix, target, messages)
        check_trading(mix, target)
