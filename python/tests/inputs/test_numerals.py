import numpy as np
import pytest

import trp
from trp._inputs.files import numerals

CELLS = [*"1 007 -0 1.5 1.234 0.1234567890123456789 1,5 1,234 -2e-3 1e999 4e-999 NA #N/A 1. x".split(), ""]


def outcome(*arguments):
    try:
        return numerals.read_numbers(*arguments).tobytes()
    except trp.InputError as error:
        return str(error)


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize("decimal", [None, ".", ","])
def test_the_quick_reading_is_the_careful_one(monkeypatch, delimiter, decimal):
    rng = np.random.default_rng(0)
    columns = [rng.choice(CELLS, rng.integers(4)).tolist() for _ in range(300)]
    assert sum(numerals._plain_numbers(cells, delimiter, decimal) is not None for cells in columns) > 50
    quick = [outcome(cells, str, delimiter, decimal) for cells in columns]
    monkeypatch.setattr(numerals, "_plain_numbers", lambda *_: None)
    assert quick == [outcome(cells, str, delimiter, decimal) for cells in columns]
