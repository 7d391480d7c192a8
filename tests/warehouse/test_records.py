import datetime as dt

from support.ledger import EVENTS, TODAY, Ledger, flanges

from railwear.warehouse import records


def january(day):
    return dt.date(2025, 1, day)


def test_loaders_stop_at_the_end_of_the_day_and_keep_their_types_when_empty(tmp_path):
    ledger = Ledger(tmp_path)
    ledger.drop("events/a.csv", EVENTS + "wheel,C1,1L,2025-01-02 23:59,2000,restored\n")
    ledger.night(a=flanges((2, 31), (2, 30), (3, 29)))
    full = ledger.call(records.load_component, "wheel", january(2))
    assert [len(frame) for frame in full] == [2, 1, 0]
    empty = ledger.call(records.load_component, "axle", TODAY)
    for one, other in zip(full, empty, strict=True):
        assert other.empty
        assert one.dtypes.astype(str).to_dict() == other.dtypes.astype(str).to_dict()
    _, meters, mentions = ledger.call(records.load_fleet, january(2))
    assert meters["odometer"].tolist() == [2000, 2000]
    assert mentions["last_date"].tolist() == [dt.datetime(2025, 1, 2, 23, 59)]


def test_the_fingerprint_follows_the_records_and_not_the_calendar(tmp_path):
    ledger = Ledger(tmp_path)
    ledger.drop("vehicles/a.csv", "vehicle,withdrawn\nC1,2025-01-05\n")
    ledger.night(a=flanges((1, 31), (3, 30)))

    def marks():
        return [ledger.call(records.fingerprint, january(day)) for day in range(1, 7)]

    first = marks()
    assert [first.index(mark) for mark in first] == [0, 0, 2, 2, 4, 4]
    ledger.night(copy=flanges((1, 31)))
    assert marks() == first
    ledger.night(fix=flanges((3, 29)))
    assert [old == new for old, new in zip(first, marks(), strict=True)] == 2 * [True] + 4 * [False]
