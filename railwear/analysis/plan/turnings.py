"""What a turning costs in this depot, and how many each wheel's metal still allows.

With M of metal left, a running loss w, a cost c for each turning, R to run before the next one and
L between later ones, turning k can be made if M - w (R + (k - 1) L) - k c > 0. After the last, the
wheel runs to its limit, or until its metal is gone.
"""

from dataclasses import asdict, dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import ndtri

from railwear.analysis.histories.tables import Group
from railwear.models.arrays import Bools, Floats
from railwear.models.life import Lives, kaplan_meier
from railwear.schemas.fields import Results

WHOLE_LIFE = ["whole_life_p10", "whole_life_p50", "whole_life_p90"]
WHOLE_LIFE_COLUMNS = ["turnings_left", *WHOLE_LIFE, "whole_life_status", "is_ever_restored"]

_POINTS = ("p10", "p50", "p90")
_Z90 = float(ndtri(0.9))
_ENOUGH_TURNINGS = 5
_DRAWS, _CHUNK = 95, 2000
_NO_TURNINGS = "no turning has readings on both sides of it, so its cost is unknown"
_FEW_TURNINGS = f"the cost of a turning rests on fewer than {_ENOUGH_TURNINGS} of them"


@dataclass(frozen=True)
class Cost:
    """The loss of a parameter that restoring does not renew."""

    turnings: int
    cost: float
    cost_sd: float
    running_wear: float

    @property
    def status(self) -> str:
        if np.isnan(self.cost):
            return _NO_TURNINGS
        return "ok" if self.turnings >= _ENOUGH_TURNINGS else _FEW_TURNINGS


def plan_turnings(group: Group, remaining: pd.DataFrame, is_doubtful: Bools) -> Results:
    """`turning_costs`, and the internal table `whole_lives` with a row for each part."""
    parameters = group.component.parameters
    place = {"component": group.name, "vehicle_class": group.vehicle_class}
    lasting = [name for name, each in parameters.items() if not each.restored]
    parts = pd.DataFrame(
        {"part_id": np.unique(remaining["part_id"]), **place}
        | dict.fromkeys(["turnings_left", *WHOLE_LIFE], np.nan)
    )
    parts["is_ever_restored"] = bool(lasting or group.cycles["turning"].any())
    if len(lasting) in (0, len(parameters)):
        why = "it needs both a parameter that restoring renews and one that it costs"
        return {"whole_lives": parts.assign(whole_life_status=why)}
    costs = {name: measure_cost(group, name, is_doubtful) for name in lasting}
    between = _median_cycle(group.cycles)
    rows = pd.DataFrame({"parameter": name, **asdict(cost)} for name, cost in costs.items())
    rows["lathe_share"] = rows["cost"] / (rows["cost"] + rows["running_wear"] * between)
    statuses = [cost.status for cost in costs.values()]
    rows = rows.assign(**place, usage_between=between, unit=group.component.unit, status=statuses)
    return {
        "turning_costs": rows,
        "whole_lives": parts.assign(**_whole_lives(group, remaining, costs)),
    }


def measure_cost(group: Group, name: str, is_doubtful: Bools) -> Cost:
    """From neighbouring readings with one turning between them, less the running wear between.

    Readings taken just before and after the lathe are preferred where there are enough.
    """
    rows = np.flatnonzero((group.readings["parameter"] == name) & ~is_doubtful)
    part, turning, usage, value = (
        np.diff(group.readings[column].to_numpy()[rows].astype(float))
        for column in ("part_id", "turning", "usage", "value")
    )
    loss = value * group.component.parameters[name].direction
    is_pair = (part == 0) & np.isfinite(usage)
    running = np.flatnonzero(is_pair & (turning == 0) & (usage > 0))
    wear = np.nan
    if len(running):
        rough = np.median(loss[running] / usage[running])
        running = running[_is_ordinary(loss[running] - rough * usage[running])]
        wear = max(loss[running].sum() / usage[running].sum(), 0.0)
    is_turned = is_pair & (turning == 1)
    if (is_turned & (usage == 0)).sum() >= _ENOUGH_TURNINGS or np.isnan(wear):
        is_turned &= usage == 0
    costs = (loss - np.nan_to_num(wear) * usage)[is_turned]
    costs = costs[_is_ordinary(costs)] if len(costs) else costs
    if not len(costs) or costs.mean() <= 0:
        return Cost(len(costs), np.nan, np.nan, wear)
    return Cost(len(costs), costs.mean(), costs.std(ddof=1) if len(costs) > 1 else np.nan, wear)


def _is_ordinary(values: Floats) -> Bools:
    """Leaves out slips, but neither a deep cut nor one step of a coarse gauge."""
    distance = np.abs(values - np.median(values))
    scale = max(np.quantile(distance, 0.9, method="lower"), abs(np.median(values)) / 2)
    return np.asarray(distance <= 5 * scale) if scale > 0 else np.ones(len(values), dtype=bool)


def _median_cycle(cycles: pd.DataFrame, scale: Floats | float = 1.0) -> float:
    """In units of `scale`. Unfinished cycles count as survivors, or short ones would weigh more."""
    length = (cycles["end_usage"] - cycles["start_usage"]).to_numpy(float) / scale
    is_turned = (cycles["ending"] == "restored").to_numpy()[length > 0]
    if is_turned.sum() < _ENOUGH_TURNINGS:
        return np.nan
    curve = kaplan_meier(Lives(length[length > 0], is_turned))
    return float(next(iter(curve.age[curve.reliability <= 0.5]), np.nan))


