"""Night after night, the pieces stay few and most vehicles are not built again."""

import numpy as np
import pandas as pd
import pytest

from railwear.analysis.histories.arrays import is_in
from railwear.analysis.histories.pieces import divide


@pytest.mark.parametrize("dtype", ["str", "category"])
def test_a_missing_name_is_in_a_list_only_if_that_has_one(dtype):
    names = pd.Series(["b", None, "a", "c"], dtype=dtype)
    for others, found in ((["a", "z"], [2]), (["c", None], [1, 3]), ([], [])):
        assert np.flatnonzero(is_in(names, pd.Series(others, dtype=dtype))).tolist() == found


def test_a_long_run_of_nights_builds_little_more_than_what_changed():
    vehicles, records, most, changed = 1000, 100, 27_000, 0.18
    rng, edits = np.random.default_rng(0), np.zeros(vehicles, dtype=int)
    earlier, built = {}, []
    for night in range(40):
        edits += rng.random(vehicles) < changed
        families = [f"{vehicle} {times}" for vehicle, times in enumerate(edits)]
        members = pd.DataFrame({"vehicle": range(vehicles), "records": records, "family": families})
        division = divide(members, earlier, most)
        held = pd.concat([*division.kept.values(), *division.new])
        assert sorted(held["vehicle"]) == list(range(vehicles))
        earlier = {name: earlier[name] for name in division.kept}
        earlier |= {f"{night} {place}": own for place, own in enumerate(division.new)}
        # A kept piece holds at least a quarter of `most`, so 14 of them hold the whole fleet.
        assert len(division.kept) <= 14
        built.append(sum(map(len, division.new)) / vehicles)
    assert np.mean(built[1:]) < 2 * changed
