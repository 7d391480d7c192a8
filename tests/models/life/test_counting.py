"""Kaplan-Meier curves, cumulative counts and trends."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support.lives import observed

from railwear.models.life import Lives, kaplan_meier, mean_cumulative_count, repair_trend


def test_kaplan_meier_agrees_with_scipy():
    rng = np.random.default_rng(0)
    age, failed = np.append(rng.integers(1, 40, 150), 50), np.append(rng.random(150) < 0.6, False)
    curve = kaplan_meier(Lives(age, failed))
    peer = stats.ecdf(stats.CensoredData.right_censored(age, ~failed)).sf
    bounds = peer.confidence_interval(0.9, method="log-log")
    assert curve.reliability == pytest.approx(peer.evaluate(curve.age))
    assert curve.lower == pytest.approx(bounds.low.evaluate(curve.age))
    assert curve.upper == pytest.approx(bounds.high.evaluate(curve.age))


def test_kaplan_meier_with_late_entry_by_hand():
    """The part that enters at 2 is not at risk at 2; the one that stops at 5 is at risk at 5."""
    lives = Lives(
        [0, 2, 5, 5, 7], [1, 1, 1, 0, 1], entry_age=[0, 0, 2, 0, 3], count=[1, 1, 1, 2, 1]
    )
    curve = kaplan_meier(lives)
    assert list(curve.at_risk) == [4, 3, 4, 1]
    assert curve.reliability == pytest.approx([3 / 4, 1 / 2, 3 / 8, 0])
    assert np.isnan(curve.lower[-1])


def test_a_failure_in_an_interval_is_shared_out():
    """By hand: the likelihood p₁² p₂ (p₁ + p₂)³ p₃⁴ is greatest at p = (0.4, 0.2, 0.4)."""
    lives = Lives([1, 2, 2, 3], [1, 1, 1, 0], count=[2, 1, 3, 4], last_good_age=[1, 2, 0, 3])
    assert kaplan_meier(lives).reliability == pytest.approx([0.6, 0.4], abs=1e-5)


def test_overlapping_inspections_do_not_flatter_the_curve():
    rng = np.random.default_rng(0)
    lives = observed(rng, 1000 * rng.weibull(3, 4000), 3000, late=400, step=400)
    curve = kaplan_meier(lives)
    truth = stats.weibull_min.sf(curve.age, 3, scale=1000)
    assert np.abs(curve.reliability - truth).mean() < 0.02
    inside = np.isfinite(curve.lower + curve.upper) & (truth > 0.01)
    assert ((curve.lower <= truth) & (truth <= curve.upper))[inside].mean() > 0.9


def spells_of(rows, part):
    rows = rows.assign(failed=rows["event"] != "end").sort_values(
        [part, "days", "event"], ascending=[True, True, False]
    )
    entry = rows.groupby(part)["days"].shift(fill_value=0)
    return Lives(rows["days"], rows["failed"], entry_age=entry), rows[part].to_numpy()


def simulated_repairs(rng, parts, shape):
    """Power-law failures in whole days, so that ties and two repairs on one day occur."""
    ends = rng.integers(20, 60, parts)
    counts = rng.poisson((ends / 20) ** shape)
    days = np.ceil(np.repeat(ends, counts) * rng.random(counts.sum()) ** (1 / shape))
    repairs = pd.DataFrame(
        {"part": np.repeat(np.arange(parts), counts), "days": days, "event": "repair"}
    )
    return pd.concat([repairs, pd.DataFrame({"part": range(parts), "days": ends, "event": "end"})])


def test_bounds_follow_lawless_and_nadeaus_formula_written_out():
    rows = simulated_repairs(np.random.default_rng(0), 15, 2)
    curve = mean_cumulative_count(*spells_of(rows, "part"))
    ends = rows[rows["event"] == "end"]["days"].to_numpy()
    repairs = rows[rows["event"] != "end"]
    events = pd.crosstab(repairs["part"], repairs["days"]).reindex(range(15), fill_value=0)
    watched = ends[:, None] >= curve.age
    step = events.to_numpy().sum(axis=0) / watched.sum(axis=0)
    residuals = np.cumsum(watched * (events.to_numpy() - step) / watched.sum(axis=0), axis=1)
    sd = np.sqrt((residuals**2).sum(axis=0))
    assert curve.count == pytest.approx(np.cumsum(step))
    assert curve.upper == pytest.approx(
        curve.count * np.exp(stats.norm.ppf(0.95) * sd / curve.count)
    )


@pytest.mark.parametrize(("shape", "verdict"), [(2, "speeding up"), (0.5, "slowing down")])
def test_the_trend_solves_crows_equation(shape, verdict):
    rows = simulated_repairs(np.random.default_rng(0), 150, shape)
    ends, ages = (rows[(rows["event"] == "end") == flag]["days"] for flag in (True, False))

    def score(b):
        return 1 / b + np.log(ages).mean() - np.average(np.log(ends), weights=ends**b)

    trend = repair_trend(spells_of(rows, "part")[0])
    assert trend.shape.value == pytest.approx(optimize.brentq(score, 0.1, 10))
    assert trend.verdict == verdict


def test_evenly_spaced_failures_show_no_trend():
    ages = np.arange(5, 200, 10.0)
    spells = Lives([*ages, 200], [True] * 20 + [False], entry_age=[0, *ages])
    assert repair_trend(spells).verdict == "no trend shown"
    assert np.isnan(mean_cumulative_count(spells, ["one"] * 21).lower).all()
