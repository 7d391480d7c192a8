import pytest
from support.ledger import Ledger, flanges

from railwear.config.depot import Depot
from railwear.tasks.lock import depot_lock

A = "inspections/a.csv"


@pytest.fixture
def ledger(tmp_path):
    ledger = Ledger(tmp_path)
    ledger.night(a=flanges((1, 31), (2, 30), (3, 99)))
    return ledger


def test_a_retracted_file_stays_on_record_and_out_until_it_changes(ledger):
    assert "2 rows" in ledger.retract(ledger.path(A))
    assert "Nothing is left" in ledger.retract(f"inbox/{A}")
    assert ledger.night() == []
    assert ledger.view("set_aside_records", "why") == 2 * [("retracted",)]
    assert ledger.view("rejected_rows") == []
    ledger.path(A).rename(ledger.path("inspections/b.csv"))
    assert ledger.night() == []
    assert ledger.view("files", "status") == 2 * [("retracted",)]
    assert ledger.night(b=flanges((1, 31))) == [(1, 31)]


def test_retracting_a_correction_brings_back_the_other_files_value(ledger):
    ledger.night(b=flanges((1, 20)))
    assert f"{A} still gives 1 row" in ledger.retract("inspections/b.csv")
    assert ledger.night() == [(1, 31), (2, 30)]
    ledger.retract("inspections/b.csv", "--undo")
    assert ledger.night() == [(1, 20), (2, 30)]


def test_a_retracted_line_follows_its_row_through_rewrites(ledger):
    ledger.retract(A, "--line", 2)
    ledger.retract(A, "--line", 4)
    assert ledger.night() == [(2, 30)]
    assert ledger.view("rejected_rows") == []
    assert ledger.night(a=flanges((5, 28), (2, 30), (1, 31))) == [(2, 30), (5, 28)]
    ledger.retract(A, "--line", 2, "--undo", expect=2)
    ledger.retract(A, "--line", 4, "--undo")
    assert ledger.night() == [(1, 31), (2, 30), (5, 28)]


def test_only_the_rows_that_have_vanished_so_far_are_retracted(ledger):
    assert "Nothing is left" in ledger.retract(A, "--vanished")
    ledger.night(a=flanges((1, 31), (4, 30)))
    ledger.retract(A, "--vanished")
    assert ledger.night() == [(1, 31), (4, 30)]
    assert not ledger.warnings("vanished_rows")
    assert ledger.night(a=flanges((2, 30), (4, 30))) == [(1, 31), (2, 30), (4, 30)]


def test_a_line_of_a_workbook_needs_its_sheet_where_several_have_it(ledger):
    from openpyxl import Workbook

    book = Workbook()
    for sheet, day in ((book.active, 8), (book.create_sheet("North"), 9)):
        for line in flanges((day, 27)).splitlines():
            sheet.append(line.split(","))
    book.save(ledger.path("inspections/b.xlsx"))
    ledger.night()
    assert "--sheet" in ledger.retract("inspections/b.xlsx", "--line", 2, expect=2)
    ledger.retract("inspections/b.xlsx", "--line", 2, "--sheet", "North")
    assert ledger.night() == [(1, 31), (2, 30), (8, 27)]


def test_mistakes_are_named_and_change_nothing(ledger):
    assert f"Did you mean {A}" in ledger.retract("a.csv", expect=2)
    assert "no row on line 9" in ledger.retract(A, "--line", 9, expect=2)
    assert "one at a time" in ledger.retract(A, "--line", 2, "--vanished", expect=2)
    with depot_lock(Depot(ledger.root)):
        assert "in progress" in ledger.retract(A, expect=1)
    assert ledger.night() == [(1, 31), (2, 30)]
