"""Each part's own forecast, and what the wear model says of its fleet.

In goes a `Group` of histories. Out come the views of `schemas.views.forecast` and `effects`, and
which readings are suspect. For each parameter, in this order:

1. `series` lays out its readings for the model, with their `factors` and without the ages that
   `unwatched` finds false;
2. `parts` makes a row of each part's forecast, within the records' `reach`, and `fleet` gives the
   resources;
3. `last_check` withholds any of those figures that is impossible;
4. `effects` and `instruments` give what the fleet has in common;
5. `backtest` and `crossings` hide the recent `past`, and score the model beside two `baselines`.
"""

from typing import NamedTuple

import numpy as np

from railwear.analysis.forecast.backtest import backtest
from railwear.analysis.forecast.effects import describe_effects, describe_vehicles
from railwear.analysis.forecast.fleet import describe_fleet, warn_of_moving_away
from railwear.analysis.forecast.instruments import describe_instruments
from railwear.analysis.forecast.last_check import last_check
from railwear.analysis.forecast.parts import forecast_parts
from railwear.analysis.forecast.series import Series, split_series
from railwear.analysis.histories.tables import Group
from railwear.analysis.limits import limits_of_parts
from railwear.analysis.results import check, fault, merge
from railwear.models.arrays import Bools, Ints
from railwear.models.wear.individual.outlook import WearOutlook, wear_outlook
from railwear.models.wear.individual.two_way import TwoWayModel
from railwear.schemas.fields import Results


class Outlook(NamedTuple):
    """One parameter's fitted model, and the `part_id` of each element of its arrays by part."""

    part_id: Ints
    wear: WearOutlook


class Fitted(NamedTuple):
    """A parameter's model, or None where it could not be fitted; and how its `Series` was read."""

    model: TwoWayModel | None
    trusts_estimates: bool


Models = dict[str, Fitted]
"""By parameter."""


class Forecasts(NamedTuple):
    """What `analyse_forecasts` found.

    Attributes
    ----------
    results
        The rows of `forecasts` come under the name `remaining`, since they still lack due dates.
    is_suspect
        By row of the group's readings.
    outlooks
        Of each parameter that shows wear.
    models
        Of each parameter that met no fault.
    """

    results: Results
    is_suspect: Bools
    outlooks: dict[str, Outlook]
    models: Models


def analyse_forecasts(
    group: Group,
    gammas: tuple[float, ...],
    confidence: float,
    validate: bool = False,
    models: Models | None = None,
) -> Forecasts:
    """Fit each parameter, describe its fleet and forecast its parts.

    Given the `models` of its class, a group only has its parts forecast. With `validate`, a
    parameter whose results are invalid gets a fault in their place.
    """
    found, results = Forecasts({}, np.zeros(len(group.readings), dtype=bool), {}, {}), []
    trusted = None if models is None else [n for n, own in models.items() if own.trusts_estimates]
    for series in split_series(group, trusted):
        if models is not None and (series.name not in models or series.rows.empty):
            continue
        try:
            model = series.fit() if models is None else series.adopt(models[series.name].model)
            own, is_outlier, outlook = _of_parts(series, model, confidence, found.is_suspect)
            if models is None:
                own = merge([own, _of_fleet(series, model, gammas, confidence, is_outlier)])
            elif model is not models[series.name].model:
                own = merge([own, warn_of_moving_away(series, model)])
            results.append(check(own) if validate else own)
        except Exception as error:
            results.append(fault(f"The forecasts of {series.title}", error, **series.place))
            continue
        found.is_suspect[series.rows["reading"].to_numpy()[is_outlier]] = True
        found.models[series.name] = Fitted(model, series.trusts_estimates)
        if outlook:
            found.outlooks[series.name] = outlook
    return found._replace(results=merge(results))


def _of_parts(
    series: Series, model: TwoWayModel | None, confidence: float, is_suspect: Bools
) -> tuple[Results, Bools, Outlook | None]:
    """`is_suspect` marks the readings of other parameters that must not decide a limit."""
    limits = limits_of_parts(series.group, series.name, is_suspect)
    forecasts, outlook, vehicles = None, None, {}
    is_outlier = np.zeros(len(series.rows), dtype=bool)
    if model:
        own = limits[["limit_value", "opposite_limit"]].to_numpy(float)[series.part_ids]
        forecasts = model.forecast(series.prepared, own[:, 0], own[:, 1])
        is_outlier = forecasts.parts.is_slip
        if model.toward and model.toward.shows_wear:
            vehicles = describe_vehicles(series, model.toward, forecasts, confidence)
            outlook = Outlook(series.part_ids, wear_outlook(model.toward, forecasts.parts))
    parts = last_check(series, forecast_parts(series, model, forecasts, limits), is_outlier)
    return merge([parts, vehicles]), is_outlier, outlook


def _of_fleet(
    series: Series,
    model: TwoWayModel | None,
    gammas: tuple[float, ...],
    confidence: float,
    is_outlier: Bools,
) -> Results:
    results = [last_check(series, describe_fleet(series, model, gammas, confidence), is_outlier)]
    if model:
        results.append(describe_effects(series, model, confidence))
        results.append(describe_instruments(series, model.main))
    return merge([*results, backtest(series, model, is_outlier)])
