import numpy as np
import pytest

from railwear.models.suspension import Stage, dynamic_stiffness, friction_damping

TEN_RADIANS = 10 / (2 * np.pi)


@pytest.mark.parametrize(
    ("stage", "expected"),
    [
        (Stage(800, damping=30), 800 + 300j),
        (Stage(800, damping=30, series_stiffness=300), 800 + 150 + 150j),
        (Stage(0, damping=100, series_stiffness=600, reservoir_stiffness=400), 420 + 180j),
        (Stage(800, series_stiffness=0), 800),
    ],
)
def test_each_scheme_by_hand(stage, expected):
    assert stage.dynamic_stiffness(TEN_RADIANS) == pytest.approx(expected)


def test_the_general_scheme_adds_compliances_in_series():
    expected = 1 / (1 / (500 + 20j) + 1 / (300 + 400j)) + 100 + 50j
    assert dynamic_stiffness(TEN_RADIANS, (100, 5), ((500, 2), (300, 40))) == pytest.approx(
        expected
    )


def test_friction_damping_is_the_least_squares_slope():
    # By hand: 2 × 5.4 / (√(2π) × 0.05).
    assert friction_damping(5.4, 0.05) == pytest.approx(86.1715, abs=5e-5)
    velocity = np.random.default_rng(0).normal(0, 0.05, 400_000)
    slope = np.polyfit(velocity, 5.4 * np.sign(velocity), 1)[0]
    assert friction_damping(5.4, 0.05) == pytest.approx(slope, rel=0.005)


def test_a_leaf_springs_friction_by_hand():
    assert Stage(1000, leaf_friction=0.1, static_deflection=0.05).friction_force(9) == 5
    assert Stage(1000, leaf_friction=0.1).friction_force(10) == pytest.approx(9.80665)


def test_a_negative_parameter_is_named():
    with pytest.raises(ValueError, match="damping must not be negative"):
        Stage(800, damping=-1)
