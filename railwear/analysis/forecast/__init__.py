"""Each part's own forecast."""

import numpy as np

from railwear.analysis.forecast.backtest import backtest
from railwear.analysis.forecast.fleet import describe_fleet
from railwear.analysis.forecast.parts import forecast_parts
from railwear.analysis.forecast.series import Series, split_series
from railwear.analysis.histories.tables import Group
from railwear.analysis.results import check, failure, merge
from railwear.models.arrays import Bools
from railwear.schemas.fields import Results


def analyse_forecasts(
    group: Group, gammas: tuple[float, ...], confidence: float, validate: bool = False
) -> tuple[Results, Bools]:
    """The forecast views, and `is_doubtful` for each row of `group.readings`.

    The rows of `forecasts` come under the name `remaining`, since they still lack due dates.
    With `validate`, a parameter whose results are invalid gets a warning in their place.
    """
    is_doubtful = np.zeros(len(group.readings), dtype=bool)
    results = []
    for series in split_series(group):
        try:
            found, is_slip = _analyse(series, gammas, confidence)
            results.append(check(found) if validate else found)
            is_doubtful[series.rows["reading"].to_numpy()[is_slip]] = True
        except Exception as error:
            results.append(failure(f"The forecasts of {series.title}", error, **series.place))
    return merge(results), is_doubtful


def _analyse(series: Series, gammas: tuple[float, ...], confidence: float) -> tuple[Results, Bools]:
    model = series.fit()
    forecasts = model.forecast(series.records()) if model else None
    is_slip = forecasts.is_slip if forecasts else np.zeros(len(series.rows), dtype=bool)
    parts = forecast_parts(series, model, forecasts)
    fleet = describe_fleet(series, model, gammas, confidence)
    return merge([parts, fleet, backtest(series, model, is_slip)]), is_slip
