"""The fleet's wear curve, as a change of scale that makes it straight.

Wear may speed up or slow down with a part's age, or with how worn it already is. The two differ
for a part that wears faster than the rest. So either the age or the wear is transformed, until
transformed wear grows evenly on transformed age (Whitmore and Schenkelberg, 1997).

The logarithm of the wear rate is a sum of shapes, each with a fitted weight:

- a power law;
- exponential growth (by wear, this is Babanin's law: a rate that is linear in the wear);
- running in: an extra rate that dies away, over a length that is fitted too;
- cosine waves, for what those three miss, such as a rest or a late rise. With spreads that fall
  as 1/k they are the leading terms of a Brownian motion.

With every weight at zero, both transforms are the identity. The shapes hold only as far as the
fleet has shown the curve; `_continue` takes it on from there.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from railwear.models.arrays import Floats, Ints

NAMED_SHAPES = 3
WAVES = 6  # the shortest half-wave is a sixth of the records' range, about two inspections
SHAPE_COUNT = NAMED_SHAPES + WAVES
LARGEST_WEAR = 1.5  # of the allowance; the wear transform is straight beyond it

# The grids of the two transforms. Ages run from 0 to 13,000 units, in steps of 3 %.
_FINEST_AGE, _AGE_STEP = 2e-4, 0.03
_AGES = _FINEST_AGE * np.expm1(np.arange(600) * _AGE_STEP)
_WEAR_STEP = 0.005
_WEARS = np.arange(-60, round(LARGEST_WEAR / _WEAR_STEP) + 1, dtype=np.float64) * _WEAR_STEP
_LARGEST_LOG_SLOPE = 15.0  # keeps a wild trial finite

# Offsets that keep a power law finite at zero.
_AGE_OFFSET, _WEAR_OFFSET = 5e-4, 0.02
# The usual length of running in, as a share of the unit of age or of `middle_wear`. The fit
# scales it, so these only centre its prior.
_RUN_IN_AGE, _RUN_IN_WEAR = 0.08, 0.5
_RUN_IN_SHARPNESS = 4.0  # by wear, the extra rate falls along a line with a corner this sharp
# The trend is that since one of these shares of the frontier, whichever wears faster. The later one
# catches a recent bend. The earlier one is steadier, since the waves flatten at the frontier.
_TREND_FROM = np.array([0.3, 0.6])


@dataclass(frozen=True)
class Scales:
    """The scales of a fleet's records, fixed before the fit.

    Attributes
    ----------
    unit
        The usage that counts as 1: about the age of the oldest parts.
    origin
        About the level at which cycles start.
    middle_age, middle_wear
        The transforms leave this age and this wear unchanged, so that a rate means the same
        whatever the shapes.
    gauge_step
        The step to which levels are rounded, or 0.
    oldest_age, furthest_wear
        The frontier: how far several cycles have shown the curve.
    is_stepped
        Turnings move the level too, so it does not tell how far running wear has been shown.
    by_age
        Whether the curve runs by age, and not by wear.
    leaving
        In records of survivors alone: the level and the age at which parts leave them.
    """

    unit: float
    origin: float
    middle_age: float
    middle_wear: float
    gauge_step: float
    oldest_age: float = 1.0
    furthest_wear: float = 1.0
    is_stepped: bool = False
    by_age: bool = False
    leaving: tuple[float, float] | None = None


class Transform:
    """The identity, for each of several trials of the parameters. Results have a row for each.

    Points are either shared by all trials (1-D) or given for each (2-D).
    """

    def __init__(self, trials: int) -> None:
        self.trials = trials

    def __call__(self, x: Floats) -> Floats:
        return self.with_slope(x)[0]

    def with_slope(self, x: Floats) -> tuple[Floats, Floats]:
        shape = (self.trials, x.shape[-1])
        return np.broadcast_to(x, shape), np.broadcast_to(1.0, shape)

    def inverse(self, y: Floats) -> Floats:
        """The points at which the first trials' functions have the heights in the rows of `y`."""
        return y

    def noise_shift(self, x: Floats, variance: Floats) -> Floats | float:
        """How far from a noisy `x` lies the centre of its likelihood on the transformed scale."""
        return 0.0


