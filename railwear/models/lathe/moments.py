"""The mean and variance of a large depot's work, from a few runs of each vehicle.

Thousands of vehicles vary by chance independently of each other, so two runs of each tell how much
their sum varies. Only the errors in what was learnt about the fleet move them all together. Each
share of the vehicles is therefore run with errors of its own, and a regression finds their effect.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from railwear.models.arrays import Floats, Ints
from railwear.models.lathe.depot import Depot
from railwear.models.lathe.lanes import all_errors
from railwear.models.lathe.outcomes import count_work, seed_of

SHARES = 100
"""With two runs of each, so many give a standard deviation within about 7 %."""

_POOLED_PERIODS = 7  # In one period alone, the errors' effect is hard to tell from chance.


def work_moments(depot: Depot, vehicles: Ints, pace: Floats, edges: Floats) -> Floats:
    """The mean of the counts of `count_work`, and the variance of a future count about that mean.

    Parameters
    ----------
    vehicles, edges
        As in `count_work`. There must be at least `SHARES` vehicles.
    pace
        By run and vehicle, for at least two runs.

    Returns
    -------
    Floats
        By those two, quantity and period.

    Notes
    -----
    In run r, share s counts y = a(s) + b · z(r, s) + e, where z are the normal scores of the
    errors and e is chance, with variance v. Least squares within the shares gives b and v. The S
    shares of one real future have the same z, so with R runs the variance is

        S v (1 + 1 / R) + S² |b|²,

    where the term in 1 / R is the error of the mean. The estimate of |b|² is freed of what the
    slopes' own errors add to it, v tr (Z'Z)⁻¹.
    """
    runs, one_site = len(pace), np.zeros(len(vehicles), dtype=np.int64)
    counts = count_work(depot, vehicles, pace, one_site, edges, 1, SHARES)
    counts = counts.swapaxes(0, 1).reshape(runs, SHARES, -1)
    scores = all_errors(depot, runs * SHARES, seed_of(depot)).reshape(runs, SHARES, -1)
    z, y = ((x - x.mean(axis=0)).reshape(runs * SHARES, -1) for x in (scores, counts))
    inverse = np.linalg.inv(z.T @ z)
    slopes = inverse @ z.T @ y
    chance = ((y - z @ slopes) ** 2).sum(axis=0) / ((runs - 1) * SHARES - len(slopes))
    shared = SHARES**2 * ((slopes**2).sum(axis=0) - chance * inverse.trace())
    mean = counts.mean(axis=0).sum(axis=0)
    mean, chance, shared = np.reshape([mean, chance, shared], (3, -1, len(edges) - 1))
    return np.array([mean, SHARES * chance * (1 + 1 / runs) + _pooled(shared, mean)])


def _pooled(variance: Floats, mean: Floats) -> Floats:
    """Give each period the ratio of variance to squared mean that the periods around it have."""
    variance, squares = uniform_filter1d([variance, mean**2], _POOLED_PERIODS)
    return np.asarray(mean**2 * np.maximum(variance, 0) / np.maximum(squares, 1e-9))
