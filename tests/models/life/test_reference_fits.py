"""Expected values: the README of the public data, from scipy, SAS or R; its bounds from SurPyval."""

import numpy as np
import pytest
from scipy import optimize, stats
from support.lives import public_lives

from railwear.models.life import choose_law, fit_life

FITS = [
    ("locomotive_controls", "lognormal", (5.11692, 0.70549), -237.0935, 67.545, (55.78, 78.68)),
    ("shock_absorbers", "weibull", (27718.72, 3.16047), -123.9954, 13600.0, (10103, 16709)),
    ("bearing_cages", "weibull", (11792.18, 2.03532), -76.4369, 3903.13, (2238, 14428)),
    ("turbine_parts", "weibull", (2182.00, 1.48477), -309.6312, 479.317, None),
    ("armature_bars", "weibull", (268.805, 1.46049), -292.5281, 57.579, None),
    ("breakers", "weibull", (81.147, 3.72675), -1244.861, 44.364, None),
]


@pytest.mark.parametrize(("name", "law", "parameters", "loglik", "resource", "bounds"), FITS)
def test_published_fits(shared_data, name, law, parameters, loglik, resource, bounds):
    fit = fit_life(public_lives(shared_data, name), law)
    found = fit.resource(90)
    assert tuple(fit.parameters.values()) == pytest.approx(parameters, rel=1e-5)
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)
    assert found.value == pytest.approx(resource, rel=1e-5)
    if bounds:
        assert (found.lower, found.upper) == pytest.approx(bounds, rel=3e-4)


def test_exponential_rates(shared_data):
    rate = fit_life(public_lives(shared_data, "locomotive_controls"), "exponential").failure_rate()
    expected = (3.282324e-3, 2.447959e-3, 4.318074e-3)
    assert (rate.value, rate.lower, rate.upper) == pytest.approx(expected, rel=1e-6)
    # Failures in intervals: d/S would give 3.778e-4.
    turbine = fit_life(public_lives(shared_data, "turbine_parts"), "exponential")
    assert turbine.parameters["rate"] == pytest.approx(3.975e-4, abs=5e-8)


def test_a_mixture_clearly_beats_one_weibull_law_on_the_armature_bars(shared_data):
    choice = choose_law(public_lives(shared_data, "armature_bars"))
    assert choice.chosen.law in ("exponential_normal", "weibull_mixture")
    assert choice.fits["weibull_mixture"].loglik > choice.fits["weibull"].loglik + 15


def test_mixture_bounds_agree_with_a_constrained_search_by_scipy(shared_data):
    lives = public_lives(shared_data, "armature_bars")
    fit = fit_life(lives, "weibull_mixture")
    best = np.array(list(fit.parameters.values()))

    def mixed(function, age, x):
        w, scale, shape, scale_2, shape_2 = best * np.exp(x)
        return w * function(age, shape, 0, scale) + (1 - w) * function(age, shape_2, 0, scale_2)

    def room(x):
        density, left = (
            mixed(f, lives.age, x) for f in (stats.weibull_min.pdf, stats.weibull_min.sf)
        )
        loglik = np.log(np.where(lives.failed, density, left)).sum()
        return loglik - fit.loglik + stats.chi2.ppf(0.9, 1) / 2

    def extreme(sign):
        found = optimize.minimize(
            lambda x: sign * mixed(stats.weibull_min.sf, 150, x),
            np.zeros(5),
            constraints={"type": "ineq", "fun": room},
            bounds=[(-1.5, 1.2)] * 5,
            tol=1e-9,
        )
        return sign * found.fun

    p = fit.reliability(150)
    assert (p.lower, p.upper) == pytest.approx((extreme(1), extreme(-1)), abs=3e-4)
