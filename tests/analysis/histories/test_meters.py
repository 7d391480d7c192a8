"""Faulty odometers. The vehicle truly runs 400 km a day, so each true age is 4,000 km times i."""

import pandas as pd
import pytest
from support.histories import by_line, histories

TRUE_AGES = [4000.0 * i for i in range(10)]


def ages_with(change, settings=None):
    rows = pd.DataFrame(
        {
            "vehicle": "V",
            "position": "1L",
            "date": pd.date_range("2024-01-01", periods=10, freq="10D"),
            "odometer": [change(i, 100_000 + age) for i, age in enumerate(TRUE_AGES)],
        }
    )
    return histories(
        settings,
        events=rows[:1].assign(event="installed"),
        inspections=rows.assign(parameter="flange", value=32.0),
    )


@pytest.mark.parametrize(
    ("change", "kind", "line"),
    [
        (lambda i, km: km * 10 if i == 4 else km, "odometer_slip", 6),
        (lambda i, km: km / 10 if i == 4 else km, "odometer_slip", 6),
        (lambda i, km: km + 9000 if i == 4 else km, "odometer_slip", 6),
        (lambda i, km: km - 5000 if i == 4 else km, "odometer_slip", 6),
        (lambda i, km: km * 10 if i in (4, 5) else km, "odometer_slip", 6),
        (lambda i, km: km - 115_000 if i >= 4 else km, "odometer_break", 6),
        (lambda i, km: km + 900_000 if i >= 4 else km, "odometer_break", 6),
        (lambda i, km: km * 10 if i == 9 else km, "odometer_break", 11),
        (lambda i, km: km / 10 if i == 9 else km, "odometer_break", 11),
        (lambda i, km: km * 10 if i == 0 else km, "odometer_break", 3),
        (lambda i, km: None if i == 9 else km, "odometer_blank", 11),
    ],
)
def test_a_fault_is_reported_and_the_true_ages_are_recovered(change, kind, line):
    result = ages_with(change)
    assert by_line(result, "age") == pytest.approx(TRUE_AGES)
    assert result.kinds == {kind}
    assert f"inspections.csv line {line}:" in result.warnings["message"].iloc[0]


def test_a_blank_between_two_records_is_interpolated():
    result = ages_with(lambda i, km: None if i == 4 else km)
    assert by_line(result, "age") == pytest.approx(TRUE_AGES)
    assert not result.kinds


def test_a_vehicle_that_stands_or_hurries_is_left_alone():
    meter = [0, 4000, 8000, 8000, 8000, 23000, 27000, 31000, 35000, 39000]
    result = ages_with(lambda i, km: meter[i])
    assert by_line(result, "age") == meter
    assert not result.kinds


def test_the_daily_limit_can_be_set():
    result = ages_with(lambda i, km: km + 8000 * (i >= 5), {"max_daily_usage": 600})
    assert by_line(result, "age") == pytest.approx(TRUE_AGES)


def test_an_installation_before_any_odometer_gives_no_age():
    result = histories(
        events="vehicle,position,date,event\nV,1L,2020-01-01,installed",
        inspections="vehicle,position,date,odometer,parameter,value\nV,1L,2024-01-01,7e5,flange,30",
    )
    assert by_line(result, "age") == [None]
    assert result.kinds == {"odometer_blank"}
