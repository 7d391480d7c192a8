import numpy as np
import pytest
from scipy.integrate import quad_vec
from support.vibration import simulate_ride

from railwear.models.suspension import (
    Stage,
    Track,
    Vehicle,
    exceedance_rate,
    friction_damping,
    ride,
)

TRACK = Track(1.08e-6, speed=100)


@pytest.mark.parametrize("damping", [0.5, 5, 60, 600])
def test_sharp_and_flat_resonances_agree_with_adaptive_quadrature(damping):
    def variances(frequency):
        s = 2j * np.pi * frequency
        lower, upper = 2400 + s * damping, 1000 + 1 / (1 / 5000 + 1 / (s * damping))
        motion = [[4 * s**2 + lower + upper, -upper], [-upper, 16 * s**2 + upper]]
        bogie, body = np.linalg.solve(motion, [lower, 0])
        gains = np.array([s**2 * body, s**2 * bogie, bogie - 1, body - bogie])
        return np.abs(gains) ** 2 * TRACK.spectrum(frequency) * [1, 1, 1e4, 1e4]

    expected = quad_vec(variances, 100 / 360, 100 / 3.6, epsrel=1e-7)[0] / [1, 1, 1e4, 1e4]
    vehicle = Vehicle(16, Stage(2400, damping), Stage(1000, damping, series_stiffness=5000), 4)
    np.testing.assert_allclose(list(ride(vehicle, TRACK).sd.values()), np.sqrt(expected), 2e-4)


def test_a_linear_vehicle_agrees_with_a_run_in_time():
    vehicle = Vehicle(16, Stage(2400, 40), Stage(1000, 60), 4)
    histories, found = simulate_ride(vehicle, 1.08e-6, 100), ride(vehicle, TRACK)
    assert found.sd == pytest.approx({k: v.std() for k, v in histories.items()}, rel=0.03)
    limits = {name: found.sd[name] for name in ("body_acceleration", "secondary_deflection")}
    outside = [np.abs(histories[name]) > 2 * limit for name, limit in limits.items()]
    counted = sum(np.mean(np.diff(each.astype(int), axis=0) == 1) / 0.001 for each in outside)
    assert exceedance_rate(vehicle, TRACK, limits, 2) == pytest.approx(counted, rel=0.12)


@pytest.mark.parametrize(
    "vehicle",
    [
        Vehicle(20, Stage(2400, 20, friction=5.4)),
        Vehicle(16, Stage(2400, friction=5.4), Stage(1000, 60), 4),
    ],
    ids=["one stage", "two stages"],
)
def test_linearised_friction_agrees_with_stick_slip_in_time(vehicle):
    histories, found = simulate_ride(vehicle, 4e-6, 100), ride(vehicle, Track(4e-6, 100))
    ratios = {name: found.sd[name] / history.std() for name, history in histories.items()}
    assert 5 / 6 < ratios.pop("bogie_acceleration", 0.9) < 1
    assert list(ratios.values()) == pytest.approx([1] * len(ratios), abs=0.1)


@pytest.mark.parametrize("friction", [0.5, 2, 5.4])
def test_friction_in_both_stages_meets_its_own_definition(friction):
    vehicle = Vehicle(16, Stage(2400, friction=friction), Stage(1000, 20, leaf_friction=0.01), 4)
    found = ride(vehicle, TRACK)
    for stage, force in (("primary", friction), ("secondary", 16 * 9.80665 * 0.01)):
        name = f"{stage}_deflection"
        velocity = 2 * np.pi * found.frequency[name] * found.sd[name]
        assert found.friction_damping[stage] == pytest.approx(
            friction_damping(force, velocity), 1e-3
        )
    loosely = ride(vehicle, TRACK, tolerance=0.03)
    assert loosely.friction_damping == pytest.approx(found.friction_damping, rel=0.03)


def test_friction_that_the_track_cannot_overcome_sticks():
    # A rigid vehicle has the acceleration of the track itself.
    found = ride(Vehicle(20, Stage(2400, friction=200)), TRACK)
    variance = quad_vec(lambda f: (2 * np.pi * f) ** 4 * TRACK.spectrum(f), *TRACK.band)[0]
    assert found.stuck == ("primary",)
    assert found.sd["body_acceleration"] == pytest.approx(np.sqrt(variance), rel=1e-3)


def test_an_undamped_vehicle_is_refused():
    with pytest.raises(ValueError, match="almost no damping"):
        ride(Vehicle(20, Stage(2400)), TRACK)


def test_on_smooth_track_linearised_friction_is_still_within_a_sixth():
    # The hardest cases: a damper that sticks most of the time, and one taken as rigid.
    for vehicle in (
        Vehicle(20, Stage(2400, friction=5.4)),
        Vehicle(16, Stage(2400, friction=5.4), Stage(1000, 60), 4),
    ):
        histories, found = (
            simulate_ride(vehicle, 4.032e-7, 100),
            ride(vehicle, Track(4.032e-7, 100)),
        )
        moving = set(histories) - {f"{stage}_deflection" for stage in found.stuck}
        ratios = [found.sd[name] / histories[name].std() for name in moving]
        assert ratios == pytest.approx([1] * len(moving), abs=1 / 6)
