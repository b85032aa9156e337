"""Commit 6199188 is released: its names, its weights and its pickles keep working."""

import json
import pickle
import zipfile

import numpy as np
import pytest

from testdata.released import record

pytestmark = pytest.mark.filterwarnings("ignore::trp.TRPWarning")

with zipfile.ZipFile(record.HERE / "pickles.zip") as archive:
    FACTS = json.loads(archive.read("facts.json"))
    PICKLES = {name: archive.read(f"{name}.pickle") for name in FACTS}


def part_like(now, then):
    """A table or a summary may gain keys."""
    return {key: part_like(now[key], value) for key, value in then.items()} if isinstance(then, dict) else now


def test_weights_keep_every_bit():
    def bits(values):
        values = np.asarray(values, float)
        return values.shape, np.where(np.isnan(values), np.nan, values).tobytes()

    now = dict(record.books())
    with np.load(record.HERE / "weights.npz") as then:
        assert list(now) == list(then)
        assert [name for name in then if bits(now[name]) != bits(then[name])] == []


@pytest.mark.parametrize("name", FACTS)
def test_pickle_opens_and_can_be_stored_again(name):
    opened = pickle.loads(PICKLES[name])
    for result in (opened, pickle.loads(pickle.dumps(opened))):
        assert part_like(record.facts(result), FACTS[name]) == FACTS[name]
        assert name.split()[0] in repr(result)
        assert name.split()[0] in result._repr_html_()


def test_results_read_as_they_did():
    assert part_like({name: record.facts(result) for name, result in record.results()}, FACTS) == FACTS


def test_names_and_arguments_still_exist():
    now = record.names()
    for name, *arguments in map(str.split, (record.HERE / "names.txt").read_text().splitlines()):
        positional = [argument for argument in arguments if not argument.startswith("*")]
        assert now[name][: len(positional)] == positional, name
        assert {a.lstrip("*") for a in arguments} <= {a.lstrip("*") for a in now[name]}, name
