"""Parts that will fall due or fail in each of the next twelve months, with bounds."""

import datetime as dt
from typing import Annotated

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from railwear.analysis.histories.tables import ALL
from railwear.analysis.life.outlook import expected_failures
from railwear.analysis.plan.carriers import carrier_rows
from railwear.analysis.plan.falling_due import falling_due
from railwear.analysis.plan.months import MONTHS, days_behind, months_from
from railwear.models.arrays import Floats
from railwear.schemas.fields import project
from railwear.schemas.tables.plan import Paces
from railwear.schemas.views.life import LIFE_FITS
from railwear.schemas.views.plan import WORKLOAD

_PLACE = ["depot", "component"]
_KEYS = ["month", *_PLACE]
_FIGURES = ["expected_due", "overdue", "expected_failures", "variance", "counted", "left_out"]
_SHARED_ERROR = 0.1
"""The relative error that all parts share, from the fitted model and the season's traffic."""
_STEP = 0.03
"""Parts this near in the logs of age and pace are reckoned together."""
_NONE_COUNTED = "no part has both a forecast and a daily usage; add dated meters or `daily_usage`"
_SOME_LEFT_OUT = "some parts have no forecast or no usage"


def workload(
    forecasts: pd.DataFrame,
    running: pd.DataFrame,
    life_fits: Annotated[pd.DataFrame, LIFE_FITS],
    paces: Paces,
    as_of: dt.date,
    confidence: float,
) -> Annotated[pd.DataFrame, WORKLOAD]:
    """`running` are the rows of the lives table that are in service."""
    today = np.datetime64(as_of, "D")
    sources = [_wear(forecasts, paces, today)] if len(forecasts) else []
    if len(running) and len(life_fits):
        sources.append(_failures(running, life_fits, paces, today))
    if not sources:
        return pd.DataFrame()
    cells = pd.concat(sources).reindex(columns=[*_KEYS, *_FIGURES]).groupby(_KEYS, observed=True)
    rows = cells.sum(min_count=1).assign(left_out=cells["left_out"].max()).reset_index()
    rows = rows[(rows["counted"] > 0) | (rows["left_out"] > 0)]
    expected = rows[["expected_due", "expected_failures"]].sum(axis=1, min_count=1).to_numpy()
    lower, upper = gamma_bounds(expected, rows["variance"].to_numpy(), confidence)
    reasons = {_NONE_COUNTED: rows["counted"] == 0, _SOME_LEFT_OUT: rows["left_out"] > 0}
    status = np.select(list(reasons.values()), list(reasons), "ok")
    return project(
        WORKLOAD, rows.assign(expected=expected, lower=lower, upper=upper, status=status)
    )


def _by_month(rows: pd.DataFrame, today: np.datetime64, **figures: Floats) -> pd.DataFrame:
    """Add up rows, and figures that have a column for each month, by depot and component."""
    cells = rows.groupby(_PLACE, observed=True)
    cell, places = cells.ngroup().to_numpy(), cells[["counted", "left_out"]].sum().reset_index()
    places = places.take(np.repeat(places.index, MONTHS)).astype(dict.fromkeys(_PLACE, "str"))
    months = np.tile(months_from(today)[0], cells.ngroups).astype("datetime64[us]")
    sums = {n: pd.DataFrame(v).groupby(cell).sum().to_numpy().ravel() for n, v in figures.items()}
    places = places.assign(month=months, **sums)
    places.loc[places["counted"].to_numpy() == 0, list(figures)] = np.nan
    return places


def _wear(forecasts: pd.DataFrame, paces: pd.DataFrame, today: np.datetime64) -> pd.DataFrame:
    rows, mean, variance = falling_due(forecasts, paces, today, months_from(today)[1])
    overdue = rows[["overdue"]].to_numpy() * (np.arange(MONTHS) == 0)
    months = _by_month(rows, today, expected_due=mean, overdue=overdue, variance=variance)
    months["variance"] += (_SHARED_ERROR * (months["expected_due"] - months["overdue"])) ** 2
    return months


def _failures(
    running: pd.DataFrame, life_fits: pd.DataFrame, paces: pd.DataFrame, today: np.datetime64
) -> pd.DataFrame:
    """Poisson counts whose mean is as uncertain as the number of failures behind the law allows."""
    carrier = carrier_rows(running, paces)
    pace = paces["daily_usage"].to_numpy(float)[carrier]
    age = running["age"].to_numpy(float) + pace * days_behind(running, paces, carrier, today)
    steps = np.round(np.log(np.maximum([age, pace], 1e-300)) / _STEP)
    keys = [*_PLACE, "vehicle_class", "age_known", "age_step", "pace_step"]
    alike = running.assign(age=age, pace=pace, age_step=steps[0], pace_step=steps[1])
    rows = alike.groupby(keys, observed=True, dropna=False, as_index=False).agg(
        age=("age", "mean"), pace=("pace", "mean"), count=("count", "sum")
    )
    further = rows[["pace"]].to_numpy() * (months_from(today)[1] + 1)
    total, is_dated = np.full(further.shape, np.nan), rows["age"].notna().to_numpy()
    total[is_dated] = expected_failures(life_fits, rows[is_dated], further[is_dated])
    mean = np.maximum(np.diff(total, axis=1, prepend=0), 0) * rows[["count"]].to_numpy(float)
    fits = life_fits[(life_fits["mode"] == ALL) & (life_fits["failures"] > 0)]
    seen = fits.groupby(["component", "vehicle_class"], observed=True)["failures"].max()
    failures = rows.join(seen, on=["component", "vehicle_class"])["failures"].to_numpy(float)
    is_counted = np.isfinite(mean[:, 0])
    rows["counted"] = rows["count"] * is_counted
    rows["left_out"] = rows["count"] * (~is_counted & np.isfinite(failures))
    months = _by_month(rows, today, expected_failures=mean, sd=mean / np.sqrt(failures[:, None]))
    return months.assign(variance=months["expected_failures"] + months["sd"] ** 2)


def gamma_bounds(expected: Floats, variance: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Points of a gamma law of the same mean and variance, rounded to whole counts."""
    mean, variance = np.maximum(expected, 1e-9), np.maximum(variance, 1e-12)
    shape = np.minimum(mean**2 / variance, 1e9)
    lower, upper = (
        np.round(gammaincinv(shape, (1 + side * confidence) / 2) * mean / shape) for side in (-1, 1)
    )
    return np.minimum(lower, np.floor(expected)), np.maximum(upper, expected)
