"""Fitting the fleet's law: Fisher scoring on the likelihood of every reading.

Derivatives come from one filter pass over a bundle of nudged laws.

Most fleets need one or two of the curve's shapes, and some none. So every subset of the shapes
is weighed by its evidence and the answers are averaged, which keeps a straight line straight
and leaves the doubt about the shape in the covariance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from railwear.models.arrays import Floats
from railwear.models.wear.individual.law import SHAPES, SIZE, Law
from railwear.models.wear.individual.likelihood import surprises
from railwear.models.wear.individual.pack import Pack
from railwear.models.wear.individual.prior import Prior
from railwear.models.wear.individual.rates import Nest, improve_guess

_NUDGE = 1e-5
_SHAPE_ODDS = 0.1  # for each shape being needed, before the data
_LONGEST_STEP = 1.0  # in prior standard deviations
_SETTLED = 0.3  # squared length of a step, in standard errors, at which the search ends


@dataclass(frozen=True)
class Estimate:
    """The parameters and their covariance."""

    values: Floats
    covariance: Floats
    last_step: float = np.inf  # squared length, in standard errors


def refine(prior: Prior, pack: Pack, values: Floats, rounds: int, choose_shapes: bool) -> Estimate:
    """Take up to `rounds` scoring steps from `values`."""
    nest, guess = Nest(pack), None
    free = np.flatnonzero(prior.sd > 0)
    axes = np.eye(SIZE)[free] * prior.sd  # the search runs in units of the priors' spreads
    for _ in range(rounds):
        guess = improve_guess(Law(prior.frame, values[None]), pack, nest, guess)
        trials = np.vstack([values, values + _NUDGE * axes])
        loss, gradient, information = surprises(Law(prior.frame, trials), pack, nest, guess).score(
            _NUDGE
        )
        place = (values - prior.mean)[free] / prior.sd[free]
        covariance = np.linalg.inv(information + np.eye(len(free)))
        target = place - covariance @ (gradient + place)
        if choose_shapes:
            target, covariance = _average_shapes(target, covariance, free >= SHAPES.start)
        step = target - place
        length = float(step @ information @ step + step @ step)
        step /= max(1.0, np.abs(step).max() / _LONGEST_STEP)
        for _ in range(6 if length > _SETTLED else 0):
            foreseen = gradient @ step + step @ information @ step / 2
            trial = Law(prior.frame, (values + step @ axes)[None])
            change = surprises(trial, pack, nest, guess).loss() - loss
            if change <= foreseen + 0.75 * abs(foreseen) + 0.25:
                break
            step /= 2
        values = values + step @ axes
        if length <= _SETTLED:
            break
    return Estimate(values, axes.T @ covariance @ axes, length)


def _average_shapes(
    mean: Floats, covariance: Floats, is_shape: np.ndarray
) -> tuple[Floats, Floats]:
    """Average a normal posterior over every choice of shapes to leave out.

    Leaving shapes out is conditioning on their being zero, and the evidence for doing so is
    the ratio of posterior to (standard normal) prior density there: Savage and Dickey's ratio.
    """
    shapes = np.flatnonzero(is_shape)
    count = len(shapes)
    if not count:
        return mean, covariance
    is_out = (np.arange(2**count)[:, None] >> np.arange(count)) & 1 == 1
    both = is_out[:, :, None] & is_out[:, None, :]
    block = np.where(both, covariance[np.ix_(shapes, shapes)], np.eye(count))
    precision = np.linalg.inv(block) * both
    pull = precision @ mean[shapes]
    evidence = -(pull @ mean[shapes] + np.linalg.slogdet(block)[1]) / 2
    weight = softmax(evidence - is_out.sum(axis=1) * np.log(_SHAPE_ODDS))
    link = covariance[:, shapes]
    average = weight @ pull
    between = ((pull - average).T * weight) @ (pull - average)
    within = np.tensordot(weight, precision, 1)
    return mean - link @ average, covariance + link @ (between - within) @ link.T
