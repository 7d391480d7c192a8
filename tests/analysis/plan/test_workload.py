"""The workload: by hand, and against simulated futures."""

import numpy as np
import pandas as pd
import pytest
from support.planning import TODAY, Fleet, paces_of, remaining_table, usage_table

from railwear.analysis.plan.workload import workload

DAYS = np.arange(-720, 1, 30)
NOTHING = pd.DataFrame()


def planned(parts, vehicles=1, **component):
    usage = usage_table(np.outer([100] * vehicles, DAYS + 720), DAYS)
    return workload(parts, NOTHING, NOTHING, paces_of(parts, usage, **component), TODAY, 0.9)


def test_bounds_hold_and_the_total_is_right_in_simulation():
    duties = ("steady", "workshop stays", "changes of duty") * 4
    months = pd.concat(Fleet(seed, 40, duty).workload() for seed, duty in enumerate(duties))
    # Of 144 months, 5 % may lie on each side; 15 is beyond the 99.7 % point of that count.
    assert (months["true"] < months["lower"]).sum() < 15
    assert (months["true"] > months["upper"]).sum() < 15
    assert months["expected"].sum() == pytest.approx(months["true"].sum(), rel=0.04)
    # Nor are they idly wide: 3.3 standard deviations hold 90 %, and this allows half as much again.
    assert (months["upper"] - months["lower"]).mean() < 5 * (
        months["true"] - months["expected"]
    ).std()


def test_a_part_counts_once_in_its_month_and_an_overdue_one_at_once():
    # From 10 March at 100 km a day: 15 May by the first of two parameters, 14 August, and now.
    parts = remaining_table([0] * 5, [6600, 9700, 15_700, 0, np.nan], part_id=[0, 0, 1, 2, 3])
    months = planned(parts.assign(depot=["North", "North", "South", "North", "North"]))
    assert months["month"].min() == pd.Timestamp("2025-03-01")
    counts = months.pivot(index="depot", columns="month", values="expected").to_numpy()
    assert counts == pytest.approx(
        np.array([[1, 0, 1] + [0] * 9, [0] * 5 + [1] + [0] * 6]), abs=0.01
    )
    north = months[months["depot"] == "North"]
    assert north["overdue"].tolist() == pytest.approx([1] + [0] * 11, abs=0.01)
    assert set(north["left_out"]) == {1} and "ok" not in set(north["status"])


def test_parts_that_cannot_be_placed_in_time_give_no_figure_until_a_usage_is_assumed():
    parts = remaining_table([5], 1000, date=pd.NaT)
    months = planned(parts)
    assert len(months) == 12 and months[["expected", "lower", "upper"]].isna().all(axis=None)
    assert "`daily_usage`" in months["status"].iloc[0]
    assert planned(parts, daily_usage=10)["expected"].sum() == pytest.approx(1, abs=0.001)


def test_expected_failures_follow_the_life_law_through_replacements(depot):
    rng = np.random.default_rng(3)
    lives, ages = 1000 * rng.weibull(3, 2000), rng.uniform(0, 900, 300).round()
    # Those in service are watched only from their present age, so they do not sway the law.
    rows = [f"pump,{life:.1f},failed,0" for life in lives]
    rows += [f"pump,{age + 0.1},running,{age}" for age in ages]
    depot.settings('[components.pump]\nunit = "hours"\ndaily_usage = 5')
    depot.drop("lives/a.csv", "component,age,status,entry_age\n" + "\n".join(rows))
    depot.run("--as-of", TODAY)
    months = depot.frame("FROM workload ORDER BY month")

    first = 1000 * ((ages / 1000) ** 3 + rng.exponential(size=(400, 300))) ** (1 / 3) - ages
    times = first + np.cumsum([0 * first, *(1000 * rng.weibull(3, (5, 400, 300)))], axis=0)
    ends = pd.date_range(TODAY, periods=12, freq="MS") - pd.Timestamp(TODAY)
    true = np.diff([(times < 5 * end).sum(axis=(0, 2)) for end in [0, *ends.days]], axis=0)
    assert months["expected_failures"].to_numpy() == pytest.approx(true.mean(axis=1), rel=0.06)
    assert months["expected_due"].isna().all()
    held = (months[["lower"]].to_numpy() <= true) & (true <= months[["upper"]].to_numpy())
    assert 0.9 <= held.mean() <= 0.98
