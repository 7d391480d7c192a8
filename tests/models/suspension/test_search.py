import itertools

import numpy as np
import pytest
from scipy.stats import qmc

from railwear.models.suspension import (
    Stage,
    Track,
    Vehicle,
    exceedance_rate,
    minimise_exceedances,
    pareto_set,
    ride,
)

TRACK = Track(1.08e-6, speed=100)
LIMITS = {"body_acceleration": 0.25, "secondary_deflection": 0.004}
BOX = {"primary.damping": (5, 150), "secondary.damping": (5, 200)}


def coach(primary=40, secondary=60):
    return Vehicle(16, Stage(2400, primary), Stage(1000, secondary), 4)


def test_the_minimum_is_as_good_as_any_point_of_a_grid():
    grid = itertools.product(*(np.linspace(*ends, 25) for ends in BOX.values()))
    least = min(exceedance_rate(coach(*point), TRACK, LIMITS) for point in grid)
    best = minimise_exceedances(coach(), TRACK, LIMITS, BOX)
    assert all(low <= best.parameters[name] <= high for name, (low, high) in BOX.items())
    assert best.rate == pytest.approx(
        exceedance_rate(coach(*best.parameters.values()), TRACK, LIMITS)
    )
    assert best.rate <= least * 1.001


def test_the_pareto_set_is_what_comparing_every_pair_gives():
    points = qmc.scale(qmc.Sobol(2, scramble=False).random(256) + 1 / 512, [5, 5], [150, 200])
    sd = np.array([[ride(coach(*point), TRACK).sd[name] for name in LIMITS] for point in points])
    shares = sd / list(LIMITS.values())
    beaten = (shares[None] < shares[:, None]).all(axis=2).any(axis=1)
    kept = ~beaten & (shares <= 1).all(axis=1)
    loss = (shares[kept] - shares[kept].min(axis=0)).sum(axis=1)
    found = pareto_set(coach(), TRACK, LIMITS, BOX, points=256)
    assert 3 < kept.sum() < 100
    np.testing.assert_allclose(found.loss, np.sort(loss))
    np.testing.assert_allclose(
        found.parameters["secondary.damping"], points[kept][loss.argsort(), 1]
    )


def test_limits_that_nothing_meets_give_an_empty_set():
    assert pareto_set(coach(), TRACK, {"body_acceleration": 0.001}, BOX, points=16).loss.size == 0


def test_a_box_upside_down_is_named():
    with pytest.raises(ValueError, match=r"primary\.damping"):
        pareto_set(coach(), TRACK, LIMITS, {"primary.damping": (50, 5)})
