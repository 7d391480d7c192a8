"""Histories that are built in pieces, and reused night after night, equal those built at once."""

import shutil
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from support.compare import assert_same_results
from support.depot import WHEEL, DepotFolder, railwear

from railwear.analysis import division, wear
from railwear.analysis.histories.meters import median_gain
from railwear.tasks import pipeline
from railwear.tasks.steps import histories
from railwear.warehouse import patching

CLASSES = {"A1": "a", "A2": "a", "B1": "b", "C1": "c", "D1": "d", "E1": "unread", "N1": ""}
EVENTS = "component,vehicle,position,date,odometer,event,age"


def fill(root, events="", readings=""):
    """A serial moves from class a to c. Other parts are on no vehicle, with a class or without."""
    depot = DepotFolder(root, WHEEL.replace('unit = "km"', 'positions = ["1L", "1R"]'))
    depot.drop(
        "vehicles/v.csv", "vehicle,vehicle_class\n" + "\n".join(map(",".join, CLASSES.items()))
    )
    meters = [f"{v},2024-0{m}-01,{m * 10000}" for v in CLASSES for m in (1, 9)]
    depot.drop("odometer/o.csv", "\n".join(["vehicle,date,odometer", *meters]))
    depot.drop(
        "events/e.csv",
        """
        component,vehicle,position,date,odometer,event,part
        wheel,A1,1R,2024-01-01,10000,installed,S1
        wheel,A1,1R,2024-04-01,40000,removed,S1
        wheel,C1,1R,2024-05-01,50000,installed,S1
        wheel,B1,1R,2024-06-01,60000,failed,
        """,
    )
    depot.drop("events/more.csv", f"{EVENTS}\nwheel,A2,1R,2024-01-01,10000,installed,\n{events}")
    rows = ["component,parameter,vehicle,position,part,vehicle_class,date,odometer,stage,value"]
    for month in range(2, 8):
        value = 32.5 - 0.3 * month - 0.07 * (month % 2)
        for vehicle in CLASSES.keys() - {"E1"}:
            rows += [f"wheel,flange_thickness,{vehicle},1L,,,2024-0{month}-01,{month}0000,,{value}"]
        for part, name in (("L1", "d"), ("L2", "loose"), ("L3", "")):
            rows += [f"wheel,flange_thickness,,,{part},{name},2024-0{month}-01,,,{value}"]
    depot.drop("inspections/i.csv", "\n".join([rows[0], *sorted(rows[1:]), readings]))
    return depot


@pytest.fixture(autouse=True)
def no_fits(monkeypatch):
    """Fits and the report take nearly all the time, and add nothing to a test of histories."""
    monkeypatch.setattr(wear, "analyse_sections", lambda group, *_: ({}, no_flags(group), {}))
    monkeypatch.setattr(
        wear, "analyse_forecasts", lambda group, *_: wear.Forecasts({}, no_flags(group), {}, {})
    )
    monkeypatch.setattr(pipeline, "STEPS", pipeline.STEPS[:-1])
    return monkeypatch


def no_flags(group):
    return np.zeros(len(group.readings), dtype=bool)


def in_pieces(depot, records, *arguments):
    """Run, and return the vehicles of each piece that was built."""
    with (
        mock.patch.object(histories, "PIECE_RECORDS", records),
        mock.patch.object(histories, "build_piece", wraps=histories.build_piece) as build,
    ):
        depot.run(*arguments)
    members = (call.args[0].members for call in build.call_args_list)
    return sorted(sorted(own["vehicle"][own["records"] > 0].fillna("-")) for own in members)


def test_pieces_give_the_results_of_the_whole_and_are_reused(tmp_path):
    whole, divided = fill(tmp_path / "whole"), fill(tmp_path / "divided")
    whole.run()
    assert in_pieces(divided, 1) == [["-"], ["A1", "C1"], ["A2"], ["B1"], ["D1"], ["N1"]]
    assert_same_results(*(depot.root / "warehouse.duckdb" for depot in (whole, divided)))
    assert in_pieces(divided, 1) == []
    # 30,000 km on its first vehicle and 40,000 on its second.
    assert divided.rows("SELECT vehicle, age FROM parts WHERE part = 'S1'") == [("C1", 70000)]


def test_a_fault_in_one_piece_leaves_no_part_of_the_fleet_to_pass_for_the_whole(tmp_path):
    def build(job, works=histories.build_piece):
        assert "B1" not in set(job.members["vehicle"])
        return works(job)

    depot = fill(tmp_path)
    with (
        mock.patch.object(histories, "PIECE_RECORDS", 20),
        mock.patch.object(histories, "build_piece", build),
    ):
        assert railwear("run", depot.root, "--no-prefect").code == 3
    assert depot.rows("SELECT count(*) FROM readings") == [(0,)]
    assert any("B1" in piece for piece in in_pieces(depot, 20))
    assert depot.rows("SELECT count(*) FROM readings") == [(54,)]


def flanges(*rows):
    return "\n".join(f"wheel,flange_thickness,{row}" for row in rows)


