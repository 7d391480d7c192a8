"""Expected values: Mukhamedova and others (2024), mechanical column, by their formulas."""

import numpy as np
import pytest
from scipy import stats
from support.lives import PAPER_FAILURES, triple

from railwear.models.life import Lives, constant_rate, fit_life

PAPER = Lives([*PAPER_FAILURES, 1000], [True] * 12 + [False], count=[1] * 12 + [38])


def test_the_papers_indicators():
    fit = fit_life(PAPER, "exponential")
    rates = np.array([3.061381e-4, 1.766471e-4, 4.960092e-4])
    assert triple(fit.failure_rate()) == pytest.approx(rates, rel=1e-6)
    assert fit.mean_life().value == pytest.approx(3266.5, rel=1e-9)
    assert fit.resource(90).value == pytest.approx(344.160, abs=5e-4)
    assert fit.reliability(2000).value == pytest.approx(0.542116, abs=5e-7)
    swapped = rates[[0, 2, 1]]
    assert triple(fit.mean_life()) == pytest.approx(1 / swapped, rel=1e-6)
    assert triple(fit.resource(90)) == pytest.approx(-np.log(0.9) / swapped, rel=1e-6)
    assert triple(fit.reliability(2000)) == pytest.approx(np.exp(-2000 * swapped), rel=1e-6)


def test_the_papers_own_bounds():
    rate = constant_rate(12, 39198, parts=50)
    assert triple(rate) == pytest.approx([3.061381e-4, 1.860928e-4, 4.373524e-4], rel=1e-6)


def test_no_failures_bound_the_rate_from_above_and_life_from_below():
    fit = fit_life(Lives([1000], False, count=50), "exponential")
    upper, nan = 5.991465e-5, np.nan
    assert triple(fit.failure_rate()) == pytest.approx([nan, nan, upper], rel=1e-6, nan_ok=True)
    assert triple(fit.mean_life()) == pytest.approx([nan, 1 / upper, nan], rel=1e-6, nan_ok=True)
    assert triple(fit.reliability(1000)) == pytest.approx([nan, 0.05**0.02, nan], nan_ok=True)
    assert fit.status.startswith("no failures")
    assert constant_rate(0, 50_000, parts=50).upper == pytest.approx(upper, rel=1e-6)


def test_late_entry_counts_only_the_usage_under_observation():
    lives = Lives([500, 900, 0], [True, False, True], entry_age=[400, 600, 0], count=[2, 1, 1])
    rate = fit_life(lives, "exponential", confidence=0.8).failure_rate()
    by_hand = [3 / 500, stats.chi2.ppf(0.1, 6) / 1000, stats.chi2.ppf(0.9, 8) / 1000]
    assert triple(rate) == pytest.approx(by_hand)


def test_failures_in_one_interval_have_the_binomial_profile():
    """With one inspection P is the share that survives; its bounds solve the binomial deviance."""
    lives = Lives([100, 100], [True, False], count=[30, 70], last_good_age=0)
    p = fit_life(lives, "exponential").reliability(100)
    assert p.value == pytest.approx(0.7)
    drop = stats.binom.logpmf(70, 100, 0.7) - stats.binom.logpmf(70, 100, [p.lower, p.upper])
    assert 2 * drop == pytest.approx(stats.chi2.ppf(0.9, 1), rel=1e-5)
