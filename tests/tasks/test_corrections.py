"""Repeats and corrections. Expected values follow by hand from the rules in docs/records.md."""

import pandas as pd
import pytest
from support.depot import WHEEL
from support.ledger import COUNTS, EVENTS, HEADER, TODAY, Ledger, flanges

from railwear.warehouse import records

LEDGER = WHEEL + '[[sources]]\nfeed = "inspections"\nfiles = "inspections/a.csv"\nreplaces = true\n'


@pytest.fixture
def ledger(tmp_path):
    return Ledger(tmp_path)


def test_a_record_counts_once_and_the_counts_add_up(ledger):
    found = ledger.night(a=flanges((1, 31), (2, 30), (2, 30), (3, 99)), b=flanges((2, 30), (4, 29)))
    assert found == [(1, 31), (2, 30), (4, 29)]
    assert ledger.view("files", *COUNTS) == [(4, 2, 1, 1), (2, 1, 1, 0)]
    assert ledger.view("rejected_rows", "file", "line") == [("inspections/a.csv", 5)]
    assert ledger.view("warnings") == []


def test_two_readings_in_one_file_both_stand_though_another_file_repeats_one(ledger):
    both = [(1, 30), (1, 31)]
    assert ledger.night(a=flanges(*both), b=flanges((1, 30))) == both
    assert ledger.night(c=flanges((1, 31))) == both
    assert ledger.view("files", "rows_duplicate") == [(0,), (1,), (1,)]
    assert ledger.night(d=flanges((1, 32))) == [(1, 32)]


@pytest.mark.parametrize("names", ["aaa", "abc", "cba"])
def test_a_later_value_corrects_and_may_be_corrected_back(ledger, names):
    for name, value in zip(names, (30, 31, 30), strict=True):
        assert ledger.night(**{name: flanges((1, value))}) == [(1, value)]
    assert ("corrected", 31, 30) in ledger.view("set_aside_records", "why", "value", "by_value")
    assert ledger.inspections["file"].tolist() == [f"inspections/{names[-1]}.csv"]
    assert ledger.last.remarks
    assert ledger.view("warnings") == []


def test_neither_growing_nor_moving_a_file_undoes_a_correction(ledger):
    ledger.night(a=flanges((1, 30)))
    ledger.night(b=flanges((1, 31)))
    assert ledger.night(a=flanges((1, 30), (2, 29))) == [(1, 31), (2, 29)]
    ledger.path("inspections/a.csv").rename(ledger.path("inspections/z.csv"))
    assert ledger.night() == [(1, 31), (2, 29)]
    assert ledger.view("files", "status", "rows_accepted", "rows_duplicate") == [
        ("superseded", 1, 0),
        ("superseded", 1, 1),
        ("loaded", 1, 0),
        ("loaded", 0, 2),
    ]


@pytest.mark.parametrize(
    ("limit", "a", "b", "nearer"), [(25, 28, 30, 28), (25, 30, 28, 28), (38, 28, 30, 30)]
)
def test_of_two_files_of_one_run_the_reading_nearer_the_limit_counts(ledger, limit, a, b, nearer):
    ledger.settings(WHEEL.replace("25.0", str(limit)))
    assert ledger.night(a=flanges((1, a)), b=flanges((1, b))) == [(1, nearer)]
    (message,) = ledger.warnings("conflict")
    assert "a.csv line 2" in message
    assert "b.csv line 2" in message
    assert ledger.night(c=flanges((1, 29))) == [(1, 29)]
    assert not ledger.warnings("conflict")


@pytest.mark.parametrize("order", [1, -1])
def test_conflicts_in_other_feeds_are_settled_whatever_the_order(ledger, order):
    for name, (usage, kind) in zip("ab", [(900, "X"), (800, "Y")][::order], strict=True):
        ledger.drop(f"events/{name}.csv", f"{EVENTS}wheel,C1,1L,2025-01-01,{usage},failed\n")
        ledger.drop(f"vehicles/{name}.csv", f"vehicle,vehicle_class\nC1,{kind}\n")
    ledger.night()
    assert ledger.events["odometer"].tolist() == [900]
    assert ledger.call(records.load_fleet, TODAY)[0]["vehicle_class"].tolist() == ["X"]
    assert len(ledger.warnings("conflict")) == 2


def test_two_repairs_on_a_day_stand_but_two_failures_are_one(ledger):
    rows = 2 * "wheel,C1,1L,2025-01-01,900,repaired\n" + 2 * "wheel,C1,1L,2025-01-02,950,failed\n"
    ledger.drop("events/a.csv", EVENTS + rows)
    ledger.drop("events/b.csv", EVENTS + rows)
    ledger.night()
    assert sorted(ledger.events["event"]) == ["failed", "repaired", "repaired"]
    assert ledger.view("files", *COUNTS) == [(4, 3, 1, 0), (4, 0, 4, 0)]
    ledger.drop("events/a.csv", EVENTS + rows + "wheel,C1,1L,2025-01-01,900,repaired\n")
    ledger.night()
    assert sorted(ledger.events["event"]) == ["failed", *3 * ["repaired"]]
    assert ledger.view("warnings") == []