ACROSS_PIECES = {
    "what only the other vehicles can tell": (
        # A used part that may have been restored, and a failure log that starts late.
        "wheel,A2,1R,2024-03-01,30000,restored,\nwheel,D1,1L,2024-01-01,10000,installed,200000\n"
        + "\n".join(f"wheel,A2,1R,2024-08-{day},80{day}0,repaired," for day in range(10, 28)),
        flanges(
            # A changed meter, to be bridged at the fleet's pace, and unlisted positions.
            "F1,1L,,f,2024-02-01,90000,,31",
            "F1,9L,,f,2024-06-01,500,,30",
            "A1,8R,,,2024-02-01,20000,,31",
            "A2,9R,,,2024-02-01,20000,,31",
            # A mistyped year, which another vehicle's visit to the lathe decides.
            "F2,1L,,f,2022-05-02,,before,26",
            "F2,1L,,f,2022-05-02,,after,32",
            "F3,1L,,f,2022-05-10,,before,26",
            "F3,1L,,f,2023-05-10,,after,32",
        ),
        {"odometer_break", "unlisted_position", "survivors_unknown", "misdated_pair"},
    ),
    "a part's own meter": (
        "",
        flanges(
            ",,P,p,2024-01-01,90000,,32",
            ",,P,p,2024-01-11,90500,,32",
            ",,P,p,2024-03-01,100,,31",
        ),
        {"odometer_break"},
    ),
}


@pytest.mark.parametrize("case", ACROSS_PIECES)
def test_what_one_piece_tells_about_another_is_not_lost(tmp_path, case):
    *records, kinds = ACROSS_PIECES[case]
    whole, divided = (fill(tmp_path / name, *records) for name in ("whole", "divided"))
    whole.run()
    assert kinds <= {kind for (kind,) in whole.rows("SELECT kind FROM warnings")}
    in_pieces(divided, 1)
    assert_same_results(*(depot.root / "warehouse.duckdb" for depot in (whole, divided)))


READINGS = "component,parameter,vehicle,position,date,odometer,value"
MOVES = "component,vehicle,position,date,odometer,event,part"


def test_the_fleets_usual_gain_unsettles_only_the_meters_that_need_it():
    meters = {
        "steady": [0, 1000, 2000, 3000],
        "too short to tell": [0, 500],
        "falls": [0, 1000, 2000, 3000, 10],
        "jumps by its own gain": [0, 100, 200, 300, 90000],
    }
    points = pd.DataFrame(
        [(n, 10 * i, km) for n, own in enumerate(meters.values()) for i, km in enumerate(own)],
        columns=["carrier", "day", "meter"],
    )
    gain, carriers = median_gain(points, least_limit=2000)
    assert (gain, carriers.tolist()) == (100, [1, 2, 3])


def visits(coaches, months):
    """Coaches run 10,000 km a month, and their flanges lose about 0.3 mm."""
    rows = [READINGS]
    for coach in coaches:
        for month in months:
            noise = np.random.default_rng([coach, month]).normal(0, 0.05, 2)
            values = 32.5 - (0.25 + 0.01 * coach) * month + noise
            rows += [
                flanges(f"V{coach:02},1{side},2024-{month:02}-01,{month}0000,{value:.2f}")
                for side, value in zip("LR", values, strict=True)
            ]
    return "\n".join(rows)


# The wear step works in pieces too, which are cut elsewhere than the histories'.
@mock.patch.multiple(
    division,
    WHOLE_READINGS=100,
    PIECE_READINGS=90,
    CORE_READINGS=50,
    CORE_FAMILIES=4,
    PARAMETER_READINGS=50,
    _LARGEST_FAMILY=0.2,
)
def test_a_run_of_nights_builds_only_what_changed_and_equals_one_full_recompute(tmp_path, no_fits):
    settings = WHEEL[: WHEEL.index("[components.wheel.parameters.diameter]")]
    depot, piece, coaches = DepotFolder(tmp_path / "nightly", settings), 50, range(1, 13)
    fitted = [f"wheel,V{n:02},1L,2024-01-01,10000,installed,S{n}" for n in coaches]
    depot.drop("events/fitted.csv", "\n".join([MOVES, *fitted]))
    depot.drop("inspections/old.csv", visits(coaches, range(2, 8)))
    depot.drop("vehicles/v.csv", "vehicle,withdrawn\nV10,2024-09-07")

    def night(day):
        with mock.patch.object(patching, "LEAST_ROWS", 100):
            built = in_pieces(depot, piece, "--as-of", f"2024-09-{day:02}")
        return [vehicle for own in built for vehicle in own]

    assert len(night(1)) == 12
    depot.drop("inspections/august.csv", visits([2, 7], [8]))
    assert night(2) == ["V02", "V07"]
    depot.drop("inspections/fix.csv", f"{READINGS}\n" + flanges("V04,1L,2024-07-01,70000,30.3"))
    assert night(3) == ["V04"]
    assert railwear("retract", "inspections/august.csv", depot.root).code == 0
    assert railwear("retract", "inspections/old.csv", depot.root, "--line", 2).code == 0
    assert night(4) == ["V01"]  # The first night's pieces hold again for V02 and V07.
    moved = "wheel,V01,1L,2024-08-01,80000,removed,S1\nwheel,V12,1L,2024-08-02,80000,installed,S1"
    depot.drop("events/moved.csv", f"{MOVES}\n{moved}")
    assert night(5) == ["V01", "V12"]
    depot.drop("inspections/new.csv", visits([0], range(2, 9)))
    depot.drop("odometer/o.csv", "vehicle,date,odometer\nV01,2024-09-01,90000")
    assert night(6) == ["V00", "V01", "V12"]
    no_fits.undo()
    assert night(7) == ["V10"]
    assert depot.rows("SELECT count(remaining_p50) FROM forecasts") >= [(20,)]
    assert depot.rows("SELECT vehicle FROM parts WHERE part = 'S1'") == [("V12",)]
    assert depot.rows("SELECT value < 0.5 FROM wear_checks WHERE subject = 'sample'") == [(True,)]

    nightly = shutil.copy(depot.root / "warehouse.duckdb", tmp_path)
    shutil.rmtree(depot.root / ".railwear" / "results")
    (depot.root / "warehouse.duckdb").unlink()
    assert len(night(7)) == 13
    assert_same_results(nightly, depot.root / "warehouse.duckdb", rtol=0)
