"""The usage over which damage is counted."""

import pandas as pd
import pytest
from support.histories import histories

from railwear.analysis.forecast import analyse_forecasts
from railwear.analysis.lathe.model import study_group


def test_without_dates_only_wheels_whose_readings_count_are_exposed():
    wears = [1, 2, 3, 4, 5, 0.5, 1.5, 2.5]  # Each wheel is turned once, and nobody logs it.
    readings = pd.DataFrame(
        {"part": f"P{part}", "parameter": "flange", "age": 20_000 * visit, "value": 32.5 - wear}
        for part in range(6)
        for visit, wear in enumerate(wears, start=1)
    )
    (group,) = histories(inspections=readings).groups
    forecasts = analyse_forecasts(group, (90,), 0.9)

    def exposure(parts):
        is_hidden = group.readings["part_id"].to_numpy() >= parts
        found = study_group(group, forecasts._replace(is_suspect=is_hidden), {}).history.exposure
        return (found.end - found.entry).sum()

    # Each counts from its first reading to its last.
    assert [exposure(2), exposure(6)] == pytest.approx([2 * 140_000, 6 * 140_000])
