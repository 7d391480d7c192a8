"""Recognise renewals that nobody logged.

A visit at which any parameter leaves its course is a suspect. Every parameter of the part then
gives the odds of a renewal against gauge noise or a slip (see `gaps`), and the odds multiply. The
odds beforehand are learnt from the depot: how often its parts, worn that far, are renewed unlogged.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from railwear.analysis.histories.gaps import Gaps, find_gaps
from railwear.config.components import Component
from railwear.models.arrays import Bools, Floats, Ints

_WEAR_BANDS = np.array([0.2, 0.4, 0.6, 0.8])
_LEAST_CHANCE = np.array([1e-4, 1e-4, 3e-4, 1e-3, 1e-2])  # of a renewal, in each band
_FADING = 100  # gaps in a band, over which that least chance halves
_REPLACEMENT_ODDS = 0.2


@dataclass
class _Case:
    """By suspect visit: the evidence of all parameters."""

    turned: Floats  # log odds
    replaced: Floats
    wear: Floats  # of the most worn restored parameter, before it
    since: Ints  # the latest earlier visit at which a parameter that moved was still on course
    earliest: Floats  # the usages between which it happened
    latest: Floats


def infer_renewals(readings: pd.DataFrame, component: Component) -> pd.DataFrame:
    """One row for each renewal that the readings show and the records do not.

    `readings` is as in `Group`, with logged turnings only, and without cycle and age. The result
    has part_id, step (of the first visit after the renewal), usage (the best estimate of when it
    happened) and replaced (a parameter that restoring does not renew came back too).
    """
    width = int(readings["step"].max()) + 1 if len(readings) else 1
    found = (find_gaps(readings, width, *each) for each in component.parameters.items())
    tracks = [gaps for gaps in found if gaps is not None]
    visits = np.unique(np.concatenate([[], *(gaps.suspects() for gaps in tracks)])).astype(np.int64)
    case = _weigh(tracks, visits)
    is_renewed = _decide(tracks, case)
    visits, since = visits[is_renewed], case.since[is_renewed]
    usage = _when(tracks, visits, case.earliest[is_renewed], case.latest[is_renewed])
    # Parameters measured at different visits each notice the same renewal.
    is_first = since >= np.concatenate([[-1], visits[:-1]])[: len(visits)]
    renewals = pd.DataFrame({"part_id": visits // width, "step": visits % width, "usage": usage})
    renewals["replaced"] = (case.replaced > case.turned)[is_renewed]
    return renewals[is_first].reset_index(drop=True)


def _weigh(tracks: list[Gaps], visits: Ints) -> _Case:
    size = len(visits)
    case = _Case(
        turned=np.zeros(size),
        replaced=np.full(size, np.log(_REPLACEMENT_ODDS)),
        wear=np.zeros(size),
        since=np.full(size, -1),
        earliest=np.full(size, -np.inf),
        latest=np.full(size, np.inf),
    )
    for gaps in tracks:
        at, rows = gaps.spanning(visits)
        turned, replaced = gaps.log_odds(rows)
        case.turned[at] += turned
        case.replaced[at] += replaced
        case.latest[at] = np.minimum(case.latest[at], gaps.usage[rows])
        if gaps.is_restored:
            case.wear[at] = np.maximum(case.wear[at], gaps.wear[rows - 1])
        at, rows = at[gaps.is_suspect[rows]], rows[gaps.is_suspect[rows]]
        case.since[at] = np.maximum(case.since[at], gaps.visit[rows - 1])
        case.earliest[at] = np.maximum(case.earliest[at], gaps.usage[rows - 1])
    return case


def _decide(tracks: list[Gaps], case: _Case) -> Bools:
    """Learn the chance of a renewal in each band of wear, by expectation and maximisation."""
    restored = [gaps for gaps in tracks if gaps.is_restored]
    chances = np.zeros(len(_LEAST_CHANCE))
    for gaps in restored or tracks:
        wear = gaps.wear[np.flatnonzero(gaps.is_open) - 1] * gaps.is_restored
        counts = np.bincount(np.digitize(wear, _WEAR_BANDS), minlength=len(chances))
        chances = np.maximum(chances, counts)
    band, evidence = np.digitize(case.wear, _WEAR_BANDS), np.maximum(case.turned, case.replaced)
    # In a depot that logs everything, one fresh-looking reading of a worn part is a slip.
    least = np.maximum(_LEAST_CHANCE / (1 + chances / _FADING), _LEAST_CHANCE[0])
    belief = np.zeros(len(band))
    for _ in range(6):
        others = np.bincount(band, belief, len(chances))[band] - belief  # none vouches for itself
        chance = np.clip(others / (chances[band] + 2), least[band], 0.5)
        belief = expit(evidence + logit(chance))
    return belief > 0.5


def _when(tracks: list[Gaps], visits: Ints, earliest: Floats, latest: Floats) -> Floats:
    """Count back from the wear since, and lean on the depot's habit as far as that is noisy.

    Most depots turn a wheel right after the inspection that condemned it, or measure it right
    after the turning, so a habit near either end is taken as that end.
    """
    total, weight = np.zeros((2, len(visits)))
    length = np.maximum(latest - earliest, 0)
    for gaps in tracks:
        at, rows = gaps.spanning(visits)
        if gaps.is_restored and gaps.young_rate > 0:
            precision = (gaps.young_rate / gaps.spread(gaps.wear[rows].clip(0))) ** 2
            began = gaps.usage[rows] - gaps.wear[rows] / gaps.young_rate
            total[at] += precision * (latest[at] - began)
            weight[at] += precision
    is_told = (weight > 0) & (length > 0)
    share = np.full(len(visits), 0.5)  # of the gap that was run after the renewal
    if is_told.any():
        own, noise = (total / np.where(is_told, weight * length, 1))[is_told], weight[is_told]
        noise = 1 / (noise * length[is_told] ** 2)
        habit = float(np.median(own))
        habit = 1.0 if habit > 0.8 else 0.0 if habit < 0.2 else habit
        variety = np.clip(np.median((own - habit) ** 2 / 0.455 - noise), 0, 1 / 12)
        share[:] = habit
        share[is_told] += (own - habit) * variety / (variety + noise)
    return np.asarray(latest - share.clip(0, 1) * length)
