"""The last check: it withholds nonsense loudly, and the model never gives it any."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.depot import DepotFolder, railwear
from support.histories import histories
from support.odd_depots import ODDITIES, odd_depot

from railwear.analysis.forecast import analyse_forecasts
from railwear.analysis.forecast.series import split_series
from railwear.analysis.results import to_tables
from railwear.models.wear.individual import two_way
from railwear.schemas.fields import verify
from railwear.schemas.tables.forecast import SERIES_ROWS

READINGS = pd.DataFrame(
    {"part": f"W{part}", "age": 30_000 * visit, "value": 32.5 - visit * (0.8 + part / 50)}
    for part in range(8)
    for visit in range(1, 7)
).assign(parameter="flange")
FLANGE = {"parameters": {"flange": {"new": 32.5, "limit": 25.0}}}


@pytest.mark.parametrize("seed", range(4 * len(ODDITIES)))
def test_it_never_has_to_act_on_a_small_odd_depot(seed):
    settings, feeds = odd_depot(seed)
    for group in histories(settings, **feeds).groups:
        results = analyse_forecasts(group, (50, 90), 0.9)[0]
        warnings = results.get("warnings", pd.DataFrame(columns=["kind", "message"]))
        assert warnings.query("kind == 'internal_error'")["message"].tolist() == []
        assert len(results["remaining"]) == 2 * group.parts["in_service"].sum()
        to_tables(results)
        for series in split_series(group):
            verify(SERIES_ROWS, series.rows)


def spoil(monkeypatch, **changes):
    """Make the model give the first part these results."""
    sound = two_way.forecast_parts

    def spoilt(*arguments):
        found = sound(*arguments)
        for name, value in changes.items():
            getattr(found, name)[0] = value
        return found

    monkeypatch.setattr(two_way, "forecast_parts", spoilt)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"value": [1, 2, 3]}, "a value is impossible"),
        ({"value": [20.5, 21, 21.5]}, "far from the part's readings"),
        ({"remaining": [-5, 10, 20]}, "negative"),
        ({"halfway": [30, 20, 10]}, "out of order"),
        ({"remaining": 0, "value": [30, 30, 30]}, "nothing is left of a part far from its limit"),
    ],
)
def test_an_impossible_estimate_becomes_null_and_a_fault(monkeypatch, changes, words):
    spoil(monkeypatch, **changes)
    results = analyse_forecasts(histories(FLANGE, inspections=READINGS).groups[0], (90,), 0.9)[0]
    first, others = results["remaining"].iloc[0], results["remaining"].iloc[1:]
    assert first["status"] == "withheld" and first["last_value"] == pytest.approx(27.7)
    assert first[["value", "rate", "remaining_p10", "remaining_p50"]].isna().all()
    assert set(others["status"]) == {"ok"} and others["remaining_p10"].notna().all()
    (message,) = results["warnings"].query("kind == 'internal_error'")["message"]
    assert message.startswith("1 forecast of wheel flange") and words in message


def test_an_impossible_resource_is_withheld_too(monkeypatch):
    sound = two_way.TwoWayModel.resource

    def spoilt(*arguments):
        found = sound(*arguments)
        return replace(found, lower=found.resource * np.where(found.gamma == 90, 2, 1))

    monkeypatch.setattr(two_way.TwoWayModel, "resource", spoilt)
    results = analyse_forecasts(histories(FLANGE, inspections=READINGS).groups[0], (50, 90), 0.9)[0]
    rows = results["wear_resource"]
    assert rows["status"].tolist() == ["ok", "withheld"] and rows["is_chosen"].tolist() == [1, 0]
    assert rows["resource"].isna().tolist() == [False, True]


def test_the_run_publishes_the_rest_and_exits_with_3(monkeypatch, tmp_path):
    spoil(monkeypatch, value=[1, 2, 3])
    depot = DepotFolder(
        tmp_path, "[components.wheel.parameters]\nflange = { new = 32.5, limit = 25 }"
    )
    depot.drop("inspections/a.csv", READINGS.assign(component="wheel").to_csv(index=False))
    assert railwear("run", depot.root, "--no-prefect").code == 3
    counts = "SELECT status, count(*), count(value) FROM forecasts GROUP BY 1 ORDER BY 1"
    assert depot.rows(counts) == [("ok", 7, 7), ("withheld", 1, 0)]
    assert depot.rows("SELECT rule FROM alerts WHERE rule = 'internal_error'")
