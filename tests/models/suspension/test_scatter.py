import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from railwear.models.suspension import Scatter, Stage, SuspensionLife, Track, Vehicle, ride

TRACK = Track(1.08e-6, speed=100)


def coach(primary=2400, secondary=1000, damping=60):
    return Vehicle(16, Stage(primary, 40), Stage(secondary, damping), 4)


@pytest.mark.parametrize(
    ("key", "mean", "law"),
    [
        # Kisselyova and others (2025): equation 23, and damping ÷ 1.2 and σ × 2 by 7,500 km.
        ("friction", 5.4, Scatter(sd=0.54, drift=-2.04e-5)),
        ("damping", 60, Scatter(sd=6, drift=-10 / 7500, sd_drift=6 / 7500)),
    ],
)
def test_one_drifting_parameter_has_an_exact_law(key, mean, law):
    # The limit is the deflection at 60 % of the mean, so P = Φ((m(L) − 0.6 m) / σ(L)).
    def wagon(value):
        return Vehicle(20, Stage(2400, **{"damping": 10, key: value}))

    def exact(km):
        return norm.cdf((0.4 * mean + law.drift * km) / (law.sd + law.sd_drift * km))

    limits = {"primary_deflection": ride(wagon(0.6 * mean), TRACK).sd["primary_deflection"]}
    life = SuspensionLife(wagon(mean), TRACK, limits, {f"primary.{key}": law}, samples=1024)
    km = np.linspace(0, 0.8 * mean / -law.drift, 30)
    assert life.reliability(km) == pytest.approx(exact(km), abs=1.5 / 1024)
    lower, upper = life.reliability_bounds(km)
    assert ((lower <= exact(km)) & (exact(km) <= upper)).all()
    resource = brentq(lambda km: exact(km) - 0.9, 0, 1e6)
    assert life.resource(90) == pytest.approx(resource, rel=0.005)
    assert life.resource_bounds(90)[0] < resource < life.resource_bounds(90)[1]
    assert np.isnan(life.resource(99.5))


def test_taylor_moments_and_sobol_points_agree_with_plain_monte_carlo():
    scatter = {
        "primary.stiffness": Scatter(0.047 * 2400),
        "secondary.stiffness": Scatter(0.035 * 1000),
        "secondary.damping": Scatter(3, -10 / 7500, 3 / 7500),
    }
    drawn = np.random.default_rng(0).normal([2400, 1000, 50], [112.8, 35, 6], (2000, 3))
    found = np.array([ride(coach(*row), TRACK).sd["secondary_deflection"] for row in drawn])
    limits = {"secondary_deflection": np.quantile(found, 0.8)}
    life = SuspensionLife(coach(), TRACK, limits, scatter, samples=1024)
    taylor = life.taylor(7500)
    assert taylor.mean["secondary_deflection"] == pytest.approx(found.mean(), rel=0.005)
    assert taylor.sd["secondary_deflection"] == pytest.approx(found.std(), rel=0.08)
    assert taylor.reliability == pytest.approx(0.8, abs=0.03)
    assert life.reliability(7500) == pytest.approx(0.8, abs=0.03)


def test_without_drift_a_vehicle_fails_when_new_or_never():
    limits = {"secondary_deflection": ride(coach(damping=54), TRACK).sd["secondary_deflection"]}
    life = SuspensionLife(coach(), TRACK, limits, {"secondary.damping": Scatter(6)}, samples=512)
    assert life.reliability([0, 1e9]) == pytest.approx([norm.cdf(1)] * 2, abs=0.003)
    assert life.resource([90, 50]).tolist() == [0, np.inf]


@pytest.mark.parametrize(
    ("limits", "name", "message"),
    [
        ({"comfort": 1}, "primary.damping", "limits must name"),
        ({"body_acceleration": 1}, "tertiary.damping", "tertiary.damping"),
    ],
)
def test_unknown_names_are_refused(limits, name, message):
    with pytest.raises(ValueError, match=message):
        SuspensionLife(coach(), TRACK, limits, {name: Scatter(1)})
