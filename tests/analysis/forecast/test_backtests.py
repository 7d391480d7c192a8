"""Backtests: the baselines against textbook routes, and the verdict on simulated depots."""

import numpy as np
import pandas as pd
import pytest
from support.wheel_depots import as_feeds, publish
from support.wheels import Depot, simulate

from railwear.analysis.forecast.baselines import Readings, fleet_rate, own_line


def readings(run, usage, value):
    return Readings(np.array(run), *(np.array(x, dtype=float) for x in (usage, usage, value)))


def test_the_own_line_is_least_squares_with_its_prediction_interval():
    usage, value = [1, 2, 4, 7], [0.9, 2.3, 3.8, 7.4]
    mean, sd = own_line(readings([0] * 4, usage, value), readings([0], [10], [0]), new=0)
    line, unscaled = np.polyfit(usage, value, 1, cov="unscaled")
    variance, at = np.sum((value - np.polyval(line, usage)) ** 2) / 2, np.array([10, 1])
    assert (*mean, *sd) == pytest.approx((line @ at, np.sqrt(variance * (1 + at @ unscaled @ at))))


def test_the_fleets_rate_by_hand():
    # 6 of wear in 3 of usage, counting the second part from new. The steps miss by -1, 0 and 1.
    shown = readings([0, 0, 0, 1], [1, 2, 3, 1], [1, 2, 4, 3])
    mean, sd = fleet_rate(shown, readings([0, 1], [9, 2], [0, 0]), new=0)
    assert mean == pytest.approx([16, 5])
    assert sd**2 == pytest.approx([4, 2 / 3])


def test_on_curved_wear_the_model_holds_its_odds_and_beats_both_baselines():
    found = publish(**as_feeds(simulate(Depot("accelerating"), 0)))
    scores = found.backtests.set_index("method")
    assert list(scores.index) == ["individual", "own_line", "fleet_rate"]
    assert scores["n"].nunique() == 1 and scores["n"].min() > 1000
    assert scores.loc["individual", "coverage"] == pytest.approx(0.8, abs=0.06)
    assert scores["mean_error"].idxmin() == "individual"
    assert scores.loc["own_line", "bias"] > 0  # a straight line falls short of accelerating wear
    assert "poor_coverage" not in set(found.warnings["kind"])


def test_a_change_in_the_hidden_time_is_not_seen_beforehand_and_draws_the_warning():
    rng = np.random.default_rng(0)
    part, visit = np.indices((60, 8)).reshape(2, -1) + 1
    wear = rng.lognormal(-0.7, 0.15, 61)[part] * (visit + 0.6 * np.maximum(visit - 6, 0))
    value = 32.5 - wear + rng.normal(0, 0.05, len(part))
    rows = pd.DataFrame({"part": part, "age": visit, "value": value, "parameter": "flange"})
    found = publish(inspections=rows)
    own = found.backtests.iloc[0]
    assert own["status"] == "poor_coverage" and own["coverage"] < 0.3
    assert own["bias"] == pytest.approx(0.5 * 0.6 * 1.5, rel=0.15)
    (message,) = found.warnings.query("kind == 'poor_coverage'")["message"]
    assert f"only {own['coverage']:.0%}" in message


def test_with_nothing_to_hide_each_method_says_so():
    rows = pd.DataFrame({"part": [1, 2, 3], "age": [1, 2, 3], "value": [32, 31.4, 31]})
    scores = publish(inspections=rows.assign(parameter="flange")).backtests
    assert scores[["n", "status"]].values.tolist() == [[0, "too_few_readings"]] * 3
