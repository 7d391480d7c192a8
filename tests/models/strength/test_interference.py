import mpmath
import numpy as np
import pytest
from scipy import stats

from railwear.models.strength import (
    Gumbel,
    Histogram,
    Lognormal,
    Normal,
    Weibull,
    corrected_strength,
    equivalent_stress,
    failure_probability,
    impact_failure_probability,
    mean_stress_factor,
    safety_factor_moments,
    strength_sweep,
)

PER_LOAD = {"sx": (0.30, 0.60), "sy": (0.10, 0.20), "txy": (0.05, 0.10)}
WEB = Histogram(
    equivalent_stress([60, 80, 100, 120, 140], [0, 10, 25, 40, 60], PER_LOAD),
    [5000, 3000, 1500, 450, 50],
)
R7 = Normal(112, 10.64)


def relatively(expected, tolerance=1e-6):
    return pytest.approx(expected, rel=tolerance, abs=0)


def test_the_wheel_web_and_its_sweeps():
    # Σ w Φ((σ − m) / s), computed apart with scipy.
    assert failure_probability(R7, WEB) == relatively(4.937161e-7)
    assert strength_sweep(R7, WEB, mean=[112, 75]) == relatively([4.937161e-7, 3.709819e-3])
    assert strength_sweep(Normal(75, 1), WEB, sd=[10.64, 4]) == relatively(
        [3.709819e-3, 1.281577e-3]
    )


def test_von_mises_agrees_with_the_principal_stresses():
    names = ("sx", "sy", "sz", "txy", "tyz", "tzx")
    pairs = np.random.default_rng(0).normal(size=(6, 2))
    sx, sy, sz, txy, tyz, tzx = pairs @ [90, -30]
    principal = np.linalg.eigvalsh([[sx, txy, tzx], [txy, sy, tyz], [tzx, tyz, sz]])
    expected = np.sqrt(np.sum((principal - np.roll(principal, 1)) ** 2) / 2)
    assert equivalent_stress(90, -30, dict(zip(names, pairs, strict=True))) == relatively(expected)


@pytest.mark.parametrize(("stress", "expected"), [((70, 12), 4.411720e-3), ((40, 5), 4.551361e-10)])
def test_two_normal_laws(stress, expected):
    # Φ(−(m_R − m_σ) / √(S_R² + S_σ²)), Kisselyova's equation 1.
    assert failure_probability(R7, Normal(*stress)) == relatively(expected)


@pytest.mark.parametrize("index", [-2, 1, 4, 7.1, 12, 20])
@pytest.mark.parametrize("spreads", [(0.1, 0.1), (1e-4, 1.5), (0.5, 1e-4), (0.05, 0.8)])
def test_long_tails_and_unlike_scales_keep_relative_accuracy(spreads, index):
    # Two lognormal laws have the exact Q = Φ(−index).
    medians = 100, 100 * np.exp(-index * np.hypot(*spreads)) / 1.3
    peers = (stats.lognorm(s, scale=median) for s, median in zip(spreads, medians, strict=True))
    strength, stress = (Lognormal(peer.mean(), peer.std()) for peer in peers)
    assert failure_probability(strength, stress, 1.3) == relatively(stats.norm.sf(index))


@pytest.mark.parametrize("shape", [0.7, 3, 12])
def test_weibull_against_gumbel_agrees_with_mpmath(shape):
    stress = stats.gumbel_r(60, 6)

    def integrand(hazard):
        strength = 220 + 60 * hazard ** (1 / mpmath.mpf(shape))
        return 1e12 * mpmath.exp(-hazard) * -mpmath.expm1(-mpmath.exp(-(strength - 60) / 6))

    expected = float(mpmath.quad(integrand, [0, 1e-12, 1e-8, 1e-4, 0.01, 0.1, 1, 50])) / 1e12
    found = failure_probability(Weibull(220, 60, shape), Gumbel(stress.mean(), stress.std()))
    assert expected < 1e-12
    assert found == relatively(expected)


def test_impact_on_a_normal_or_fixed_static_stress():
    # By hand: the margin R − 1.2 (static + impact) is normal.
    impact = Normal(30, 4)
    scattered = stats.norm.sf((112 - 1.2 * 50) / np.sqrt(10.64**2 + 1.44 * 25))
    fixed = stats.norm.sf((112 - 1.2 * 50) / np.sqrt(10.64**2 + 1.44 * 16))
    assert impact_failure_probability(R7, Normal(20, 3), impact, 1.2) == relatively(scattered)
    assert impact_failure_probability(R7, 20, impact, 1.2) == relatively(fixed)


def test_impact_on_a_skewed_static_stress_agrees_with_monte_carlo():
    random, draws = np.random.default_rng(0), 1_000_000
    static = stats.lognorm(0.3, scale=90)
    stress = static.rvs(draws, random) + random.normal(70, 15, draws)
    share = np.mean(220 + 60 * random.weibull(3, draws) < 1.2 * stress)
    law = Lognormal(static.mean(), static.std())
    found = impact_failure_probability(Weibull(220, 60, 3), law, Normal(70, 15), 1.2)
    assert found == pytest.approx(share, abs=4 * np.sqrt(share / draws))


def test_a_tiny_impact_probability_keeps_relative_accuracy():
    # An exponential static stress plus normal laws: the margin is exponentially modified normal.
    spread = np.hypot(10, 5)
    expected = stats.exponnorm(8 / spread, scale=spread).sf(300 - 50)
    found = impact_failure_probability(Normal(300, 10), Weibull(0, 8, 1), Normal(50, 5))
    assert expected < 1e-12
    assert found == relatively(expected)


def test_safety_factor_moments():
    # By hand: 1.5 × 1.01 and 1.5 × √(0.07² + 0.1²).
    found = safety_factor_moments(Normal(240, 16.8), Normal(160, 16))
    assert (found.mean, found.sd) == pytest.approx((1.515, 0.183098), abs=1e-6)
    random = np.random.default_rng(0)
    drawn = random.normal(240, 16.8, 400_000) / random.normal(160, 16, 400_000)
    assert found.mean == relatively(drawn.mean(), 0.002)
    assert found.sd / drawn.std() == pytest.approx(0.97, abs=0.006)


@pytest.mark.parametrize(
    ("rule", "mean_stress", "expected"),
    [("goodman", 200, 0.75), ("gerber", 200, 0.9375), ("soderberg", 400, 0.5), ("gerber", -200, 1)],
)
def test_mean_stress_rules_by_hand(rule, mean_stress, expected):
    assert mean_stress_factor(mean_stress, 800, rule) == expected


def test_corrections_scale_the_whole_law():
    found = corrected_strength(Weibull(200, 60, 3), mean_factor=0.75, size=0.8, surface=0.5)
    assert (found.minimum, found.scale, found.shape) == pytest.approx((60, 18, 3))


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: Histogram([1, 2], [0, 0]), "count"),
        (lambda: Histogram([1, 2], [1, -1]), "count"),
        (lambda: Histogram([1, np.nan], [1, 1]), "stress"),
        (lambda: equivalent_stress(1, 1, {"sxx": (1, 1)}), "sxx"),
        (lambda: mean_stress_factor(900, 800, "goodman"), "mean_stress"),
        (lambda: failure_probability(R7, WEB, 0), "safety_factor"),
    ],
)
def test_impossible_input_is_named(call, named):
    with pytest.raises(ValueError, match=named):
        call()
