"""Hide the recent past, refit, and see how well the hidden readings are predicted."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from railwear.analysis.forecast.baselines import fleet_rate, own_line
from railwear.analysis.forecast.series import Series
from railwear.models.arrays import Bools, Floats
from railwear.schemas.fields import Results
from railwear.schemas.views.runs import warning

METHODS = ("individual", "own_line", "fleet_rate")
_NOMINAL = 0.8
_HIDDEN_SHARE = 0.25
_MOST_READINGS = 60_000
_FITTED_READINGS = 8_000


def backtest(series: Series, is_slip: Bools) -> Results:
    """Rows of `backtests`, and a warning where the model's intervals held too few readings.

    The fit sees nothing of the hidden readings, which are scored unless the full records show
    them to be slips or the part was reprofiled in between.
    """
    labels = series.place | {"unit": series.group.component.unit}
    rows = _sample(series.rows.assign(is_slip=is_slip)[series.rows["reading"] >= 0])
    rows["run"] = rows.groupby(["part", "turning"]).ngroup()
    is_hidden = _is_recent(rows)
    past = replace(series, rows=rows.assign(value=rows["value"].mask(is_hidden)))
    model = past.fit(most_readings=_FITTED_READINGS) if is_hidden.any() else None
    if model:
        forecasts = model.forecast(past.records())
        shown = rows[~is_hidden & ~forecasts.is_slip]
        is_scored = is_hidden & ~rows["is_slip"].to_numpy() & rows["run"].isin(shown["run"])
        if is_scored.any():
            scores = _compare(series, shown, rows[is_scored], forecasts.predicted[is_scored])
            return _judge(series, scores.assign(**labels))
    untested = pd.DataFrame({"method": METHODS, "n": 0, "status": series.why_unfitted})
    return {"backtests": untested.assign(**labels)}


def _sample(rows: pd.DataFrame) -> pd.DataFrame:
    """Whole vehicles, evenly spaced."""
    stride = max(-(-len(rows) // _MOST_READINGS), 1)
    return rows[pd.factorize(rows["vehicle"], sort=True)[0] % stride == 0].reset_index(drop=True)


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


def _compare(
    series: Series, shown: pd.DataFrame, hidden: pd.DataFrame, predicted: Floats
) -> pd.DataFrame:
    if series.is_stepped:  # its nominal value is not where a run starts
        shown = shown.assign(age=np.nan)
    points = [predicted]
    for baseline in (own_line, fleet_rate):
        mean, sd = baseline(shown, hidden, series.parameter.new)
        margin = ndtri((1 + _NOMINAL) / 2) * sd
        points.append(np.column_stack([mean - margin, mean, mean + margin]))
    value, direction = hidden["value"].to_numpy(), series.parameter.direction
    last_shown = shown.groupby("run")["usage"].max().loc[hidden["run"]].to_numpy()
    return pd.DataFrame([_score(value, each, direction) for each in points]).assign(
        method=METHODS,
        n=len(hidden),
        parts=hidden["part"].nunique(),
        horizon=np.median(np.abs(hidden["usage"] - last_shown)),
    )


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
        f"{coverage:.0%} of {count:,.0f} hidden readings, so they are too narrow or off centre. Leave "
        "more margin than remaining_p10, and look for a recent change of route, material or gauge."
    )
    return {"backtests": scores, "warnings": warning("poor_coverage", message, **series.place)}
