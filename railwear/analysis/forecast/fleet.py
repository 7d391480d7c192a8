"""What the model says of the fleet as a whole."""

import numpy as np
import pandas as pd

from railwear.analysis.forecast.series import Series
from railwear.models.wear.individual import IndividualModel
from railwear.models.wear.individual.records import run_starts
from railwear.schemas.fields import Results
from railwear.schemas.views.runs import warning

_LEAST_PARTS = 3
_FAR_ENOUGH = 0.4  # of the allowance
_LEAST_FOLLOWED = 0.2  # share of parts measured at more than one usage
_CURVE_GAMMAS = (99.9, 99.5, 99, 98, 97, *range(95, 0, -5), 3, 2, 1)
_LEARNT = ("parts", "readings", "furthest_wear", "gauge_sd", "vehicle_sd", "part_sd", "cycle_sd")


def is_extrapolated(model: IndividualModel) -> bool:
    return model.furthest_wear < _FAR_ENOUGH


def describe_fleet(
    series: Series, model: IndividualModel | None, gammas: tuple[float, ...], confidence: float
) -> Results:
    """Rows of `forecast_models`, `wear_resource` and `wear_reliability`."""
    status, labels = _status(series, model), series.place | {"unit": series.group.component.unit}
    learnt = {name: getattr(model, name) for name in _LEARNT} if model else {}
    results = {"forecast_models": pd.DataFrame([series.place | learnt | {"status": status}])}
    if series.is_off_scale:
        results["warnings"] = _off_scale(series)
    elif series.unwatched:
        results["warnings"] = _unwatched(series)
    if model and model.parts < _LEAST_PARTS:
        status = "too_few_parts"
    elif series.is_stepped:
        status = "set_by_turnings"
    resources = pd.DataFrame({"gamma": gammas, "is_chosen": False, "status": status})
    if model and status in ("ok", "extrapolated"):
        found = model.resource(gammas, confidence)
        resources = resources.assign(
            resource=found.resource,
            lower=found.lower,
            upper=found.upper,
            is_chosen=_has_histories(series),
        )
        results["wear_reliability"] = _reliability(model, confidence).assign(**labels)
    return results | {"wear_resource": resources.assign(**labels, model="individual")}


def _off_scale(series: Series) -> pd.DataFrame:
    message = (
        f"{series.title}: the readings are typically {series.rows['value'].median():g}, far from "
        f"`new` ({series.parameter.new:g}) and `limit` ({series.parameter.limit:g}), so nothing is "
        "forecast. Check those two settings and the unit of the readings."
    )
    return warning("off_scale", message, **series.place)


def _unwatched(series: Series) -> pd.DataFrame:
    message = (
        f"{series.title}: {series.unwatched:,} parts had run for most of a usual life, or longer, "
        "before their first reading, and many show too little wear for that. Earlier reprofilings "
        "seem to be missing, so the forecasts treat those ages as unknown. Log them as events."
    )
    return warning("missing_renewals", message, **series.place)


def _reliability(model: IndividualModel, confidence: float) -> pd.DataFrame:
    found = model.resource(_CURVE_GAMMAS, confidence)
    bounds = {"lower": found.lower, "upper": found.upper}
    return pd.DataFrame({"reliability": found.gamma / 100, "age": found.resource, **bounds})


def _status(series: Series, model: IndividualModel | None) -> str:
    if model is None:
        return series.why_unfitted
    if not model.shows_wear:
        return "no_wear"
    return "extrapolated" if is_extrapolated(model) else "ok"


def _has_histories(series: Series) -> bool:
    is_read = series.rows["reading"].to_numpy() >= 0
    part, usage = (series.rows[name].to_numpy()[is_read] for name in ("part", "usage"))
    first = np.flatnonzero(run_starts(part))
    is_followed = np.maximum.reduceat(usage, first) > usage[first]
    return bool(is_followed.mean() >= _LEAST_FOLLOWED)
