"""Readings before and after the lathe. Expected values are worked by hand from the rows."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.depot import DepotFolder
from support.histories import histories

DAYS = {"unit": "days"}
CASE = Path(__file__).parent / "lathe-sheet"


def sheet(*visits, vehicle="V", position="1L"):
    """Each visit is (date, stage, diameter, flange), and then an odometer if it has one."""
    rows = pd.DataFrame(visits).reindex(columns=range(5))
    rows.columns = ["date", "stage", "diameter", "flange", "odometer"]
    rows = rows.melt(["date", "stage", "odometer"], var_name="parameter").dropna(subset="value")
    return rows.assign(vehicle=vehicle, position=position)


def restored(date):
    return date and f"vehicle,position,date,event\nV,1L,{date},restored"


def of(result, parameter, column, vehicle="V"):
    rows = result.readings.query("parameter == @parameter and vehicle == @vehicle")
    values = rows[column].astype("str") if column == "date" else rows[column]
    return [None if pd.isna(value) else value for value in values]


def test_the_case_of_a_lathe_sheet(tmp_path):
    depot = DepotFolder.copy_of(CASE, tmp_path / "depot")
    depot.run("--as-of", "2026-06-01")
    after = pd.read_csv(CASE / "inbox/inspections/readings.csv").query("stage == 'after'")
    found = depot.frame("FROM forecasts WHERE parameter = 'diameter'")
    found = found.merge(after, on=["vehicle", "position"])
    assert len(found) == 80
    assert found["last_value"].tolist() == found["diameter"].tolist()
    assert not ((found["value"] - found["diameter"]).abs() > 1).any()
    assert not found["status"].str.contains("over_limit").any()
    assert depot.rows("SELECT DISTINCT turning FROM parts") == [(1,)]
    ((vehicle, line, message),) = depot.rows(
        "SELECT vehicle, line, message FROM warnings WHERE kind = 'misdated_pair'"
    )
    assert (vehicle, line) == ("T10", 146)
    assert "8 parts of T10 are dated 2023-11-25" in message
    assert "taken to be of 2025-11-25" in message


@pytest.mark.parametrize(
    "logged", [None, "2025-02-15", "2025-03-01", "2025-03-10", "2025-03-21", "2025-04-10"]
)
def test_a_pair_three_weeks_long_is_one_turning_at_one_usage(logged):
    rows = sheet(("2025-03-01", "before", 910, 28), ("2025-03-21", "after", 902, 32.5))
    result = histories(DAYS, inspections=rows, events=restored(logged))
    assert of(result, "diameter", "turning") == [0, 1]
    assert result.parts["turning"].tolist() == [1]
    assert len(set(of(result, "diameter", "usage"))) == 1
    assert np.diff(of(result, "flange", "usage")) == [20]
    assert not result.kinds


def test_the_run_to_the_lathe_counts_for_the_flange_and_not_for_the_cut():
    result = histories(
        events="vehicle,position,date,odometer,event\nV,1L,2024-01-01,0,installed",
        inspections=sheet(
            ("2025-03-01", "before", 910, 28, 150000), ("2025-03-06", "after", 902, 32.5, 152000)
        ),
    )
    assert of(result, "flange", "age") == [150000, 0]
    assert of(result, "diameter", "age") == [152000, 152000]


@pytest.mark.parametrize(
    ("stages", "logged"),
    [((None, "after"), None), (("before", None), None), ((None, None), "2025-03-03")],
)
def test_a_cut_is_known_with_one_stage_or_with_an_event(stages, logged):
    rows = sheet(("2025-03-01", stages[0], 910, None), ("2025-03-06", stages[1], 902, None))
    result = histories(DAYS, inspections=rows, events=restored(logged))
    assert of(result, "diameter", "turning") == [0, 1]
    assert len(set(of(result, "diameter", "usage"))) == 1


def test_a_before_that_nothing_followed_is_no_turning():
    rows = sheet(("2025-03-01", "before", 910, 28), ("2025-03-20", None, 909.8, 27.9))
    result = histories(DAYS, inspections=rows)
    assert of(result, "diameter", "turning") == [0, 0]
    assert of(result, "diameter", "usage") == [0, 19]


def test_ordinary_inspections_around_a_turning_keep_their_usage():
    days = ["2025-01-01", "2025-01-21", "2025-02-10", "2025-03-02"]
    rows = sheet(*zip(days, [None] * 4, [910, 909.8, 902, 901.8], [None] * 4, strict=True))
    result = histories(DAYS, inspections=rows, events=restored("2025-02-01"))
    assert of(result, "diameter", "usage") == [0, 20, 40, 60]


def test_a_reading_inside_a_pair_takes_the_side_that_its_values_show():
    rows = sheet(
        ("2025-03-01", "before", 910, 28),
        ("2025-03-03", None, 910.1, 28.1),
        ("2025-03-12", None, 902.2, 32.4),
        ("2025-03-15", "after", 902, 32.5),
    )
    result = histories(DAYS, inspections=rows)
    assert of(result, "flange", "turning") == [0, 0, 1, 1]
    assert of(result, "flange", "age") == [None, None, 0, 3]


def test_stated_ages_of_a_diameter_do_not_hide_the_turning():
    rows = sheet(("2025-03-01", "before", 910, None), ("2025-03-06", "after", 902, None))
    result = histories(inspections=rows.assign(age=[300000, 300400]))
    assert of(result, "diameter", "turning") == [0, 1]
    assert of(result, "diameter", "age") == [300400, 300400]


@pytest.mark.parametrize("unit", ["days", "km"])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("2022-06-01", "2024-06-04"),
        ("2023-06-01", "2024-06-04"),
        ("2025-06-01", "2024-06-04"),
        ("2024-06-01", "2023-06-04"),
        ("2024-06-01", "2025-06-04"),
        ("2024-06-01", "2014-06-04"),
    ],
)
def test_a_mistyped_year_is_reported_and_gives_the_histories_of_the_right_one(before, after, unit):
    def built(before, after):
        rows = sheet(
            ("2023-02-01", None, 915, 31, 10000),
            ("2024-02-01", None, 911, 29, 110000),
            (before, "before", 910, 28, 150000),
            (after, "after", 902, 32.5, 150000),
            ("2024-10-01", None, 901, 31.8, 190000),
            ("2025-10-01", None, 897, 30, 290000),
        )
        return histories({"unit": unit}, inspections=rows)

    wrong, right = built(before, after), built("2024-06-01", "2024-06-04")
    assert (wrong.kinds, right.kinds) == ({"misdated_pair"}, set())
    for table in ("readings", "parts", "cycles", "lives", "usage"):
        pd.testing.assert_frame_equal(getattr(wrong, table), getattr(right, table))


@pytest.mark.parametrize("after", ["2025-03-08", "2025-02-10", "2024-10-03"])
def test_an_after_dated_ahead_of_its_before_is_still_the_state_of_the_wheel(after):
    rows = sheet(("2025-03-10", "before", 910, 24.5), (after, "after", 902, 32.5))
    result = histories(DAYS, inspections=rows)
    assert sorted(result.latest_readings["value"]) == [32.5, 902]
    assert of(result, "diameter", "usage") == [0, 0]
    assert result.kinds == {"misdated_pair"}


@pytest.mark.parametrize("diameters", [(910, 906), (None, None)])
def test_a_wheel_that_waits_for_its_next_turning_a_year_on_is_not_misdated(diameters):
    rows = sheet(
        ("2024-03-06", "after", diameters[0], 32.5), ("2025-03-03", "before", diameters[1], 24.5)
    )
    result = histories(DAYS, inspections=rows)
    assert of(result, "flange", "age") == [0, 362]
    assert result.latest_readings["is_over_limit"].any()
    assert not result.kinds


def test_months_between_a_pair_are_believed_only_with_odometers():
    visits = ("2025-01-10", "before", 910, 28, 5000), ("2025-07-01", "after", 902, 32.5, 5000)
    assert not histories(inspections=sheet(*visits)).kinds
    result = histories(DAYS, inspections=sheet(*visits))
    assert of(result, "diameter", "usage") == [None, 172]
    assert result.kinds == {"misdated_pair"}


def test_fifty_trains_on_one_sheet_are_unharmed_by_one_wrong_wheel_and_one_wrong_train():
    rng = np.random.default_rng(0)
    train, wheel = np.divmod(np.arange(1600), 32)
    start = pd.Timestamp("2025-01-01") + pd.to_timedelta(5 * train, unit="D")
    end = start + pd.to_timedelta(rng.integers(0, 25, 50)[train], unit="D")
    place = pd.DataFrame({"vehicle": train, "position": wheel, "parameter": "diameter"})
    before = place.assign(date=start, stage="before", value=rng.uniform(880, 915, 1600))
    after = place.assign(date=end, stage="after", value=before["value"] - rng.uniform(3, 19, 1600))
    right = histories(DAYS, inspections=pd.concat([before, after]))
    assert right.readings.groupby("part_id")["usage"].nunique().eq(1).all()
    assert right.parts["turning"].tolist() == [1] * 1600

    before.loc[train == 20, "date"] -= pd.DateOffset(years=2)
    after.loc[40, "date"] -= pd.DateOffset(years=1)
    wrong = histories(DAYS, inspections=pd.concat([before, after]))
    pd.testing.assert_frame_equal(wrong.readings, right.readings)
    assert sorted(wrong.warnings["vehicle"]) == ["1", "20"]
