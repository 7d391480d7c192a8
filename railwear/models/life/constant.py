"""The constant failure rate and its exact bounds."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from railwear.models.life.estimate import Estimate, as_ages, check_confidence, estimate
from railwear.models.life.lives import Lives, in_interval, require


def constant_rate(
    failures: ArrayLike,
    usage: ArrayLike,
    *,
    confidence: float = 0.9,
    parts: ArrayLike | None = None,
) -> Estimate:
    """The failure rate λ = d/S from d failures in a total usage S of all parts, failed or running.

    The bounds are χ²((1−β)/2; 2d) / 2S and χ²((1+β)/2; 2d+2) / 2S at confidence β. With no
    failures there is only the upper one. Failures known only to an interval need `fit_life`.

    Given `parts`, the bounds are instead those of Mukhamedova and others (2024) for the plan
    [N, U, T], in which N parts run to one age and none is replaced: λNq / (d (2N − d + q/2)), with
    q = χ²((1∓β)/2; 2d). They are narrower, and hold the true rate less often than β says.
    """
    check_confidence(confidence)
    d, total = np.broadcast_arrays(as_ages(failures, "failures"), as_ages(usage, "usage"))
    low, high = (1 - confidence) / 2, (1 + confidence) / 2
    some = np.where(d > 0, d, np.nan)
    lower, upper = gammaincinv(some, low), gammaincinv(d + 1, high)
    if parts is not None:
        n = np.broadcast_to(np.asarray(parts, dtype=float), d.shape)
        require("parts", n, n >= d, "must be at least the number of failures")
        lower, narrow = (2 * n * q / (2 * n - d + q) for q in (lower, gammaincinv(some, high)))
        upper = np.where(d > 0, narrow, upper)
    total = np.where(total > 0, total, np.nan)
    return estimate(some / total, lower / total, upper / total)


def follows_fixed_plan(lives: Lives) -> bool:
    """Whether all parts were watched from new to one age, as the plan [N, U, T] asks."""
    running = lives.age[~lives.failed]
    ends_together = running.size > 0 and running.min() == lives.age.max()
    return bool(ends_together and not lives.entry_age.any() and not in_interval(lives).any())
