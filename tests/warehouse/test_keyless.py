"""Lives without `part`. Expected values follow by hand from the rules in docs/records.md."""

import pytest
from support.ledger import EVENTS, Ledger


@pytest.fixture
def ledger(tmp_path):
    return Ledger(tmp_path)


def ages(ledger, **files):
    for name, own in files.items():
        rows = "".join(f"wheel,{age},failed\n" for age in own)
        ledger.drop(f"lives/{name}.csv", "component,age,status\n" + rows)
    ledger.night()
    return sorted(ledger.lives["age"])


def test_identical_rows_all_count_and_a_changed_file_replaces_its_last_version(ledger):
    assert ages(ledger, a=[5, 5, 7]) == [5, 5, 7]
    assert ages(ledger, a=[5, 5, 5, 8]) == [5, 5, 5, 8]
    assert ledger.view("warnings") == []
    assert ages(ledger, a=[5, 9]) == [5, 9]
    assert "from 4 to 2" in ledger.warnings("lives_shrank")[0]


def test_a_copy_counts_once_in_any_order_and_after_its_original_changes(ledger):
    assert ages(ledger, a=[5, 7], b=[7, 5]) == [5, 7]
    assert ledger.view("files", "rows_accepted", "rows_duplicate") == [(2, 0), (0, 2)]
    assert ages(ledger, a=[6, 8]) == [6, 8]
    ledger.retract("lives/a.csv")
    assert ages(ledger) == [5, 7]


def test_a_renamed_file_goes_on_replacing_itself(ledger):
    ages(ledger, a=[5, 7])
    ledger.path("lives/a.csv").rename(ledger.path("lives/b.csv"))
    assert ages(ledger) == [5, 7]
    assert ages(ledger, b=[5, 8]) == [5, 8]
    assert ages(ledger, a=[1]) == [1, 5, 8]


@pytest.mark.parametrize(("new", "counted"), [([5, 7, 9], [5, 7, 9]), ([1, 2], [1, 2, 5, 7])])
def test_a_backup_is_a_copy_but_an_archive_counts(ledger, new, counted):
    ages(ledger, a=[5, 7])
    assert ages(ledger, a=new, old=[5, 7]) == counted


def test_files_that_swap_contents_lose_nothing(ledger):
    ages(ledger, a=[1, 2], b=[1, 3])
    assert ages(ledger, a=[1, 3], b=[1, 2]) == [1, 1, 2, 3]


def test_overlaps_and_two_feeds_for_one_component_are_reported(ledger):
    ledger.drop("events/a.csv", EVENTS + "wheel,C1,1L,2025-01-01,900,failed\n")
    assert ages(ledger, a=[5, 7], b=[5, 8]) == [5, 5, 7, 8]
    assert "lives/b.csv overlaps lives/a.csv in 1 row" in ledger.warnings("lives_overlap")[0]
    assert ledger.warnings("lives_and_events")


def test_a_life_with_a_part_is_corrected_whole(ledger):
    header = "component,part,age,status,mode\n"
    ledger.drop("lives/a.csv", header + "wheel,S1,5,failed,crack\n")
    ledger.night()
    ledger.drop("lives/b.csv", header + "wheel,s1,9,running,\n")
    assert ages(ledger) == [9]
    assert ledger.lives["mode"].isna().all()
