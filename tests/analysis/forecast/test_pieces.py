"""A piece of a large class is forecast with the models of a sample that may be unlike it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.groups import FLANGE, as_group, component

from railwear.analysis.forecast import analyse_forecasts

MM_PER_KM = 2e-5


def wheels(directions, seed=0):
    """Each is on its own vehicle, and is read eight times up to 80,000 km."""
    part = np.repeat(np.arange(len(directions)), 8)
    usage = np.tile(np.arange(1.0, 9) * 10_000, len(directions))
    noise = np.random.default_rng(seed).normal(0, 0.05, len(part))
    value = FLANGE["new"] + np.array(directions)[part] * MM_PER_KM * usage + noise
    return pd.DataFrame(
        {"part_id": part, "vehicle": part.astype(str), "usage": usage, "value": value}
    ).assign(instrument=None)


@pytest.fixture(scope="module")
def models():
    return analyse_forecasts(as_group(wheels([-1] * 12)), (90,), 0.9).models


def test_flanges_that_grow_only_outside_the_sample_are_forecast_to_their_own_limit(models):
    piece = as_group(wheels([1, 1, -1, -1], 1), component(flange=FLANGE | {"opposite_limit": 35}))
    rows = analyse_forecasts(piece, (90,), 0.9, models=models).results["remaining"]
    assert list(rows["limit_value"]) == [35, 35, 25, 25]
    # From 34.1 mm up to 35.
    assert list(rows["remaining_p50"][:2]) == pytest.approx([0.9 / MM_PER_KM] * 2, rel=0.25)


def test_without_that_limit_they_are_warned_of(models):
    piece = as_group(wheels([1, 1, -1, -1], 1))
    results = analyse_forecasts(piece, (90,), 0.9, models=models).results
    assert list(results["remaining"]["status"] == "moves_away") == [True, True, False, False]
    assert list(results["warnings"]["kind"]) == ["moves_away"]


def test_a_piece_that_logs_no_turnings_reads_their_estimates_as_its_sample_did():
    # The last eight turnings were inferred, and each truly came 2,000 km before its estimate.
    readings = wheels([-1] * 24).assign(is_age_estimated=lambda rows: rows["part_id"] >= 16)
    readings["value"] -= readings["is_age_estimated"] * 2_000 * MM_PER_KM

    def turned(rows):
        group = as_group(rows.assign(turning=1))
        origin = np.where(rows.groupby("part_id")["is_age_estimated"].any(), "inferred", "restored")
        cycles = group.cycles.assign(origin=origin).loc[group.cycles.index.repeat(2)]
        return replace(group, cycles=cycles.assign(turning=[0, 1] * len(origin)))

    whole = analyse_forecasts(turned(readings), (90,), 0.9)
    piece = turned(readings.query("part_id >= 16").eval("part_id = part_id - 16"))
    found = analyse_forecasts(piece, (90,), 0.9, models=whole.models).results["remaining"]
    expected = whole.results["remaining"][16:]
    assert list(found["remaining_p10"]) == pytest.approx(list(expected["remaining_p10"]), rel=1e-3)
