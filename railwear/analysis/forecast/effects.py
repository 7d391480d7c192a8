"""What wears parts here: the rows of `wear_effects`, `vehicle_wear` and `wear_surges`."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from railwear.analysis.forecast.series import Series
from railwear.analysis.reach import ONE_VEHICLE
from railwear.analysis.results import merge
from railwear.models.arrays import Floats, Ints
from railwear.models.wear.individual import IndividualModel
from railwear.models.wear.individual.conditions.calendar import WHOLE_CLASS
from railwear.models.wear.individual.conditions.estimation import MONTH
from railwear.models.wear.individual.conditions.factors import FactorEffects
from railwear.models.wear.individual.conditions.surges import find_surges
from railwear.models.wear.individual.conditions.vehicles import compare_vehicles
from railwear.models.wear.individual.two_way import TwoWayForecasts, TwoWayModel
from railwear.schemas.fields import Results

_LEFT = ("l", "lh", "left", "li", "links", "g", "gauche", "л", "лев", "ляво")
_RIGHT = ("r", "rh", "right", "re", "rechts", "d", "droite", "п", "прав", "д", "дясно")


def describe_effects(series: Series, model: TwoWayModel, confidence: float) -> Results:
    """The effects and surges of the commoner direction of wear."""
    score, conditions = float(ndtri((1 + confidence) / 2)), model.main._learnt.conditions
    found: list[Results] = [
        {"wear_effects": _effects(series, name, effects, score)}
        for name, effects in conditions.factors.items()
    ]
    found.append({"wear_surges": _surges(series, model.main, score)})
    return {name: rows.assign(**series.place) for name, rows in merge(found).items()}


def _ratios(log_ratio: Floats, bounds: tuple[Floats, Floats]) -> dict[str, Floats]:
    return dict(zip(("rate_ratio", "lower", "upper"), np.exp([log_ratio, *bounds]), strict=True))


def _effects(series: Series, name: str, effects: FactorEffects, score: float) -> pd.DataFrame:
    levels = [str(n + 1) for n in range(12)] if name == MONTH else series.factors[name].levels
    twins = [
        ", ".join(other for other, is_twin in effects.confounded.items() if is_twin[level]) or None
        for level in range(len(effects.levels))
    ]
    reasons = {
        "not_observed": effects.parts == 0,
        "confounded": pd.notna(twins),
        ONE_VEHICLE: effects.vehicles == 1,
    }
    ratios = pd.DataFrame(_ratios(effects.log_ratio, effects.bounds(score)))
    return ratios.mask(pd.Series(reasons["not_observed"]), axis=0).assign(
        factor=name,
        level=[levels[level] for level in effects.levels],
        parts=effects.parts,
        confounded_with=twins,
        status=np.select(list(reasons.values()), list(reasons), "ok"),
    )


def _surges(series: Series, model: IndividualModel, score: float) -> pd.DataFrame:
    episodes, rows = model._learnt.conditions.calendar.episodes, []
    for surge in find_surges(episodes, series.rows["day"].max()):
        is_local, margin = surge.depot != WHOLE_CLASS, score * surge.error
        levels = series.factors["depot"].levels if is_local else []
        rows.append(
            {
                "depot": levels[surge.depot] if is_local else None,
                "since": pd.Timestamp(int(surge.start), unit="D"),
                "rate_ratio": np.exp(surge.log_ratio),
                "lower": np.exp(surge.log_ratio - margin),
                "upper": np.exp(surge.log_ratio + margin),
            }
        )
    return pd.DataFrame(rows)


def describe_vehicles(
    series: Series, model: IndividualModel, forecasts: TwoWayForecasts, confidence: float
) -> Results:
    """Each vehicle's own rate of wear toward the limit."""
    score = float(ndtri((1 + confidence) / 2))
    parts = series.group.parts.take(series.part_ids)
    evidence = forecasts.parts._evidence
    is_told = parts["vehicle"].notna().to_numpy() & (evidence[1] > 0)
    parts, evidence = parts[is_told], evidence[:, is_told]
    if parts.empty:
        return {}
    number, vehicles = pd.factorize(parts["vehicle"].astype("str"), sort=True)
    spreads = model.vehicle_sd, model.part_sd
    found = compare_vehicles(evidence, number, _sides(parts["position"]), spreads, score)
    margin, side_margin = score * found.error, score * found.side_error
    rows = pd.DataFrame(
        _ratios(found.log_ratio, (found.log_ratio - margin, found.log_ratio + margin))
    ).assign(
        vehicle=vehicles,
        depot=parts["depot"].groupby(number).last().astype("str"),
        side_ratio=_finite_exp(found.log_side_ratio),
        side_lower=_finite_exp(found.log_side_ratio - side_margin),
        side_upper=_finite_exp(found.log_side_ratio + side_margin),
        is_fast=found.is_fast,
        is_lopsided=found.is_lopsided,
    )
    return {"vehicle_wear": rows[parts["in_service"].groupby(number).any()].assign(**series.place)}


def _finite_exp(log: Floats) -> Floats:
    """NaN for a ratio beyond a thousandfold, which only says that a side was hardly read."""
    return np.exp(np.where(np.abs(log) < np.log(1000), log, np.nan))


def _sides(position: pd.Series) -> Ints:
    """1 where the position's letters say left, -1 where they say right, and else 0."""
    number, names = pd.factorize(position.astype("str"))
    words = pd.Series(names, dtype="str").str.casefold().str.findall(r"[^\W\d_]+")
    side = [any(w in _LEFT for w in own) - any(w in _RIGHT for w in own) for own in words]
    return np.asarray(np.append(side, 0).astype(np.int64)[number])