def test_vanished_rows_count_and_are_reported_until_they_return(ledger):
    ledger.night(a=flanges((1, 31), (2, 30), (3, 29)))
    assert ledger.night(a=flanges((1, 31), (4, 30))) == [(1, 31), (2, 30), (3, 29), (4, 30)]
    assert "2 rows vanished" in ledger.warnings("vanished_rows")[0]
    found = ledger.night(a=flanges((1, 31), (2, 28), (4, 30)), archive=flanges((3, 29)))
    assert found == [(1, 31), (2, 28), (3, 29), (4, 30)]
    assert not ledger.warnings("vanished_rows")


def test_a_ledgers_latest_readable_version_is_the_whole_truth(ledger):
    ledger.night(a=flanges((1, 31), (2, 30)))
    ledger.night(a=flanges((1, 31), (3, 29)))
    ledger.settings(LEDGER)
    assert ledger.night() == [(1, 31), (3, 29)]
    assert ledger.view("set_aside_records", "why", "value") == [("replaced", 30)]
    assert ledger.night(a="not,a,ledger\n1,2,3\n") == [(1, 31), (3, 29)]
    assert ledger.night(a=flanges((2, 30))) == [(2, 30)]
    assert ledger.view("warnings") == []


def test_blanks_are_filled_from_other_files_but_a_file_may_blank_its_own(ledger):
    ledger.drop("vehicles/a.csv", "vehicle,vehicle_class\nC1,coach\n")
    ledger.drop("odometer/a.csv", "vehicle,date,odometer\nC1,2025-01-01,5000\n")
    ledger.drop("odometer/b.csv", "vehicle,date,hours\nC1,2025-01-01,70\n")
    ledger.night()
    ledger.drop("vehicles/b.csv", "vehicle,withdrawn\nC1,2025-03-01\n")
    ledger.night()
    vehicles, meters, _ = ledger.call(records.load_fleet, TODAY)
    assert vehicles[["vehicle_class", "withdrawn"]].to_numpy().tolist() == [
        ["coach", pd.Timestamp("2025-03-01")]
    ]
    assert meters[["odometer", "hours"]].to_numpy().tolist() == [[5000, 70]]
    assert ledger.view("warnings") == []
    ledger.drop("vehicles/b.csv", "vehicle,withdrawn\nC1,\n")
    ledger.night()
    assert ledger.call(records.load_fleet, TODAY)[0]["withdrawn"].isna().tolist() == [True]


def test_a_reading_with_and_without_its_serial_is_one(ledger):
    serial = (
        HEADER.replace("\n", ",part\n") + "wheel,flange_thickness,C1,1L,2025-01-01,1000,30,S1\n"
    )
    assert ledger.night(a=flanges((1, 30), (2, 29)), b=serial) == [(1, 30), (2, 29)]
    assert ledger.inspections.sort_values("date")["part"].iloc[0] == "S1"


def test_time_stage_and_age_tell_records_apart(ledger):
    header = "component,parameter,part,date,age,stage,value\n"
    keys = ["2025-01-01,,", "2025-01-01 08:00,,", "2025-01-01,,after", ",100,", ",200,"]
    files = {f"f{n}": f"{header}wheel,diameter,S1,{key},90{n}\n" for n, key in enumerate(keys)}
    assert len(ledger.night(**files)) == 5


def test_names_that_differ_in_case_are_one_and_keep_their_spelling(ledger):
    first = flanges((1, 31), (2, 30)).replace("C1", "Вагон") + flanges((3, 29)).replace(
        HEADER, ""
    ).replace("C1", "ВАГОН")
    ledger.night(a=first)
    later = flanges((1, 31), (4, 28), (5, 27), (6, 26)).replace("C1,1L", "ВАГОН,1l")
    assert len(ledger.night(b=later)) == 6
    assert set(ledger.inspections["vehicle"]) == {"Вагон"}
    assert set(ledger.inspections["position"]) == {"1L"}
    ledger.settings(WHEEL.replace('unit = "km"', 'positions = ["1l"]'))
    ledger.night()
    assert set(ledger.inspections["position"]) == {"1l"}


def test_likely_twins_stay_apart_and_are_reported(ledger):
    a, b = (flanges((1, 30)).replace("C1", name) for name in ("0870", "870"))
    assert len(ledger.night(a=a, b=b)) == 2
    assert "'0870' and '870'" in ledger.warnings("likely_twins")[0]


def test_a_conflict_names_whole_lines_also_beside_a_replaced_row(tmp_path):
    ledger = Ledger(tmp_path, LEDGER)
    ledger.night(a=flanges((1, 31), (2, 30)), b=flanges((3, 29)), c=flanges((3, 28)))
    ledger.night(a=flanges((1, 31)))
    assert "inspections/c.csv line 2 about" in ledger.warnings("conflict")[0]
