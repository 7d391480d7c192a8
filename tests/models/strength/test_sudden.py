import mpmath
import numpy as np
import pytest
from support.vibration import stress_record

from railwear.models.strength import GaussianStress, Normal, SuddenFailure, Weibull

STRENGTH, STRESS = Weibull(220, 60, 3), GaussianStress(100, 20, 2)
BAND, FREQUENCY = (0.2, 4.0), np.sqrt((0.2**2 + 0.2 * 4 + 4**2) / 3)


def test_reference_values():
    # E[1 − exp(−t ν(R/n))], integrated apart with scipy.
    part = SuddenFailure(STRENGTH, [STRESS])
    np.testing.assert_allclose(
        part.failure_probability([1e3, 1e5]), [9.574497e-5, 6.147705e-3], 1e-6
    )
    assert part.first_order_bound(1e5) == pytest.approx(9.645107e-3, rel=1e-6)
    stricter = SuddenFailure(STRENGTH, [STRESS], safety_factor=1.1)
    assert stricter.failure_probability(1e3) == pytest.approx(2.321096e-2, rel=1e-6)
    assert part.resource(100 * (1 - 6.147705e-3)) == pytest.approx(1e5, rel=1e-6)
    assert part.reliability([0, 1e5]) == pytest.approx([1, 1 - 6.147705e-3], abs=1e-9)


@pytest.mark.parametrize("hours", [1e-3, 1e3, 1e25])
def test_regimes_and_tiny_probabilities_agree_with_mpmath(hours):
    def integrand(excess):
        level = (240 + 60 * excess) / 1.05
        calm = 0.9 * 2 * mpmath.exp(-((level - 100) ** 2) / (2 * 15**2))
        rough = 0.1 * 5 * mpmath.exp(-((level - 80) ** 2) / (2 * 18**2))
        density = 3 * excess**2 * mpmath.exp(-(excess**3))
        return density * -mpmath.expm1(-3600 * hours * (calm + rough))

    with mpmath.workdps(25):
        expected = float(mpmath.quad(integrand, np.linspace(0, 3, 31), method="gauss-legendre"))
    regimes = [GaussianStress(100, 15, 2), GaussianStress(80, 18, 5)]
    part = SuddenFailure(Weibull(240, 60, 3), regimes, [0.9, 0.1], 1.05)
    assert part.failure_probability(hours) == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_simulated_stress_process_breaks_parts_as_predicted():
    step, size, runs = 0.02, 2**13, 1000
    peaks = stress_record(100, 20, BAND, step, size, runs).max(axis=0)
    strengths = 150 + 30 * np.random.default_rng(1).weibull(3, (50, runs))
    part = SuddenFailure(Weibull(150, 30, 3), [GaussianStress(100, 20, FREQUENCY)])
    hours = step * size / 3600
    assert part.failure_probability(hours) == pytest.approx(np.mean(strengths < peaks), abs=0.025)
    peak, factor = part.peak_stress(hours), part.safety_factor_moments(hours)
    assert peak.mean == pytest.approx(peaks.mean(), rel=0.01)
    assert peak.sd == pytest.approx(peaks.std(), rel=0.1)
    assert factor.mean == pytest.approx(np.mean(strengths / peaks), rel=0.01)
    assert factor.sd == pytest.approx(np.std(strengths / peaks), rel=0.05)


def test_a_part_weaker_than_the_mean_stress_fails_at_once():
    # Rice's rate alone would call it safe: the stress never comes down to cross the level.
    part = SuddenFailure(Normal(50, 2), [GaussianStress(100, 3, 2)])
    assert part.failure_probability(0.01) == pytest.approx(1)


def test_a_resource_too_large_for_a_float_is_infinite():
    assert SuddenFailure(STRENGTH, [GaussianStress(100, 1, 2)]).resource(90) == np.inf


def test_a_record_gives_back_its_parameters():
    found = GaussianStress.from_record(stress_record(100, 20, BAND, 0.01, 2**17)[:, 0], 100)
    assert (found.mean, found.sd, found.frequency) == pytest.approx((100, 20, FREQUENCY), rel=0.03)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SuddenFailure(STRENGTH, [STRESS, STRESS]), "shares"),
        (lambda: SuddenFailure(STRENGTH, [STRESS, STRESS], [60, 40]), "add up to 1"),
        (lambda: SuddenFailure(STRENGTH, [STRESS]).reliability(-1), "hours"),
        (lambda: SuddenFailure(STRENGTH, [STRESS]).resource(100), "gamma"),
        (lambda: GaussianStress.from_record([1, 1, 1], 10), "not all equal"),
        (lambda: GaussianStress.from_record(np.arange(99), 10), "at least 10 cycles"),
    ],
)
def test_impossible_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
