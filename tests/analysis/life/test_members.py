"""Systems whose members are studies, or differ by vehicle class. Expected values are by hand."""

import numpy as np
import pandas as pd
import pytest
from support.lives import analyse, figure, lives_table, one

STUDY = {
    "kind": "sudden",
    "strength": {"law": "normal", "mean": 200, "sd": 20},
    "regimes": [{"mean": 100, "sd": 20, "frequency": 2}],
}


def constant(component, mean_life, **columns):
    return lives_table([mean_life] * 2, component=component, **columns)


@pytest.fixture(scope="module")
def views():
    ages = np.linspace(0, 1000, 11)
    curve = {"study": "frame", "argument": ages, "value": np.exp(-ages / 500), "unit": "hours"}
    return analyse(
        constant("motor", 1000, vehicle_class="heavy"),
        constant("motor", 4000, vehicle_class="light"),
        constant("fan", 2000),
        constant("axle", 9000),
        components={"motor": {"unit": "hours"}, "fan": {"unit": "hours"}, "axle": {"unit": "km"}},
        studies={"frame": STUDY},
        curves=pd.DataFrame(curve),
        systems={
            "drive": {"series": ["motor", "fan"]},
            "cooler": {"series": ["fan", "frame"], "reliability_at": [400, 2000]},
            "bogie": {"series": ["axle", "frame"]},
        },
    )


@pytest.mark.parametrize(
    ("vehicle_class", "rate", "weakest"), [("heavy", 15e-4, "motor"), ("light", 7.5e-4, "fan")]
)
def test_a_member_with_no_class_serves_each_class(views, vehicle_class, rate, weakest):
    found = figure(views, component="drive", vehicle_class=vehicle_class, indicator="failure_rate")
    assert found[0] == pytest.approx(rate)
    members = views["system_members"].query("system == 'drive'")
    assert one(members, vehicle_class=vehicle_class, is_weakest=True).member == weakest


def test_a_study_is_a_member_as_far_as_its_curve_goes(views):
    assert figure(views, component="cooler", age=400)[0] == pytest.approx(np.exp(-0.2 - 0.8))
    beyond = one(views["indicators"], component="cooler", age=2000)
    assert np.isnan(beyond.estimate)
    assert "unknown past its last point" in beyond.status


def test_a_study_in_another_unit_makes_no_system(views):
    assert one(views["warnings"], component="bogie").kind == "system_units"
    estimates = views["indicators"].query("component == 'bogie'")["estimate"]
    assert list(estimates.isna()) == [True] * 5