def _share_run(cycles: pd.DataFrame, to_limit: pd.Series) -> float:
    """How much of its usage to the limit a wheel has run when this depot turns it.

    Each cycle is set against its own wheel's, since fast wearers have more cycles than others.
    """
    own = to_limit.where(to_limit > 0).reindex(cycles["part_id"]).to_numpy(float)
    return float(np.fmin(_median_cycle(cycles, own), 1.0))


def _whole_lives(
    group: Group, remaining: pd.DataFrame, costs: dict[str, Cost]
) -> dict[str, object]:
    renewed = remaining[~remaining["parameter"].isin(list(costs))].groupby("part_id")
    index = np.unique(remaining["part_id"])
    first, cycle = (
        renewed[[f"{span}_{point}" for point in _POINTS]].min().reindex(index).to_numpy(float)
        for span in ("remaining", "next_cycle")
    )
    # Depots turn before the limit, and a wheel with its mate. The costs were measured on such
    # cycles, so the cycles to come are shortened alike.
    share = _share_run(group.cycles, pd.Series(cycle[:, 1], index))
    outcomes = []
    for name, cost in costs.items():
        parameter = group.component.parameters[name]
        own = remaining[remaining["parameter"] == name].set_index("part_id").reindex(index)
        values = own[["value_p10", "value", "value_p90"]].to_numpy(float)
        metal = np.sort(parameter.direction * (parameter.limit - values), axis=1)
        metal[own["remaining_p90"] == 0] = 0.0
        outcomes.append(whole_life(metal, first, cycle, share, cost))
    turnings, *lives = np.min(outcomes, axis=0).T
    status = max(
        (cost.status for cost in costs.values()), key=["ok", _FEW_TURNINGS, _NO_TURNINGS].index
    )
    unknown = status if status == _NO_TURNINGS else "its wear has no forecast"
    return {
        "turnings_left": turnings,
        **dict(zip(WHOLE_LIFE, lives, strict=True)),
        "whole_life_status": np.where(np.isnan(lives[1]), unknown, status),
    }


def whole_life(metal: Floats, first: Floats, cycle: Floats, share: float, cost: Cost) -> Floats:
    """Each part's median turnings left, and the 10, 50 and 90 % points of its whole life.

    The arrays hold those three points, for each part, of its metal above the limit, its usage until
    a turning is due, and a fresh cycle. Turnings come when `share` of a cycle has been run.
    """
    chunks = (slice(start, start + _CHUNK) for start in range(0, len(metal), _CHUNK))
    result = np.vstack([_simulate(metal[at], first[at], cycle[at], share, cost) for at in chunks])
    result[metal[:, 2] <= 0] = 0.0
    return result


@cache
def _normal_draws() -> Floats:
    """A rank-1 lattice of normal scores: the same even draws for every part and run."""
    steps = np.outer([1, 12, 69, 7, 28, 31], np.arange(_DRAWS))
    shifts = np.arange(6)[:, None] * 37
    return np.asarray(ndtri(((steps + shifts) % _DRAWS + 0.5) / _DRAWS))


def _at_scores(points: Floats, score: Floats) -> Floats:
    """Values at normal scores, from three points with a straight line on each side."""
    low, middle, high = (points[:, [column]] for column in range(3))
    return np.maximum(middle + np.where(score < 0, middle - low, high - middle) * score / _Z90, 0)


def _simulate(metal: Floats, first: Floats, cycle: Floats, share: float, cost: Cost) -> Floats:
    of_first, of_rest, of_later, of_metal, of_cuts, of_mean = _normal_draws()
    sd = np.fmax(cost.cost_sd, 0.3 * cost.cost if cost.turnings < _ENOUGH_TURNINGS else 0)
    cut = np.maximum(cost.cost + of_mean * sd / np.sqrt(max(cost.turnings, 1)), 0.1 * cost.cost)
    wear = np.nan_to_num(cost.running_wear)
    # Half of a cycle's variance is taken to stay with the part; the rest averages out over cycles.
    of_part = (of_first + of_rest) / np.sqrt(2)
    to_limit = _at_scores(first, of_first)
    left = _at_scores(metal, of_metal)
    count = np.maximum(left / (cut + wear * share * cycle[:, [1]]), 1)
    length = _at_scores(cycle, (of_part + of_later / np.sqrt(count)) / np.sqrt(2))
    spared, length = (1 - share) * length, share * length
    to_lathe = np.maximum(to_limit - spared, 0)
    left = np.maximum(left - of_cuts * sd * np.sqrt(count) * (left > cut / 2), 0)
    turnings = np.maximum(
        np.ceil((left - wear * (to_lathe - length)) / (cut + wear * length)) - 1, 0
    )
    by_cycles = np.where(turnings == 0, to_limit, to_lathe + turnings * length + spared)
    by_metal = (left - turnings * cut) / wear if wear else np.inf
    life = np.sort(np.minimum(by_cycles, by_metal), axis=1)
    ranks = (np.array([0.1, 0.5, 0.9]) * _DRAWS).astype(int)
    result = np.column_stack([np.sort(turnings, axis=1)[:, _DRAWS // 2], life[:, ranks]])
    return np.where(np.isnan(life[:, [-1]]), np.nan, result)
