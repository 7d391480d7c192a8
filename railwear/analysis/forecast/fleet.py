"""What the model says of the fleet as a whole."""

import numpy as np
import pandas as pd

from railwear.analysis.forecast.reach import has_hardly_worn
from railwear.analysis.forecast.series import Series
from railwear.analysis.reach import (
    BEYOND_RECORDS,
    EXTRAPOLATED,
    FAR_BEYOND,
    ONE_VEHICLE,
    UNSPEAKABLE,
)
from railwear.models.wear.individual.model import count_vehicles
from railwear.models.wear.individual.records import run_starts
from railwear.models.wear.individual.two_way import TwoWayModel
from railwear.schemas.fields import Results
from railwear.schemas.views.runs import warning

_LEAST_PARTS = 3
_LEAST_FOLLOWED = 0.2  # share of parts measured at more than one usage
_CURVE_GAMMAS = (99.9, 99.5, 99, 98, 97, *range(95, 0, -5), 3, 2, 1)
_LEARNT = (
    *("parts", "readings", "furthest_wear", "oldest_age"),
    *("gauge_sd", "vehicle_sd", "part_sd", "cycle_sd"),
)


def describe_fleet(
    series: Series, model: TwoWayModel | None, gammas: tuple[float, ...], confidence: float
) -> Results:
    """Rows of `forecast_models`, `wear_resource` and `wear_reliability`."""
    status, labels = _status(series, model), series.place | {"unit": series.group.component.unit}
    learnt = {name: getattr(model.main, name) for name in _LEARNT} if model else {}
    is_one_vehicle = model is not None and _rests_on_one_vehicle(series, model)
    row = series.place | learnt | {"status": _flagged(status, is_one_vehicle)}
    results = {"forecast_models": pd.DataFrame([row])} | _warnings(series, model)
    if model and model.main.parts < _LEAST_PARTS:
        status = "too_few_parts"
    elif series.is_stepped:
        status = "set_by_turnings"
    resources = pd.DataFrame({"gamma": gammas, "is_chosen": False, "status": status})
    if model and status in ("ok", EXTRAPOLATED):
        found = _resources(series, model, (*gammas, *_CURVE_GAMMAS), confidence, status)
        resources, curve = found[: len(gammas)], found[len(gammas) :].dropna(subset="resource")
        resources = resources.assign(
            status=[_flagged(each, is_one_vehicle) for each in resources["status"]],
            is_chosen=_has_histories(series),
        )
        results["wear_reliability"] = curve[["lower", "upper"]].assign(
            reliability=curve["gamma"] / 100, age=curve["resource"], **labels
        )
    return results | {"wear_resource": resources.assign(**labels, model="individual")}


def _resources(
    series: Series, model: TwoWayModel, gammas: tuple[float, ...], confidence: float, status: str
) -> pd.DataFrame:
    """With each one's status. Far past the records, only a lower bound is left."""
    found = model.resource(gammas, confidence, series.parameter.opposite_limit)
    oldest = model.main.oldest_age
    is_told = found.resource <= UNSPEAKABLE * oldest
    reasons = {
        "moves_away": np.isnan(found.resource),
        BEYOND_RECORDS: ~is_told,
        EXTRAPOLATED: found.resource > FAR_BEYOND * oldest,
    }
    return pd.DataFrame(
        {
            "gamma": found.gamma,
            "resource": np.where(is_told, found.resource, np.nan),
            "lower": np.minimum(found.lower, UNSPEAKABLE * oldest),
            "upper": np.where(
                is_told & (found.upper <= UNSPEAKABLE**2 * oldest), found.upper, np.nan
            ),
            "status": np.select(list(reasons.values()), list(reasons), status),
        }
    )


def _warnings(series: Series, model: TwoWayModel | None) -> Results:
    if not series.is_off_scale:
        return warn_of_moving_away(series, model)
    parameter = series.parameter
    message = (
        f"{series.title}: the readings are typically {series.rows['value'].median():g}, far from "
        f"`new` ({parameter.new:g}) and `limit` ({parameter.limit:g}), so nothing is forecast. "
        "Check those two settings and the unit of the readings."
    )
    return {"warnings": warning("off_scale", message, **series.place)}


def warn_of_moving_away(series: Series, model: TwoWayModel | None) -> Results:
    """A warning if some parts move toward a side that has no limit."""
    if not (model and model.away) or series.parameter.opposite_limit is not None:
        return {}
    message = (
        f"{series.title}: about {max(model.away_share, 0.01):.0%} of the cycles move away from "
        "`limit`, and nothing watches them on that side. If your rules bound it, set "
        "`opposite_limit`."
    )
    return {"warnings": warning("moves_away", message, **series.place)}


def _status(series: Series, model: TwoWayModel | None) -> str:
    if model is None:
        return series.why_unfitted
    if not (model.main.shows_wear or model.away):
        return "no_wear"
    opposite = series.parameter.opposite_limit
    is_away = model.main is model.away and opposite is not None
    goal = -float(series.wear(np.array(opposite))) if is_away else 1.0
    return EXTRAPOLATED if has_hardly_worn(model.main, goal) else "ok"


def _rests_on_one_vehicle(series: Series, model: TwoWayModel) -> bool:
    vehicles = sum(count_vehicles(each) for each in (model.toward, model.away) if each)
    is_on_vehicles = series.group.parts["vehicle"].notna().any()
    return bool(is_on_vehicles and (vehicles == 1 or series.rows["vehicle"].nunique() == 1))


def _flagged(status: str, is_one_vehicle: bool) -> str:
    if not is_one_vehicle or status not in ("ok", EXTRAPOLATED):
        return status
    return ONE_VEHICLE if status == "ok" else f"{status}; {ONE_VEHICLE}"


def _has_histories(series: Series) -> bool:
    is_read = series.rows["reading"].to_numpy() >= 0
    part, usage = (series.rows[name].to_numpy()[is_read] for name in ("part", "usage"))
    first = np.flatnonzero(run_starts(part))
    is_followed = np.maximum.reduceat(usage, first) > usage[first]
    return bool(is_followed.mean() >= _LEAST_FOLLOWED)
