import numpy as np
import pytest
from support.vibration import stress_record

from railwear.models.strength import Cycles, FatigueLife, GaussianStress, Normal, Weibull

LIMIT = Weibull(60, 30, 3)


def test_reference_values():
    # By hand: J = (2 × 15²)³ × 3!, so c = 2 J / 1e7; the rest from Kisselyova's equation 8.
    life = FatigueLife(LIMIT, [GaussianStress(0, 15, 2)], exponent=6, base_cycles=1e7)
    assert life.damage_rate == pytest.approx(109.35)
    assert life.resource(90) == pytest.approx(422_885, abs=0.5)
    assert life.reliability([0, 1e6]) == pytest.approx([1, 0.536845], abs=1e-6)


def test_a_tiny_failure_probability_keeps_relative_accuracy():
    # By hand: a limit 0.003 above the minimum has F = (0.003 / 30)³.
    life = FatigueLife(LIMIT, [GaussianStress(0, 15, 2)], 6, 1e7)
    hours = 60.003**6 / 109.35 / 3600
    assert life.failure_probability(hours) == pytest.approx(1e-12, rel=1e-6, abs=0)


def test_rainflow_counts_the_example_of_astm_e1049():
    cycles = Cycles.from_record([-2, 1, -3, 5, -1, 3, -4, 4, -2], sample_rate=2)
    assert (2 * cycles.amplitude).tolist() == [3, 4, 6, 8, 9]
    assert cycles.count.tolist() == [0.5, 1.5, 0.5, 1, 0.5]
    assert cycles.frequency == 1


def test_counting_a_narrow_band_process_agrees_with_rayleigh():
    record = stress_record(40, 15, (1.8, 2.2), 0.02, 2**19)[:, 0]
    counted = FatigueLife(LIMIT, [Cycles.from_record(record, 50)], 4, 1e7)
    assumed = FatigueLife(LIMIT, [GaussianStress(40, 15, 2)], 4, 1e7)
    assert counted.damage_rate == pytest.approx(assumed.damage_rate, rel=0.06)


def test_regimes_and_factors_agree_with_miners_sum_over_drawn_parts():
    random = np.random.default_rng(0)
    limits = 0.8 * random.normal(90, 9, 200_000)
    calm, rough = random.rayleigh(10, 1_000_000), random.rayleigh(18, 1_000_000)
    an_hour = 3600 * (0.7 * 2 * np.mean(calm**5) + 0.3 * 3 * np.mean(rough**5))
    lives = 0.5 / (an_hour / (2e6 * limits**5))
    regimes = [GaussianStress(0, 10, 2), GaussianStress(0, 18, 3)]
    life = FatigueLife(Normal(90, 9), regimes, 5, 2e6, [0.7, 0.3], damage_sum=0.5, reduction=0.8)
    assert life.resource([50, 90]) == pytest.approx(np.quantile(lives, [0.5, 0.1]), rel=0.02)
