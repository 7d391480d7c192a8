"""Fatigue life under random stress."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, ndtri

from railwear.models.arrays import Floats
from railwear.models.strength.checks import failing_share, require_not_negative, require_positive
from railwear.models.strength.laws import Law
from railwear.models.strength.process import SECONDS_PER_HOUR, Cycles, GaussianStress, log_shares


@dataclass(frozen=True)
class FatigueLife:
    """The life, in hours, of parts whose endurance limit e follows `endurance_limit`.

    A part lasts e^m / c seconds, with c = f J / (a N₀ φ^m): m is the `exponent` of the S-N curve,
    N₀ its `base_cycles`, a the `damage_sum` at failure and φ the `reduction` of the limit. The
    regimes' f J, cycles a second times the mean of amplitude^m, add by their `shares` of time.
    Every cycle does damage, even below the limit, and its mean stress is ignored.
    Reference: Kisselyova and others (2025), equations 5 to 8, which leave J, a and φ undefined.
    """

    endurance_limit: Law
    regimes: Sequence[GaussianStress | Cycles]
    exponent: float
    base_cycles: float
    shares: Sequence[float] | None = None
    damage_sum: float = 1.0
    reduction: float = 1.0

    def __post_init__(self) -> None:
        require_positive(exponent=self.exponent, base_cycles=self.base_cycles)
        require_positive(damage_sum=self.damage_sum, reduction=self.reduction)
        log_shares(self.shares, len(self.regimes))

    @property
    def damage_rate(self) -> float:
        """c, in stress^m a second."""
        return float(np.exp(self._log_damage_rate))

    def failure_probability(self, hours: ArrayLike) -> Floats:
        """Q(t), computed directly."""
        return self.endurance_limit.below(self.limit_needed(hours))

    def reliability(self, hours: ArrayLike) -> Floats:
        """P(t), the probability of no failure."""
        return self.endurance_limit.above(self.limit_needed(hours))

    def resource(self, gamma: ArrayLike) -> Floats:
        """The hours that `gamma` per cent of parts outlast."""
        limit = np.maximum(self.endurance_limit.at_score(ndtri(failing_share(gamma))), 0)
        with np.errstate(over="ignore"):
            return np.asarray((limit / self.limit_needed(1)) ** self.exponent)

    def limit_needed(self, hours: ArrayLike) -> Floats:
        """The endurance limit of a part that lasts just `hours`: (c t)^(1/m)."""
        require_not_negative(hours=hours)
        for_an_hour = np.exp((self._log_damage_rate + np.log(SECONDS_PER_HOUR)) / self.exponent)
        return np.asarray(for_an_hour * np.asarray(hours, dtype=float) ** (1 / self.exponent))

    @property
    def _log_damage_rate(self) -> float:
        loading = [
            np.log(regime.frequency) + regime.log_amplitude_moment(self.exponent)
            for regime in self.regimes
        ]
        capacity = np.log(self.damage_sum * self.base_cycles)
        shared = logsumexp(log_shares(self.shares, len(self.regimes)) + loading)
        return float(shared - capacity - self.exponent * np.log(self.reduction))
