"""Load against strength, with no regard to time."""

from dataclasses import dataclass
from math import hypot

import numpy as np
from numpy.typing import ArrayLike

from railwear.models.arrays import Floats
from railwear.models.strength.checks import require_finite, require_positive
from railwear.models.strength.laws import Law, Normal
from railwear.models.strength.loads import Histogram
from railwear.models.strength.quadrature import SCORES, nodes


@dataclass(frozen=True)
class Moments:
    """A mean and a standard deviation."""

    mean: float
    sd: float


def failure_probability(
    strength: Law, stress: Law | Histogram, safety_factor: float = 1.0
) -> float:
    """The probability that strength < safety_factor × stress, the two being independent.

    A histogram gives Σ wᵢ F(n σᵢ) (Milutinović and Lučanin 2002). Two laws are integrated over
    normal scores (Kisselyova and others 2025, equations 1 and 15). The result is never taken as
    1 − P, so a tiny one keeps its relative accuracy.
    """
    require_positive(safety_factor=safety_factor)
    if isinstance(stress, Histogram):
        failing = strength.below(safety_factor * stress.stress)
        return float(np.average(failing, weights=stress.count))
    return float(_exceedance(strength, stress, np.zeros(1), safety_factor)[0])


def _exceedance(strength: Law, stress: Law, offset: Floats, safety_factor: float) -> Floats:
    """P(strength < safety_factor × (offset + stress)) for each offset."""
    offset = offset[:, None]
    values, weights = nodes(strength, safety_factor * (offset + stress.at_score(SCORES)))
    failing = stress.above(values / safety_factor - offset)
    return np.asarray(np.minimum((weights * failing).sum(axis=-1), 1))


def strength_sweep(
    strength: Law,
    stress: Law | Histogram,
    *,
    mean: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    safety_factor: float = 1.0,
) -> Floats:
    """The failure probability with the strength's mean, its standard deviation or both replaced.

    `mean` and `sd` broadcast together; one left out stays as it is.
    Reference: Milutinović and Lučanin (2002), figures 3 and 4.
    """

    def probability(mean: float, sd: float) -> float:
        return failure_probability(strength.with_moments(mean, sd), stress, safety_factor)

    sweep = np.vectorize(probability, otypes=[float])
    return np.asarray(
        sweep(strength.mean if mean is None else mean, strength.sd if sd is None else sd)
    )


def impact_failure_probability(
    strength: Law, static: Law | float, impact: Normal, safety_factor: float = 1.0
) -> float:
    """The probability that strength < safety_factor × (static + impact) in one impact.

    The three are independent. Reference: Kisselyova and others (2025), equations 19 and 20.
    """
    require_positive(safety_factor=safety_factor)
    if isinstance(static, Normal):
        total = Normal(static.mean + impact.mean, hypot(static.sd, impact.sd))
        return failure_probability(strength, total, safety_factor)
    if not isinstance(static, Law):
        require_finite(static=static)
        return failure_probability(strength, Normal(static + impact.mean, impact.sd), safety_factor)
    margins = strength.at_score(SCORES) / safety_factor - impact.at_score(-SCORES)
    values, weights = nodes(static, margins)
    return min(float(weights @ _exceedance(strength, impact, values, safety_factor)), 1.0)


def safety_factor_moments(strength: Law | Moments, stress: Law | Histogram | Moments) -> Moments:
    """The mean (to second order) and standard deviation (to first) of strength / stress.

    With v the coefficients of variation, they are (m_R/m_σ)(1 + v_σ²) and
    (m_R/m_σ) √(v_R² + v_σ²). For a normal stress the standard deviation comes out up to 4 % low
    at v_σ = 0.1, and 10 % low at 0.15.
    Reference: Kisselyova and others (2025), equations 21 and 22.
    """
    require_positive(**{"the mean strength": strength.mean, "the mean stress": stress.mean})
    ratio, variation = strength.mean / stress.mean, stress.sd / stress.mean
    return Moments(
        ratio * (1 + variation**2), ratio * hypot(strength.sd / strength.mean, variation)
    )
