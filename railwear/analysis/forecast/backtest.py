"""Hide the recent past, refit, and see how well the hidden readings are predicted."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from railwear.analysis.forecast.baselines import Readings, fleet_rate, own_line
from railwear.analysis.forecast.series import Series
from railwear.models.arrays import Bools, Floats, Ints
from railwear.models.wear.individual.model import IndividualModel, TooFewReadingsError, refit
from railwear.models.wear.individual.records import run_starts
from railwear.schemas.fields import Results
from railwear.schemas.views.runs import warning

METHODS = ("individual", "own_line", "fleet_rate")
_NOMINAL = 0.8
_HIDDEN_SHARE = 0.25
_MOST_READINGS = 60_000
_FITTED_READINGS = 8_000


def backtest(series: Series, model: IndividualModel | None, is_slip: Bools) -> Results:
    """Rows of `backtests`, and a warning where the model's intervals held too few readings.

    The model is refitted without the hidden readings, which are scored unless the full records
    show them to be slips or the part was reprofiled in between.
    """
    labels = series.place | {"unit": series.group.component.unit}
    scores = _try_on_past(series, model, is_slip) if model else None
    if scores is not None:
        return _judge(series, scores.assign(**labels))
    untested = {"method": METHODS, "n": 0, "status": series.why_unfitted}
    return {"backtests": pd.DataFrame(untested | labels)}


def _try_on_past(series: Series, model: IndividualModel, is_slip: Bools) -> pd.DataFrame | None:
    chosen = _sample(series.rows)
    rows = series.rows.iloc[chosen].reset_index(drop=True)
    run = np.cumsum(run_starts(rows["part"].to_numpy(), rows["turning"].to_numpy())) - 1
    is_hidden = _is_recent(rows)
    past = replace(series, rows=rows.assign(value=rows["value"].mask(is_hidden))).records()
    try:
        forecasts = refit(model, past, _FITTED_READINGS).forecast(past)
    except TooFewReadingsError:
        return None
    is_shown = ~is_hidden & ~forecasts.is_slip
    is_scored = is_hidden & ~is_slip[chosen] & np.isin(run, run[is_shown])
    if not is_scored.any():
        return None
    usage, age, value = (rows[name].to_numpy() for name in ("usage", "age", "value"))
    # The nominal value of a stepped parameter is not where a run starts.
    readings = Readings(run, usage, age * np.nan if series.is_stepped else age, value)
    shown, hidden = readings.take(is_shown), readings.take(is_scored)
    parts = len(np.unique(rows["part"].to_numpy()[is_scored]))
    return _compare(series, shown, hidden, forecasts.predicted[is_scored]).assign(parts=parts)


def _sample(rows: pd.DataFrame) -> Ints:
    """The readings of whole vehicles, evenly spaced."""
    chosen = np.flatnonzero(rows["reading"].to_numpy() >= 0)
    vehicle = rows["vehicle"].to_numpy()[chosen]
    stride = max(-(-len(chosen) // _MOST_READINGS), 1)
    is_taken = (np.cumsum(np.bincount(vehicle) > 0) - 1) % stride == 0
    return np.asarray(chosen[is_taken[vehicle]])


def _is_recent(rows: pd.DataFrame) -> Bools:
    """The latest quarter by date; without dates, of each part's own visits, and at least one."""
    if rows["date"].notna().mean() > 0.9:
        is_late = rows["date"] > rows["date"].quantile(1 - _HIDDEN_SHARE, interpolation="lower")
        if not is_late.any():
            is_late = rows["date"] == rows["date"].max()
        return np.asarray(is_late.groupby(rows["part"]).cummax(), dtype=bool)
    visit = rows.groupby("part")["usage"].rank(method="dense")
    visits = visit.groupby(rows["part"]).transform("max")
    return np.asarray(visit > np.maximum(np.floor(visits * (1 - _HIDDEN_SHARE)), 1))


def _compare(series: Series, shown: Readings, hidden: Readings, predicted: Floats) -> pd.DataFrame:
    points = [predicted]
    for baseline in (own_line, fleet_rate):
        mean, sd = baseline(shown, hidden, series.parameter.new)
        margin = ndtri((1 + _NOMINAL) / 2) * sd
        points.append(np.column_stack([mean - margin, mean, mean + margin]))
    scores = [_score(hidden.value, each, series.parameter.direction) for each in points]
    horizon = np.median(hidden.usage - shown.last_of(hidden.run).usage)
    return pd.DataFrame(scores).assign(method=METHODS, n=len(hidden.run), horizon=horizon)


def _score(value: Floats, points: Floats, direction: int) -> dict[str, float | str]:
    low, middle, high = points.T
    has_interval = np.isfinite(low).all()
    rounding = 1e-9 * np.abs(value)
    is_inside = (low - rounding <= value) & (value <= high + rounding)
    return {
        "coverage": float(is_inside.mean()) if has_interval else np.nan,
        "mean_error": float(np.abs(value - middle).mean()),
        "bias": float((value - middle).mean() * direction),
        "status": "ok" if has_interval else "too_few_readings",
    }


def _judge(series: Series, scores: pd.DataFrame) -> Results:
    """Coverage is poor when it falls short by a tenth, and by more than chance would explain."""
    coverage, parts, count = scores.loc[0, ["coverage", "parts", "n"]]
    chance = 2 * np.sqrt(_NOMINAL * (1 - _NOMINAL) / parts)
    if not coverage < _NOMINAL - max(0.1, chance):
        return {"backtests": scores}
    scores.loc[0, "status"] = "poor_coverage"
    message = (
        f"{series.title}: tried on the recent past, the forecasts' 80 % intervals held only "
        f"{coverage:.0%} of {count:,.0f} hidden readings, so they are too narrow or off "
        "centre. Leave more margin than remaining_p10, and look for a recent change of route, "
        "material or gauge."
    )
    return {"backtests": scores, "warnings": warning("poor_coverage", message, **series.place)}
