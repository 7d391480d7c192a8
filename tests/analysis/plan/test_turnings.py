"""Turnings, whole life and differences."""

import datetime as dt

import numpy as np
import pytest
from scipy.stats import norm
from support.depot import WHEEL, DepotFolder

from railwear.analysis.plan.turnings import Cost, whole_life


def certain(*values):
    return np.repeat(np.array(values, dtype=float)[:, None], 3, axis=1)


@pytest.mark.parametrize(
    ("metal", "turnings", "life"),
    [
        # A turning takes 8 mm and running 2 mm in 100,000 km. One is due in 50,000 km, and then
        # every 200,000. So 45 mm are 36, 24 and 12 after three turnings; a fourth would leave none.
        (45, 3, 650_000),
        (46, 4, 700_000),  # The fourth leaves 1 mm, which runs 50,000 km.
        (8.5, 0, 50_000),
        (0.5, 0, 25_000),
        (0, 0, 0),
    ],
)
def test_turnings_by_hand(metal, turnings, life):
    cost = Cost(turnings=50, cost=8.0, cost_sd=0.0, running_wear=2.00001e-5)
    (found,) = whole_life(certain(metal), certain(50_000), certain(200_000), 1.0, cost)
    assert found == pytest.approx([turnings, life, life, life], rel=1e-3)


def test_whole_life_against_wheels_turned_one_cut_at_a_time():
    rng, count, points = np.random.default_rng(0), 20_000, norm.ppf([0.1, 0.5, 0.9])
    metal, own = rng.uniform(5, 70, 200).repeat(count // 200), rng.normal(size=count)
    left, life, is_running = metal.copy(), np.zeros(count), np.ones(count, dtype=bool)
    for turn in range(12):
        score = (own + rng.normal(size=count)) / np.sqrt(2)
        run = (250_000 if turn else 100_000) * np.exp(0.15 * score)
        run = np.minimum(run, left / 2e-5) * is_running
        life, left = life + run, left - 2e-5 * run - rng.normal(8, 1, count)
        is_running &= left > 0
    first, cycle = (np.tile(km * np.exp(0.15 * points), (200, 1)) for km in (100_000, 250_000))
    found = whole_life(certain(*metal[:: count // 200]), first, cycle, 1.0, Cost(500, 8, 1, 2e-5))
    below = (life[:, None] < found[:, 1:].repeat(count // 200, axis=0)).mean(axis=0)
    assert below == pytest.approx([0.1, 0.5, 0.9], abs=0.04)


@pytest.fixture(scope="module")
def turned(tmp_path_factory):
    """Eight wheels lose 7.5 mm of flange in 200,000 km, and are turned then at a cost of 8 mm.

    It is now 100,000 km after the second turning. `SMALLER` gives what each began below new.
    """
    depot = DepotFolder(
        tmp_path_factory.mktemp("turned"),
        WHEEL + 'unit = "mm"\nmax_difference = { axle = 2, bogie = 10, vehicle = 40 }',
    )
    noise, rows = np.random.default_rng(0), []
    visits = [(km, km // 200_000, "") for km in range(0, 500_001, 25_000) if km % 200_000]
    for cut in (1, 2):
        visits += [(200_000 * cut, cut - 1, "before"), (200_000 * cut, cut, "after")]
    for km, cuts, stage in visits:
        for position, smaller in SMALLER.items():
            place = (
                f"wheel,C,{position},{dt.date(2020, 1, 1) + dt.timedelta(km // 500)},{km},{stage}"
            )
            flange = 32.5 - 3.75e-5 * (km - 200_000 * cuts) + noise.normal(0, 0.02)
            rows += [f"{place},flange_thickness,{flange:.2f}"]
            rows += [f"{place},diameter,{920 - smaller - 8 * cuts - 2e-5 * km:.1f}"]
    header = "component,vehicle,position,date,odometer,stage,parameter,value\n"
    depot.drop("inspections/a.csv", header + "\n".join(rows))
    depot.run("--as-of", "2022-09-27")
    return depot


SMALLER = {"1L": 0, "1R": 3, "2L": 1, "2R": 3, "3L": 17, "3R": 17, "4L": 37, "4R": 37}


def test_the_cost_of_a_turning_is_learnt_and_gives_each_wheel_its_turnings(turned):
    (costs,) = turned.rows(
        "SELECT turnings, cost, running_wear, usage_between, lathe_share FROM turning_costs"
    )
    assert costs == pytest.approx((16, 8, 2e-5, 200_000, 8 / 12))
    # 1R has 41 mm left: 31, 19 and 7 after each turning. 3L has 27: 17 and 5. 4L has 7.
    found = turned.rows(
        "SELECT turnings_left, whole_life_p50, action, due_p50 - date FROM parts_due "
        "WHERE position IN ('1R', '3L', '4L') ORDER BY position"
    )
    assert found == [
        (count, pytest.approx(life, rel=0.03), action, pytest.approx(200, abs=6))
        for count, life, action in ((3, 7e5, "restore"), (2, 5e5, "restore"), (0, 1e5, "replace"))
    ]


def test_differences_within_each_axle_bogie_and_vehicle_raise_alerts(turned):
    assert turned.rows(
        "SELECT scope, number, difference, is_over_limit FROM differences ORDER BY ALL"
    ) == [
        *(("axle", n, d, d > 2) for n, d in enumerate((3, 2, 0, 0), start=1)),
        *(("bogie", 1, 3, False), ("bogie", 2, 20, True), ("vehicle", None, 37, False)),
    ]
    assert [message for (message,) in turned.rows("SELECT message FROM alerts")] == [
        "wheel C bogie 2: diameter differs by 20 mm on 2022-09-27, limit 10 mm "
        "(877 at 3R, 857 at 4L).",
        "wheel C axle 1: diameter differs by 3 mm on 2022-09-27, limit 2 mm "
        "(894 at 1L, 891 at 1R).",
    ]
