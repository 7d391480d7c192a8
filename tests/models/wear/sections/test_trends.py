"""Reference values were recomputed from the papers' formulas with scipy and mpmath."""

import numpy as np
import pytest
from scipy import optimize
from support.sections import BABANIN, BABANIN_RESOURCES, RALEV, RALEV_RESOURCES

from railwear.models.wear import fit_exponential_trend, fit_linear_trend


def test_ralevs_table():
    trend = fit_linear_trend(*RALEV.T[[0, 2, 3]])
    mean = (trend.mean_intercept, trend.mean_slope, trend.r2_mean)
    assert mean == pytest.approx((-0.205, 6.728571e-5, 0.985394), rel=1e-6)
    sd = (trend.sd_intercept, trend.sd_slope, trend.r2_sd)
    assert sd == pytest.approx((0.1145, 1.408214e-5, 0.938052), rel=1e-6)
    assert trend.reliability(60_000, 5) == pytest.approx(0.888244, abs=1e-6)
    for gamma, resource in RALEV_RESOURCES.items():
        assert trend.resource(5, gamma) == pytest.approx(resource, abs=0.05)


def test_babanins_two_sections():
    trend = fit_exponential_trend(*BABANIN.T[[0, 2, 3]])
    assert (trend.time_constant, trend.shift) == pytest.approx((57.7078, 0.05), rel=1e-6)
    for gamma, resource in BABANIN_RESOURCES.items():
        assert trend.resource(0.22, gamma) == pytest.approx(resource, abs=5e-5)
        assert trend.reliability(resource, 0.22) == pytest.approx(gamma / 100, abs=1e-5)


def test_more_sections_give_the_least_squares_curve_that_scipy_finds():
    age, mean, sd = RALEV.T[[0, 2, 3]]

    def residuals(theta):
        first_mean, first_sd, a, h = theta
        growth = np.exp(age / 1e4 / a)
        return np.append((first_mean + h) * growth - h - mean, first_sd * growth - sd)

    peer = optimize.least_squares(residuals, [0, 0.3, 10, 5], xtol=1e-14, ftol=1e-14).x
    trend = fit_exponential_trend(age, mean, sd)
    ours = (trend.first_mean, trend.first_sd, trend.time_constant / 1e4, trend.shift)
    assert ours == pytest.approx(peer, rel=1e-4)


@pytest.mark.parametrize("sd", [(0.02, 0.02), (0.02, 0.01), (0, 0.01), (0, 0)])
def test_two_sections_fix_no_curve_unless_sigma_grows_by_a_finite_factor(sd):
    assert fit_exponential_trend([40, 80], [0.05, 0.15], sd) is None


def test_no_resource_where_sigma_would_be_negative_or_the_limit_is_never_reached():
    narrowing = fit_linear_trend([0, 10], [0, 1], [0.5, 0.25])  # σ is 0 at 20
    assert narrowing.resource(5, 50) == pytest.approx(50)
    assert narrowing.resource(5, 90) is None
    assert fit_linear_trend([0, 10], [0, 1], [0, 1]).resource(5, 5) is None  # 1 − 1.64 < 0


def test_one_section_is_refused():
    with pytest.raises(ValueError, match="two or more different ages"):
        fit_linear_trend([10, 10], [1, 2], [1, 1])
