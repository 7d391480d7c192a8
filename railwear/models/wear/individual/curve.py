"""The fleet's wear curve, as two changes of scale that make it straight.

Wear may speed up or slow down with a part's age, or with how worn it already is; the two differ
for a part that wears faster than the rest. So age is mapped to a `clock` and level to a `dose`,
and the dose grows evenly on the clock. The logarithm of each map's slope is a sum of a few
shapes; with no shape in use, both maps are the identity.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railwear.models.arrays import Floats, Ints

AGE_SHAPES = 4
LEVEL_SHAPES = 4
_FINE = 2e-4
_AGE_STEP = 0.02
_AGES = _FINE * np.expm1(np.arange(900) * _AGE_STEP)  # up to 13,000 units
_LEVEL_STEP = 0.005
_LEVELS = np.arange(-60, 301) * _LEVEL_STEP  # counted from the origin


@dataclass(frozen=True)
class Frame:
    """The scales of a fleet's records, fixed before the fit."""

    unit: float  # usage that counts as 1: about the age of the oldest parts
    origin: float  # about the level at which cycles start
    middle_age: float  # the maps leave this age and this wear unchanged,
    middle_wear: float  # so that a rate means the same whatever the shapes
    blur: float  # the shapes have no detail finer than this, which the gauge could not show
    gauge_step: float

    @cached_property
    def level_shapes(self) -> Floats:
        middles = (_LEVELS[1:] + _LEVELS[:-1]) / 2
        wear = self.blur * np.logaddexp(0, middles / self.blur)
        power, steady = np.log(wear + 0.04), wear
        running_in, ending = np.exp(-((wear / 0.25) ** 2)), 4 * np.maximum(wear - 0.5, 0) ** 2
        return np.stack([power, steady, running_in, np.minimum(ending, 1.5)])


def _age_shapes() -> Floats:
    age = (_AGES[1:] + _AGES[:-1]) / 2
    # Exponential growth is followed to twice the ages on record, then levels off.
    steady = np.minimum(age, 2) + np.tanh(np.maximum(age - 2, 0))
    short, long = np.exp(-age / 0.06), np.exp(-((age / 0.25) ** 1.5))
    return np.stack([np.log(age + 1e-3), steady, short, long])


_AGE_SHAPES = _age_shapes()


class Map:
    """Rising piecewise-linear functions on one grid, one for each trial law; straight beyond it."""

    def __init__(self, grid: Floats, log_slope: Floats, zero: float, fixed: float) -> None:
        self.grid = grid
        slope = np.exp(log_slope.clip(-25, 25))
        height = np.zeros((len(slope), len(grid)))
        np.cumsum(slope * np.diff(grid), axis=1, out=height[:, 1:])
        self.slope, self.height = slope, height
        ends = self(np.array([zero, fixed]))
        scale = (fixed - zero) / (ends[:, 1:] - ends[:, :1])
        self.slope, self.height = slope * scale, zero + (height - ends[:, :1]) * scale

    def _place(self, x: Floats) -> Floats:
        raise NotImplementedError

    def _cell(self, x: Floats) -> Ints:
        return self._place(x).clip(0, len(self.grid) - 2).astype(np.int64)

    def with_slope(self, x: Floats) -> tuple[Floats, Floats]:
        """Heights and slopes at points shared by all trials (1-D) or given for each (2-D)."""
        cell = self._cell(x)
        if x.ndim == 1:
            height, slope = self.height.take(cell, axis=1), self.slope.take(cell, axis=1)
        else:
            trial = np.arange(len(self.slope))[:, None]
            height, slope = self.height[trial, cell], self.slope[trial, cell]
        return height + slope * (x - self.grid[cell]), slope

    def __call__(self, x: Floats) -> Floats:
        return self.with_slope(x)[0]

    def inverse(self, y: Floats) -> Floats:
        """The points at which each trial's function has the heights in its row of `y`."""
        height, slope = self.height[: len(y)], self.slope[: len(y)]
        inside = np.stack([np.interp(a, b, self.grid) for a, b in zip(y, height, strict=True)])
        below = np.minimum(y - height[:, :1], 0) / slope[:, :1]
        above = np.maximum(y - height[:, -1:], 0) / slope[:, -1:]
        return np.asarray(inside + below + above)


class Clock(Map):
    """Age to the time on which wear is even."""

    def __init__(self, frame: Frame, weights: Floats) -> None:
        super().__init__(_AGES, weights @ _AGE_SHAPES, 0.0, frame.middle_age)

    def _place(self, x: Floats) -> Floats:
        return np.log1p(x / _FINE) / _AGE_STEP


class Dose(Map):
    """Level to the scale on which wear is even."""

    def __init__(self, frame: Frame, weights: Floats) -> None:
        zero = frame.origin
        super().__init__(
            zero + _LEVELS, weights @ frame.level_shapes, zero, zero + frame.middle_wear
        )

    def _place(self, x: Floats) -> Floats:
        return np.asarray((x - self.grid[0]) / _LEVEL_STEP)