class PiecewiseLinear(Transform):
    """Rising piecewise-linear functions on one grid, straight beyond it, that fix two points."""

    def __init__(
        self,
        grid: Floats,
        locate: Callable[[Floats], Floats],
        log_slope: Floats,
        fixed: tuple[float, float],
    ) -> None:
        super().__init__(len(log_slope))
        self.grid, self.locate = grid, locate
        self.slope = np.exp(log_slope.clip(-_LARGEST_LOG_SLOPE, _LARGEST_LOG_SLOPE))
        self.height = np.zeros((self.trials, len(grid)))
        np.cumsum(self.slope * np.diff(grid), axis=1, out=self.height[:, 1:])
        ends = self(np.array(fixed))
        scale = (fixed[1] - fixed[0]) / (ends[:, 1:] - ends[:, :1])
        self.slope, self.height = self.slope * scale, fixed[0] + (self.height - ends[:, :1]) * scale

    def with_slope(self, x: Floats) -> tuple[Floats, Floats]:
        cell = self._cell(x)
        if x.ndim == 1:
            height, slope = self.height.take(cell, axis=1), self.slope.take(cell, axis=1)
        else:
            trial = np.arange(self.trials)[:, None]
            height, slope = self.height[trial, cell], self.slope[trial, cell]
        height += slope * (x - self.grid[cell])
        return height, slope

    def noise_shift(self, x: Floats, variance: Floats) -> Floats:
        """To second order it is 1.5 σ² f''/f'. The tanh keeps it within one σ at a sharp bend."""
        sd = np.sqrt(variance)
        bend = np.gradient(np.log(self.slope), self.grid[1] - self.grid[0], axis=1)
        return np.asarray((sd * np.tanh(1.5 * sd * bend)).take(self._cell(x), axis=1))

    def _cell(self, x: Floats) -> Ints:
        # Rounded readings fall on the grid's points, where the last bit must not pick the side.
        return (self.locate(x) + 1e-9).clip(0, len(self.grid) - 2).astype(np.int64)

    def inverse(self, y: Floats) -> Floats:
        height, slope = self.height[: len(y)], self.slope[: len(y)]
        inside = np.stack([np.interp(a, b, self.grid) for a, b in zip(y, height, strict=True)])
        below = np.minimum(y - height[:, :1], 0) / slope[:, :1]
        above = np.maximum(y - height[:, -1:], 0) / slope[:, -1:]
        return np.asarray(inside + below + above)


def age_transform(scales: Scales, weights: Floats, run_in: Floats) -> Transform:
    """Age to the time on which wear is even. `weights` and `run_in` have a row for each trial."""
    if not scales.by_age:
        return Transform(len(weights))
    power, growth, extra = weights.T[:NAMED_SHAPES, :, None]

    def log_rate(age: Floats) -> Floats:
        running_in = np.log1p(np.expm1(extra) * np.exp(-age / (_RUN_IN_AGE * run_in)))
        named = power * np.log(age + _AGE_OFFSET) + growth * age + running_in
        return np.asarray(named + _waves(weights, age / scales.oldest_age))

    log_slope = _continue(log_rate, _AGES, scales.oldest_age)
    return PiecewiseLinear(_AGES, _age_cell, log_slope, (0, scales.middle_age))


def wear_transform(scales: Scales, weights: Floats, run_in: Floats, blur: Floats) -> Transform:
    """Level to the scale on which wear is even, with no detail finer than `blur`."""
    if scales.by_age:
        return Transform(len(weights))
    power, growth, extra = weights.T[:NAMED_SHAPES, :, None]

    def log_rate(sharp: Floats) -> Floats:
        wear = blur * np.logaddexp(0, sharp / blur)
        # A rate that fell along a line would reach zero, so a fall is exponential.
        growing = np.log1p(np.expm1(np.maximum(growth, 0)) * wear) + np.minimum(growth, 0) * wear
        left = 1 - wear / (_RUN_IN_WEAR * scales.middle_wear * run_in)
        fading = np.logaddexp(0, _RUN_IN_SHARPNESS * left) / np.logaddexp(0, _RUN_IN_SHARPNESS)
        named = power * np.log(wear + _WEAR_OFFSET) + growing + np.log1p(np.expm1(extra) * fading)
        return np.asarray(named + _waves(weights, np.maximum(sharp, 0) / scales.furthest_wear))

    grid: Floats = np.add(scales.origin, _WEARS)
    log_slope = -_continue(log_rate, _WEARS, scales.furthest_wear)
    fixed = scales.origin, scales.origin + scales.middle_wear
    return PiecewiseLinear(grid, partial(_wear_cell, grid[0]), log_slope, fixed)


def _age_cell(age: Floats) -> Floats:
    return np.log1p(age / _FINEST_AGE) / _AGE_STEP


def _wear_cell(lowest: float, level: Floats) -> Floats:
    return (level - lowest) / _WEAR_STEP


def _waves(weights: Floats, share: Floats) -> Floats:
    return weights[:, NAMED_SHAPES:] @ np.cos(np.pi * np.arange(1, WAVES + 1)[:, None] * share)


def _continue(log_rate: Callable[[Floats], Floats], grid: Floats, frontier: float) -> Floats:
    """The log rate in each cell of the grid, continued from the frontier by its recent trend.

    With k the trend's exponent and u the place over the frontier, a rising rate goes on along its
    tangent, 1 + k (u - 1). A falling one levels off as exp(k (1 - 1/u)), since running in ends.
    """
    place = (grid[1:] + grid[:-1]) / 2
    inside = place[place < frontier]
    found = log_rate(np.concatenate([inside, _TREND_FROM * frontier, [frontier]]))
    last, beyond = found[:, -1:], place[len(inside) :] / frontier
    trend = ((last - found[:, len(inside) : -1]) / -np.log(_TREND_FROM)).max(axis=1, keepdims=True)
    rise, fall = np.maximum(trend, 0), np.minimum(trend, 0)
    ahead = last + np.log1p(rise * (beyond - 1)) + fall * (1 - 1 / beyond)
    return np.hstack([found[:, : len(inside)], ahead])
