"""A fleet in which values may move either way: one model for each direction.

A part whose direction is unsure gets a mixture of the two forecasts.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from railwear.models.arrays import Bools, Floats
from railwear.models.wear.individual.bedding_in import BeddingIn, find_bedding_in
from railwear.models.wear.individual.directions import away_odds
from railwear.models.wear.individual.forecast import forecast_parts
from railwear.models.wear.individual.learning import TooFewReadingsError
from railwear.models.wear.individual.mixing import mix_points
from railwear.models.wear.individual.model import (
    FleetResource,
    IndividualModel,
    fit_prepared,
    resource_at,
)
from railwear.models.wear.individual.preparation import Prepared
from railwear.models.wear.individual.results import PartForecasts

_SURE = 0.97  # beyond this, the other direction would hardly move a 10 % point
_SHARES = ndtr(np.linspace(-3.6, 3.6, 73))  # of cycles at their limit, at which curves are joined
_STANDING = -5.0  # a log rate over the fleet's, for a part that does not move toward the limit


class TwoWayForecasts(NamedTuple):
    """The forecasts, and by part whether it more likely moves away from the limit."""

    parts: PartForecasts
    is_away: Bools


@dataclass(frozen=True)
class TwoWayModel:
    """The models of the paths that move toward the limit and away from it; at least one exists."""

    toward: IndividualModel | None
    away: IndividualModel | None
    away_share: float
    bedding_in: BeddingIn | None

    @property
    def main(self) -> IndividualModel:
        """The model of the commoner direction."""
        model = self.away if self.away_share > 0.5 else self.toward
        assert model is not None
        return model

    def forecast(
        self,
        prepared: Prepared,
        limit: Floats | None = None,
        opposite_limit: Floats | None = None,
        as_read: bool = False,
    ) -> TwoWayForecasts:
        """Forecast each part, as `forecast_parts` does, to the limit on its own side.

        The limits are by part. A part that moves away, with no opposite limit, is given only the
        first point of a fresh cycle: it could turn back at any time.
        """
        if self.bedding_in is None:
            return self._both_ways(prepared, limit, opposite_limit, as_read)
        found = self._both_ways(self.bedding_in.taken_out(prepared), limit, opposite_limit, as_read)
        paths = prepared.paths
        to_come = self.bedding_in.still_to_come(paths)[:, None] * (prepared.limit - prepared.new)
        found.parts.value[:] -= to_come[paths.last[paths.is_present]]
        found.parts.predicted[:] -= to_come[prepared.row_of]
        return found

    def _both_ways(
        self, prepared: Prepared, limit: Floats | None, opposite_limit: Floats | None, as_read: bool
    ) -> TwoWayForecasts:
        present = prepared.paths.is_present
        odds = away_odds(prepared.paths, prepared.origin) if self.away else None
        if self.away is None or (odds is None and self.toward):
            found = forecast_parts(self.main._learnt, prepared, limit, as_read)
            return TwoWayForecasts(found, np.zeros(present.sum(), dtype=bool))
        odds = odds if odds is not None and self.toward else np.ones(len(present))
        mirrored = prepared.mirrored().read_only_on(odds > 1 - _SURE)
        opposite = np.full(present.sum(), np.nan) if opposite_limit is None else opposite_limit
        away = forecast_parts(
            self.away._learnt, mirrored, np.nan_to_num(opposite, nan=mirrored.new), as_read
        )
        for usage in (away.remaining, away.halfway, away.next_cycle):
            usage[np.isnan(opposite)] = np.nan
        if self.toward is None:
            return TwoWayForecasts(away, odds[present] > 0.5)
        shown = prepared.read_only_on(odds < _SURE)
        toward = forecast_parts(self.toward._learnt, shown, limit, as_read)
        is_away = odds > 0.5
        joined = _join(toward, away, odds[present], is_away[prepared.paths.path][prepared.row_of])
        return TwoWayForecasts(_standing(joined, self.toward, is_away[present]), is_away[present])

    def with_away_of(self, prepared: Prepared, most_readings: int) -> "TwoWayModel":
        """For other records of the fleet: if only they have paths that move away, fit those."""
        if self.away:
            return self
        prepared = self.bedding_in.taken_out(prepared) if self.bedding_in else prepared
        away = _fit_away(prepared, away_odds(prepared.paths, prepared.origin), most_readings)
        return replace(self, away=away) if away else self

    def resource(
        self, gamma: ArrayLike, confidence: float, opposite_limit: float | None
    ) -> FleetResource:
        """The usage to either limit that gamma per cent of fresh cycles outlast.

        It is NaN where so many never reach a limit.
        """
        if self.away is None:
            return self.main.resource(gamma, confidence)
        gamma, curves = np.atleast_1d(np.asarray(gamma, dtype=np.float64)), []
        for model, limit, share in (
            (self.toward, self.toward._limit if self.toward else None, 1 - self.away_share),
            (self.away, opposite_limit, self.away_share),
        ):
            if model and model.shows_wear and limit is not None:
                found = resource_at(model, 100 * (1 - _SHARES), confidence, limit)
                curves.append((share, np.stack([found.resource, found.lower, found.upper])))
        points = np.full((3, len(gamma)), np.nan)
        for kind in range(3 if curves else 0):
            each = [(s, np.maximum.accumulate(np.nan_to_num(ages[kind]))) for s, ages in curves]
            ages = np.sort(np.concatenate([own for _, own in each]))
            reached = sum(share * np.interp(ages, own, _SHARES, left=0) for share, own in each)
            points[kind] = np.interp(1 - gamma / 100, reached, ages, right=np.nan)
        return FleetResource(gamma, *points)


def fit_two_way(prepared: Prepared, most_readings: int, survivors: bool = True) -> TwoWayModel:
    """Fit each direction to the paths that more likely take it.

    Raises
    ------
    TooFewReadingsError
        If neither can be fitted.
    """
    if bedding_in := find_bedding_in(prepared):
        prepared = bedding_in.taken_out(prepared)
    odds = away_odds(prepared.paths, prepared.origin)
    if odds is not None and (away := _fit_away(prepared, odds, most_readings)):
        toward = _fit_or_none(prepared.read_only_on(odds <= 0.5), most_readings)
        return TwoWayModel(toward, away, float(odds.mean()) if toward else 1.0, bedding_in)
    return TwoWayModel(fit_prepared(prepared, most_readings, survivors), None, 0.0, bedding_in)


def _fit_away(
    prepared: Prepared, odds: Floats | None, most_readings: int
) -> IndividualModel | None:
    if odds is None:
        return None
    away = _fit_or_none(prepared.mirrored().read_only_on(odds > 0.5), most_readings)
    return away if away and away.shows_wear else None


def _fit_or_none(prepared: Prepared, most_readings: int) -> IndividualModel | None:
    # Hiding the other direction's cycles would look like the loss of finished ones.
    try:
        return fit_prepared(prepared, most_readings, survivors=False)
    except TooFewReadingsError:
        return None


def _join(
    toward: PartForecasts, away: PartForecasts, odds: Floats, is_row_away: Bools
) -> PartForecasts:
    is_away, is_unsure = odds > 0.5, (odds > 1 - _SURE) & (odds < _SURE)
    weights, mixed = np.stack([1 - odds, odds])[:, is_unsure], {}
    for name in ("value", "remaining", "halfway", "next_cycle"):
        both = np.stack([getattr(toward, name), getattr(away, name)])
        mixed[name] = np.where(is_away[:, None], both[1], both[0])
        mixed[name][is_unsure] = mix_points(both[:, is_unsure], weights)
        if name != "value":
            mixed[name] = np.maximum(mixed[name], 0)
    rate = np.where(is_away, away.rate, toward.rate)
    first = mixed["remaining"][:, 0]
    first[:] = np.where(np.isnan(first) & ~np.isnan(rate), toward.next_cycle[:, 0], first)
    return replace(
        toward,
        **mixed,
        rate=rate,
        readings=np.where(is_away, away.readings, toward.readings),
        shows_wear=np.where(is_away, away.shows_wear, toward.shows_wear),
        is_slip=np.where(is_row_away, away.is_slip, toward.is_slip),
        predicted=np.where(is_row_away[:, None], away.predicted, toward.predicted),
    )


def _standing(found: PartForecasts, model: IndividualModel, is_away: Bools) -> PartForecasts:
    """For a simulator of wear toward the limit, a part that moves away stands where it is."""
    fleet, states = model._learnt.fleet, found._states.copy()
    level = (found.value[is_away, 1] - model._new) / (model._limit - model._new)
    states[1, is_away] = fleet.wear_transform(np.nan_to_num(level))[0]
    states[2:5, is_away] = [[0.0], [np.log(fleet.rate.item()) + _STANDING], [0.0]]
    return replace(found, _states=states)
