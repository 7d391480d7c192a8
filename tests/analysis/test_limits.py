"""Which limit applies to a part. The expected values follow from the settings by hand."""

import numpy as np
import pytest
from support.histories import histories

from railwear.analysis.limits import judge, limits_at, limits_of_parts, part_limits
from railwear.analysis.tallies import add_up
from railwear.config.components import Parameter
from railwear.schemas.fields import verify
from railwear.schemas.tables.limits import APPLIED_LIMITS

SMALL, FAST = "limit for diameter 760 to 840", "limit for class Intercity"
FLANGE = {
    "new": 32.5,
    "limit": 22,
    "opposite_limit": 33,
    "limits": [
        {"vehicle_class": "Intercity", "limit": 28, "opposite_limit": 34},
        {"vehicle_class": "freight", "limit": 20},
        {"where": {"diameter": [760, 840]}, "limit": 25},
    ],
}
SETTINGS = {
    "parameters": {"flange": FLANGE, "diameter": {"new": 920, "limit": 750, "restored": False}}
}


@pytest.mark.parametrize(
    ("vehicle_class", "limits", "names", "opposite"),
    [
        ("all", [22, 25, 25, 22, 22], ["limit", SMALL], 33),
        ("intercity", [28] * 5, [FAST, FAST], 34),
        ("freight", [20, 25, 25, 20, 20], ["limit for class freight", SMALL], 33),
    ],
)
def test_the_strictest_entry_that_applies_holds(vehicle_class, limits, names, opposite):
    diameter = np.array([840.1, 840, 760, 759.9, np.nan])
    found = limits_at(Parameter(**FLANGE).for_class(vehicle_class), {"diameter": diameter}, 5)
    verify(APPLIED_LIMITS, found)
    assert found["limit_value"].tolist() == limits
    assert found["limit_name"].tolist()[:2] == names
    assert set(found["opposite_limit"]) == {opposite}


def test_for_a_rising_parameter_the_strictest_is_the_lowest_and_all_ranges_must_hold():
    entries = [
        {"where": {"a": [0, 1]}, "new": 29, "limit": 34, "opposite_limit": 26},
        {"where": {"a": [0, 1], "b": [0, 1]}, "new": 30, "limit": 32, "opposite_limit": 27},
    ]
    height = Parameter(new=28, limit=36, limits=entries)
    found = limits_at(height, {"a": np.array([1, 1, 2]), "b": np.array([1, 2, 1])}, 3)
    assert found[["new", "limit_value", "opposite_limit"]].fillna(0).to_numpy().tolist() == [
        [30, 32, 27],
        [29, 34, 26],
        [28, 36, 0],
    ]
    judged = judge(found, np.array([27, 34, 20]))
    assert judged["is_over_limit"].tolist() == [True, True, False]
    assert judged["limit_value"].tolist() == [27, 34, 36]
    assert judged["limit_name"][0] == "opposite limit for a 0 to 1 and b 0 to 1"


@pytest.fixture(scope="module")
def built():
    inspections = """\
        vehicle,position,date,odometer,parameter,value
        V,1,2025-01-01,0,diameter,841
        V,1,2025-01-01,0,flange,24
        V,1,2025-02-01,9000,diameter,839
        V,2,2025-01-01,0,diameter,900
        V,2,2025-01-01,0,flange,24
        V,3,2025-01-01,0,flange,33
        """
    return histories(SETTINGS, inspections=inspections)


def test_a_reading_is_judged_by_the_parts_latest_diameter_and_on_its_own_side(built):
    latest = built.latest_readings.query("parameter == 'flange'").sort_values("position")
    assert latest[["limit_value", "limit_name", "is_over_limit"]].to_numpy().tolist() == [
        [25, SMALL, True],
        [22, "limit", False],
        [33, "opposite limit", True],
    ]


def test_a_suspect_reading_does_not_move_a_part_to_another_limit(built):
    (group,) = built.groups
    is_suspect = (group.readings["value"] == 839).to_numpy()
    assert sorted(limits_of_parts(group, "flange")["limit_value"]) == [22, 22, 25]
    assert set(limits_of_parts(group, "flange", is_suspect)["limit_value"]) == {22}


def test_a_new_wheel_that_has_not_been_read_has_the_limit_of_its_nominal_diameter():
    diameter = {"new": 840, "limit": 750, "restored": False}
    events = "vehicle,position,date,odometer,event\nV,1,2025-01-01,0,installed"
    (group,) = histories(
        {"parameters": {"flange": FLANGE, "diameter": diameter}}, events=events
    ).groups
    views = add_up(part_limits(group, np.zeros(0, dtype=bool)))
    assert views["part_limits"]["limit_name"].tolist() == [SMALL, "limit"]
    assert "warnings" not in views


def test_parts_whose_diameter_is_unknown_are_counted_in_a_warning(built):
    (group,) = built.groups
    (message,) = add_up(part_limits(group, np.zeros(6, dtype=bool)))["warnings"]["message"]
    assert "no sound reading of diameter for 1 part in service" in message
