"""Expectations over a law that keep their relative accuracy far into its tails."""

import numpy as np

from railwear.models.arrays import Floats
from railwear.models.strength.laws import Law

# Φ(−37) is 6e-300: nothing that a float can hold lies beyond these scores.
SCORES = np.arange(-37.0, 38.0)

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(10)


def panels(edges: Floats) -> tuple[Floats, Floats]:
    """Gauss-Legendre points and weights between the sorted edges along the last axis."""
    half = np.diff(edges)[..., None] / 2
    points = edges[..., :-1, None] + half * (1 + _POINTS)
    flat = (*edges.shape[:-1], -1)
    return points.reshape(flat), (half * _WEIGHTS).reshape(flat)


def nodes(law: Law, breaks: Floats) -> tuple[Floats, Floats]:
    """Values and weights such that Σ weight · g(value) is the expectation of g over `law`.

    Panels end at each whole normal score of the law and at each of `breaks`, between which g must
    change gently. So neither factor's peak can fall between points, however their scales differ.
    Each row of `breaks` gives one rule.
    """
    theirs = np.clip(law.score(breaks), SCORES[0], SCORES[-1])
    own = np.broadcast_to(SCORES, (*theirs.shape[:-1], SCORES.size))
    scores, widths = panels(np.sort(np.concatenate([own, theirs], axis=-1)))
    weights = widths * np.exp(-(scores**2) / 2)
    return law.at_score(scores), weights / weights.sum(axis=-1, keepdims=True)
