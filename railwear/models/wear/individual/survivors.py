"""Records that hold only each part's present cycle.

There the fast wearers have left, so a part is old because it wore slowly, and the plain likelihood
takes that for a curve that slows. A cycle is caught at any one age with a chance inversely
proportional to its length, so each path's likelihood is divided by the length of its cycle.
"""

from dataclasses import replace

import numpy as np

from railwear.models.arrays import Floats
from railwear.models.wear.individual.curve import Frame
from railwear.models.wear.individual.kalman import run_filter
from railwear.models.wear.individual.law import Law
from railwear.models.wear.individual.pack import Pack
from railwear.models.wear.individual.rates import Nest, improve_guess, settle_rates
from railwear.models.wear.individual.records import Start

_LEAST_VEHICLES = 10
_MOST_FINISHED = 0.1  # share of paths that a later one of the same part follows
_MOST_AT_TOP = 0.5  # share of paths that end in the top fifth of the wear
_MOST_CROWDING = 1.5  # the same, against the fifth below
_LEAST_SLOPE = 0.4  # of age against log rate: 1 among survivors, 0 where no part has left


def survivors_frame(law: Law, pack: Pack) -> Frame | None:
    """The law's frame with the level at which parts leave, if those that left are missing."""
    rows = np.flatnonzero(pack.is_used & (pack.rank == pack.used[pack.path]))
    if len(np.unique(pack.part[pack.path[rows]])) < (1 - _MOST_FINISHED) * len(rows):
        return None
    rows = rows[pack.start[pack.path[rows]] != Start.UNKNOWN]
    path, wear = pack.path[rows], pack.level[rows] - law.frame.origin
    if len(np.unique(pack.vehicle[path])) < _LEAST_VEHICLES or pack.turning.any():
        return None
    top = float(np.quantile(wear, 0.97))
    if _piles_up(wear / top):
        return None
    nest, age = Nest(pack), pack.age[path] + pack.elapsed[rows]
    rates = settle_rates(law, nest, run_filter(law, pack, improve_guess(law, pack, nest)))
    if not _are_old_ones_slow(law.clock(age)[0], rates.log_mean[0, path], pack.vehicle[path]):
        return None
    return replace(law.frame, leaving=(law.frame.origin + top, float(np.quantile(age, 0.99))))


def _piles_up(share: Floats) -> bool:
    """Whether paths crowd at the top, as finished cycles do where each has a label of its own."""
    below, at_top = np.histogram(share, [0.6, 0.8, 1 + 1e-9])[0]
    return bool(np.mean(share >= 0.8) > _MOST_AT_TOP or at_top > _MOST_CROWDING * below)


def _are_old_ones_slow(age: Floats, log_rate: Floats, vehicle: np.ndarray) -> bool:
    """By the slope of relative age on log rate, with a standard error by whole vehicles."""
    x, y = log_rate - log_rate.mean(), age / age.mean() - 1
    square = max(float(x @ x), 1e-12)
    slope = x @ y / square
    error = np.linalg.norm(np.bincount(vehicle, x * (y - slope * x))) / square
    return bool(-slope > max(_LEAST_SLOPE, 2.5 * error))


def log_lengths(law: Law, pack: Pack, log_rate: Floats) -> Floats:
    """By trial and path: the log length of its cycle, as far as the records' ages reach."""
    if law.frame.leaving is None:
        return np.zeros_like(log_rate)
    level, oldest = law.frame.leaving
    dose = law.dose(np.array([level])) - law.dose(np.array([law.frame.origin]))
    return np.log(np.minimum(law.clock.inverse(dose / np.exp(log_rate)), oldest)) * (pack.used > 0)


def pull(law: Law, pack: Pack, rate: Floats) -> Floats | float:
    """By path: the slope in its log rate of what `log_lengths` takes from the log-likelihood."""
    if law.frame.leaving is None:
        return 0.0
    slower, faster = (log_lengths(law, pack, np.log(rate)[None] + by) for by in (-0.05, 0.05))
    return np.asarray((slower - faster) / 0.1)
