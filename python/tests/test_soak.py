"""A short run of `make soak`."""

from collections import Counter

import pytest
from conftest import needs_shared
from soak import run_desk
from soak_desks import Desk


@pytest.mark.parametrize("real", [False, pytest.param(True, marks=needs_shared)])
def test_desks_get_books_that_meet_their_limits(real):
    counts = Counter()
    for seed in range(12):
        desk = Desk(seed, 25, real)
        run_desk(desk, counts, sampled=seed < 6 and len(desk.assets) <= 120)
    assert counts["books"] >= 250
    assert counts["over max_turnover"] or real  # the simulated markets have delistings
    assert counts["targets that HiGHS and Clarabel confirm"]
    assert counts["trades that HiGHS and Clarabel confirm"]


@needs_shared
@pytest.mark.parametrize("seed", [41, 1192])
def test_desks_with_frozen_names_and_degenerate_faces(seed):
    counts = Counter()
    run_desk(Desk(seed, 100, real=True), counts, sampled=False)
    assert counts["books"] == 100
