"""Failures and the usage behind them. Every expected value is worked by hand."""

import datetime as dt

import pandas as pd
from support.histories import histories

TWO = {"positions": ["1", "2"]}
ODOMETER = """\
    vehicle,date,odometer
    A,2024-01-01,1000
    A,2025-01-01,101000
    B,2024-01-01,0
    B,2025-01-01,50000
    """
ONE_FAILURE = "vehicle,position,date,odometer,event\nA,1,2024-06-01,41000,failed"


def rows(result, *columns):
    return result.lives[list(columns)].values.tolist()


def test_parts_that_no_feed_mentions_run_to_the_last_known_usage():
    result = histories(TWO, odometer=ODOMETER, events=ONE_FAILURE)
    assert (result.failures, result.exposure) == (1, 2 * 100000 + 2 * 50000)
    # Only the replacement's age is known.
    assert result.lives.loc[result.lives["age_known"], "age"].tolist() == [60000]
    assert result.lives["survivors_known"].all()
    assert not result.kinds


def test_a_bare_failure_log_is_not_trusted():
    result = histories(events=ONE_FAILURE + "\nA,1,2024-09-01,71000,failed")
    assert result.kinds == {"survivors_unknown"}
    assert not result.lives["survivors_known"].any()


def test_odometers_without_positions_still_leave_the_survivors_unknown():
    result = histories(odometer=ODOMETER, events=ONE_FAILURE)
    assert "`positions`" in result.warnings["message"].item()


def test_positions_apply_only_to_classes_that_can_carry_the_component():
    feeds = {
        "vehicles": "vehicle,vehicle_class\nA,coach\nB,loco",
        "odometer": ODOMETER,
        "events": ONE_FAILURE,
    }
    assert histories(TWO, **feeds).exposure == 300000
    assert histories(TWO, other_mentions=["B"], **feeds).exposure == 200000
    assert histories({**TWO, "vehicle_classes": ["Coach"]}, **feeds).exposure == 200000


def test_a_class_in_which_a_logged_component_never_failed_still_carries_it():
    logged = {**TWO, "parameters": {}}
    feeds = {"vehicles": "vehicle,vehicle_class\nA,coach\nB,loco", "odometer": ODOMETER}
    assert histories(logged, other_mentions=["A", "B"], **feeds).exposure == 300000
    assert histories(logged, other_mentions=["B"], events=ONE_FAILURE, **feeds).exposure == 300000
    # Where installations are logged, a class with none has no such part.
    fitted = ONE_FAILURE + "\nA,1,2024-01-01,1000,installed"
    assert histories(logged, other_mentions=["B"], events=fitted, **feeds).exposure == 200000


def test_odometer_readings_outside_service_add_no_days():
    result = histories(
        {"unit": "days", "positions": ["1"]},
        as_of=dt.date(2025, 1, 11),
        vehicles="vehicle,in_service,withdrawn\nA,2024-03-01,2024-03-31",
        odometer=ODOMETER,
    )
    assert result.exposure == 30 + 376  # B has no dates but those of its odometer.


def test_kilometres_are_never_added_to_ages_in_another_unit():
    feeds = {
        "odometer": ODOMETER,
        "events": "vehicle,position,date,odometer,event,age\nA,1,2024-06-01,41000,failed,6",
        "inspections": "vehicle,position,date,age,parameter,value\nB,1,2024-06-01,9,flange,30",
    }
    result = histories({"unit": "months"}, **feeds)
    assert (result.failures, result.exposure) == (1, 6 + 9)
    assert result.kinds == {"survivors_unknown"}
    assert histories({"unit": "miles"}, odometer=ODOMETER, events=ONE_FAILURE).exposure == 100000


def test_a_failure_and_its_installation_are_one_replacement():
    result = histories(
        odometer=ODOMETER,
        events="""\
        vehicle,position,date,odometer,event,part,mode
        A,1,2024-01-01,1000,installed,S,
        A,1,2024-06-01,41000,failed,S,crack
        A,1,2024-06-04,41000,installed,T,
        """,
    )
    assert rows(result, "part", "age", "failed") == [["S", 40000, True], ["T", 60000, False]]
    assert result.lives["mode"].iloc[0] == "crack"


def test_a_repair_counts_as_a_failure_and_keeps_the_age():
    result = histories(
        odometer=ODOMETER,
        events="""\
        vehicle,position,date,odometer,event
        B,1,2024-01-01,0,installed
        B,1,2024-06-01,20000,repaired
        B,1,2024-06-01,20000,repaired
        """,
    )
    assert rows(result, "entry_age", "age", "repaired") == [
        [0, 20000, True],
        [20000, 20000, True],
        [20000, 50000, False],
    ]


def test_an_age_stated_at_failure_enters_where_observation_began():
    result = histories(
        odometer=ODOMETER,
        events="vehicle,position,date,odometer,event,age\nA,1,2024-06-01,41000,failed,300000",
    )
    assert sorted(rows(result, "entry_age", "age", "age_known")) == [
        [0, 60000, True],
        [260000, 300000, True],
    ]


def test_days_run_from_entry_into_service_to_withdrawal_or_the_as_of_date():
    result = histories(
        {"unit": "days", "positions": ["1"]},
        as_of=dt.date(2025, 2, 1),
        vehicles="""\
        vehicle,in_service,withdrawn
        A,2025-01-01,
        B,2025-01-01,2025-01-11
        C,2025-06-01,
        """,
        events="vehicle,position,date,event\nA,1,2025-01-21,failed",
    )
    assert (result.failures, result.exposure) == (1, 31 + 10)
    assert result.parts.loc[result.parts["in_service"], "vehicle"].tolist() == ["A"]


def test_a_log_that_starts_late_is_noticed_and_can_be_dated():
    dates = pd.date_range("2025-01-11", periods=30, freq="10D")
    feeds = {
        "vehicles": "vehicle,in_service\nA,2005-01-01",
        "events": {"vehicle": "A", "position": "1", "date": dates, "event": "repaired"},
    }
    settings = {"unit": "days", "positions": ["1"]}
    assert "observed_since" in histories(settings, **feeds).warnings["message"].item()
    dated = histories({**settings, "observed_since": dt.date(2025, 1, 1)}, **feeds)
    assert (dated.failures, dated.exposure, dated.kinds) == (30, 365, set())


def test_the_lives_feed_is_not_diluted_by_inspected_parts():
    result = histories(
        lives="part,age,status,count,entry_age\nS,70,failed,1,10\n,90,running,3,",
        inspections="part,age,parameter,value\nS,50,flange,30\nT,50,flange,31",
    )
    assert (result.failures, result.exposure) == (1, 60 + 270)
    assert result.parts.loc[result.parts["in_service"], "part"].tolist() == ["T"]


def test_lives_with_no_survivors_draw_a_warning():
    assert histories(lives="age,status\n5,failed\n7,failed").kinds == {"no_survivors"}
