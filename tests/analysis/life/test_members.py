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


def test_a_study_with_no_curve_is_named_in_a_warning():
    found = analyse(
        constant("fan", 2000),
        studies={"frame": STUDY},
        systems={"cooler": {"series": ["fan", "frame"]}},
    )
    assert "frame: this study gives no P(L)" in one(found["warnings"], component="cooler").message


def test_a_members_caveat_does_not_hide_why_a_figure_is_missing():
    curve = {"study": "frame", "argument": [0, 1e6], "value": [0.8, 0.8], "unit": "hours"}
    found = analyse(
        constant("fan", 2000),
        components={"fan": {"unit": "hours"}},
        studies={"frame": STUDY},
        curves=pd.DataFrame(curve),
        systems={"cooler": {"series": ["fan", "frame"]}},
    )
    assert "no positive" in one(found["indicators"], component="cooler", gamma=90).status


def test_the_rate_of_parts_mended_in_place_is_marked_unless_constant():
    ages = [400, 600, 700, 780, 830]
    spells = lives_table(ages, entry_age=[0, *ages[:-1]], repaired=True, part_id=1)
    rates = analyse(spells)["indicators"].query("indicator == 'failure_rate'")
    assert "first failure" in one(rates, law="weibull").status
    assert one(rates, law="exponential").status == "ok"
