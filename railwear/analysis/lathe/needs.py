"""What each axle needs in the coming weeks, by its forecasts and the rules that orders follow."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railwear.analysis.histories.arrays import NONE, day_numbers
from railwear.analysis.lathe.fleet import metal_of
from railwear.analysis.lathe.model import LatheModel
from railwear.config.components import Component, Parameter
from railwear.models.arrays import Bools, Floats, Ints
from railwear.models.lathe.diameters import ceiling
from railwear.models.lathe.orders import DECIMALS, Needs

WEEKS = 12
"""Of the published plan."""

DIFFERENCE = "difference"

_LOOK_AHEAD = WEEKS + 4  # so that a crowded week just past the plan's end is relieved in time
_LAST_DAY = 6  # of a week: an order may be carried out on any day of its week
# Shares of a cycle that an axle gives up to save its vehicle a visit: the first if the lathe has
# room, and up to the second if it would otherwise be back within the plan's weeks. Conventions: the
# cheapest policies of the simulated depots give up a third to two thirds.
_WORTH_GIVING_UP, _MOST_GIVEN_UP = 1 / 3, 1 / 2
_USEFUL_TARGET = 0.25  # of the wear allowance, that a thinner target must leave before the trigger
# Of the span from `value_p10` to `value_p90`: about two standard errors of a diameter. Axles are
# cut right up to `max_difference`, so without it a gauge's noise would call their vehicles back.
_SPAN_SHARE = 0.8


@dataclass(frozen=True)
class Rules:
    """The levels that orders follow: the settings', or else the depot's own."""

    triggers: Floats
    together: float
    targets: Floats


def rules_of(model: LatheModel, component: Component) -> Rules:
    """The rules that orders follow: those of the settings, or else the learnt practice."""
    settings, parameter = component.lathe, component.parameters[model.profiles[0]]

    def level(value: float | None, otherwise: float) -> float:
        return otherwise if value is None else parameter.direction * value

    triggers = np.r_[level(settings.trigger, model.triggers[0]), model.triggers[1:]]
    # A depot that adopts a trigger adopts the whole policy, in which no `together` means none.
    learnt = model.practice.together.level if settings.trigger is None else np.inf
    usual = float(model.targets[len(model.targets) // 2])
    allowed = np.sort(parameter.direction * np.array([*settings.targets], dtype=float))
    choices = allowed if len(allowed) else np.array([parameter.direction * parameter.new, usual])
    nearest = (
        choices[np.abs(choices - usual).argmin()] if len(allowed) else _rounded(usual, parameter)
    )
    first = level(settings.target, float(nearest))
    end = min(triggers[0], parameter.direction * parameter.limit)
    thinner = allowed[(allowed > first) & (allowed <= end - _USEFUL_TARGET * parameter.allowance)]
    return Rules(triggers, level(settings.together, learnt), np.r_[first, thinner])


def _rounded(level: float, parameter: Parameter) -> float:
    """A learnt target as a lathe would be set: `new` if it is near that, else a round figure."""
    new = parameter.direction * parameter.new
    digits = 1 - int(np.floor(np.log10(parameter.allowance / 2)))
    return new if abs(level - new) < parameter.allowance / 25 else round(level, digits)


@dataclass(frozen=True)
class Outline:
    """One class in one depot: its needs, and by axle and vehicle the words and dates behind them.

    Attributes
    ----------
    wheels
        Its rows of `lathe_wheels`, with `vehicle_index` counting within `needs`.
    reason
        What brings each axle due.
    due
        Its cautious date, in days since 1970; NaN if it has none.
    is_unread
        Its diameter is only that of a new wheelset, since it has had no reading.
    """

    model: LatheModel
    component: Component
    wheels: pd.DataFrame
    needs: Needs
    reason: np.ndarray
    due: Floats
    is_unread: Bools


def rows_by_place(wheels: pd.DataFrame) -> Ints:
    """By wheel, axle and vehicle: the row among these of `lathe_wheels`, or NONE."""
    wheel = wheels.groupby(["axle_index", "vehicle_index"]).cumcount()
    place = tuple(
        each.to_numpy() for each in (wheel, wheels["axle_index"], wheels["vehicle_index"])
    )
    rows = np.full([each.max() + 1 for each in place], NONE)
    rows[place] = np.arange(len(wheels))
    return rows


class _Wheels:
    """Some wheels' forecasts. Days count from the plan's first Monday."""

    def __init__(self, wheels: pd.DataFrame, forecasts: pd.DataFrame, monday: int) -> None:
        self.wheels, self.forecasts, self.monday = wheels, forecasts, monday
        self.pace = wheels["daily_usage"].to_numpy(float)
        self.rows = rows_by_place(wheels)
        self.shape = self.rows.shape[1:]
        self._found: dict[str, pd.DataFrame] = {}

    def of(self, name: str) -> pd.DataFrame:
        if name not in self._found:
            rows = self.forecasts[self.forecasts["parameter"] == name]
            self._found[name] = rows.set_index("part_id").reindex(self.wheels["part_id"])
        return self._found[name]

    def days(self, dates: pd.Series) -> Floats:
        return day_numbers(dates) - self.monday

    def least(self, values: Floats) -> Floats:
        """By axle and vehicle, after any leading axes: the least of its wheels' values."""
        padded = np.concatenate([values, np.full((*values.shape[:-1], 1), np.nan)], axis=-1)
        return np.asarray(np.fmin.reduce(padded.take(self.rows, axis=-1), axis=-3))


class _Course:
    """Wheels' median levels ahead: straight from now to halfway, and on to the limit and past it.

    A wheel that is not heading for its limit keeps to its present rate.
    """

    def __init__(self, wheels: _Wheels, name: str, parameter: Parameter) -> None:
        rows, sign = wheels.of(name), parameter.direction
        self.day = np.nan_to_num(wheels.days(rows["date"]))
        self.level = sign * rows["value"].fillna(rows["last_value"]).to_numpy(float)
        limit = sign * rows["limit_value"].fillna(parameter.limit).to_numpy(float)
        half, whole = (rows[name].to_numpy(float) for name in ("halfway_p50", "remaining_p50"))
        span = wheels.days(rows["due_p50"]) - self.day
        rate = sign * np.nan_to_num(rows["rate"].to_numpy(float) * wheels.pace)
        is_heading = (limit > self.level) & (half > 0) & (whole > half) & (span > 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            self.turn = np.where(is_heading, span * half / whole, 0.0)
            self.first = np.where(is_heading, (limit - self.level) / 2 / self.turn, rate)
            self.then = np.where(is_heading, (limit - self.level) / 2 / (span - self.turn), rate)

    def level_on(self, days: Floats) -> Floats:
        ahead = np.maximum(days[:, None] - self.day, 0)
        early = np.minimum(ahead, self.turn)
        return np.asarray(self.level + self.first * early + self.then * (ahead - early))

    def day_at(self, level: float) -> Floats:
        """Infinite for a wheel that will not get there."""
        gap, halfway = level - self.level, self.first * self.turn
        with np.errstate(divide="ignore", invalid="ignore"):
            days = np.where(
                gap <= halfway, gap / self.first, self.turn + (gap - halfway) / self.then
            )
        return np.where(gap <= 0, self.day, np.where(days > 0, self.day + days, np.inf))


def outline(
    model: LatheModel,
    component: Component,
    wheels: pd.DataFrame,
    forecasts: pd.DataFrame,
    monday: int,
) -> Outline:
    """An axle is wanted in the week in which it reaches a trigger, but before its cautious date.

    `wheels` are rows of `lathe_wheels` with their `daily_usage`, and `monday` begins week 0.
    """
    rules, parameters = rules_of(model, component), component.parameters
    own, index = np.unique(wheels["vehicle_index"], return_inverse=True)
    wheels = wheels.assign(vehicle_index=index)
    found = _Wheels(wheels, forecasts, monday)
    courses = {name: _Course(found, name, each) for name, each in parameters.items()}
    latest = model.latest[:, : found.shape[0], own]
    dues, calls = [], []
    for name in parameters:
        rows = found.of(name)
        due = found.days(rows["due_p10"])
        dues.append(found.least(np.where(np.isnan(due) & (rows["remaining_p10"] == 0), 0, due)))
        calls.append(dues[-1] - _LAST_DAY)
        if name in model.profiles and np.isfinite(
            level := rules.triggers[model.profiles.index(name)]
        ):
            reached = found.least(courses[name].day_at(level))
            reached[latest[model.profiles.index(name)] > level] = 0
            calls[-1] = np.fmin(calls[-1], reached)
    days = np.nan_to_num(np.array(calls), nan=np.inf, posinf=np.inf)
    # A wheel that is out of metal is replaced for that, whatever else it needs.
    days -= 0.5 * np.array([not each.restored for each in parameters.values()])[:, None, None]
    reason = np.array(list(parameters), dtype=object)[days.argmin(axis=0)]
    due, exists = np.fmin.reduce(dues), np.isfinite(found.least(np.zeros(len(wheels))))

    sundays = np.arange(_LAST_DAY, 7 * _LOOK_AHEAD, 7, dtype=np.float64)
    level = -found.least(-courses[model.profiles[0]].level_on(sundays))
    metal = _metal_ahead(model, component, found, courses, sundays)
    smaller, larger = found.least(metal[0]), -found.least(-metal[0])
    is_unread, error = _diameter_evidence(model, found)
    if model.practice.keeps_differences:  # An unread wheelset was then cut to match when fitted.
        most = ceiling(np.where(is_unread, np.nan, smaller[0]), model.differences)
        excess = np.where(is_unread, np.fmax(larger[0] - most, 0), 0)
        smaller, larger = smaller - excess, larger - excess
    wanted = np.where(exists, _week(np.fmin.reduce(calls)), np.nan)
    reserve = max(model.cut.reserve, 7 * WEEKS * model.cut.running * _usual(found.pace))
    new = parameters[model.diameters[0]].allowance if model.diameters else np.nan
    is_unlike = _break_differences(model, smaller[0], larger[0], error) & (wanted > 0)
    wanted[is_unlike], reason[is_unlike] = 0, DIFFERENCE

    extra = np.zeros(wanted.shape)
    for name, depths in zip(model.profiles[1:], model.cut.depths[1:], strict=False):
        extra[(reason == name) & (wanted < _LOOK_AHEAD)] = max(depths.excess.mean(), 0)
    spare = found.least(np.fmin.reduce(metal[1:, -1], axis=0, initial=np.inf))
    is_spent = spare < model.cut.need(level[-1] - rules.targets[0])
    lasting = [name for name, each in parameters.items() if not each.restored]
    extra[is_spent | (np.isin(reason, lasting) & (wanted < _LOOK_AHEAD))] = np.inf
    cycle = model.cycle / _usual(found.pace) / 7 if _usual(found.pace) else np.nan
    along = _week(found.least(courses[model.profiles[0]].day_at(rules.together)))
    if component.lathe.trigger is None:
        along = np.fmin(along, wanted - np.floor(_WORTH_GIVING_UP * cycle))
    # An axle that need not go yet stays out if the usual target would not fit it.
    along[smaller[0] - model.cut.need(level[0] - rules.targets[0]) < reserve] = np.inf
    needs = Needs(
        wanted=wanted,
        cautious=_week(due),
        along_from=along,
        level=level,
        smaller=smaller,
        larger=larger,
        extra=extra,
        window=float(np.fmin(WEEKS, np.floor(_MOST_GIVEN_UP * cycle))),
        targets=rules.targets,
        cut=model.cut,
        limits=model.differences,
        new=new,
        reserve=reserve,
    )
    return Outline(model, component, wheels, needs, reason, due + monday, is_unread)


def _week(days: Floats) -> Floats:
    return np.where(np.isfinite(days), np.maximum(np.floor(days / 7), 0), np.inf)


def _usual(pace: Floats) -> float:
    return float(np.median(pace[pace > 0])) if (pace > 0).any() else 0.0


def _metal_ahead(
    model: LatheModel,
    component: Component,
    wheels: _Wheels,
    courses: dict[str, _Course],
    days: Floats,
) -> Floats:
    """By parameter, day and wheel. All lose metal at the fleet's rate, so differences persist."""
    metal = np.full((max(len(model.diameters), 1), len(days), len(wheels.pace)), np.nan)
    for row, (name, ratio) in enumerate(zip(model.diameters, model.metal_ratios, strict=True)):
        course, parameter = courses[name], component.parameters[name]
        usage = np.maximum(days[:, None] - course.day, 0) * np.nan_to_num(wheels.pace)
        now = ratio * metal_of(parameter, parameter.direction * course.level)
        metal[row] = now.round(DECIMALS) - (model.cut.running * usage).round(DECIMALS)
    return metal


def _diameter_evidence(model: LatheModel, wheels: _Wheels) -> tuple[Bools, Floats]:
    """By axle and vehicle: whether its diameter has had no reading, and how far it may be off."""
    if not model.diameters:
        return np.zeros(wheels.shape, dtype=bool), np.zeros(wheels.shape)
    rows = wheels.of(model.diameters[0])
    is_unread = (rows["last_value"].isna() & rows["value"].notna()).to_numpy(float)
    span = (rows["value_p90"] - rows["value_p10"]).fillna(0).to_numpy(float)
    return wheels.least(is_unread) == 1, _SPAN_SHARE * wheels.least(span)


def _break_differences(model: LatheModel, smaller: Floats, larger: Floats, error: Floats) -> Bools:
    """The axles whose own wheels differ too much, or that are clearly too large for the others."""
    limits = model.differences
    is_uneven = (larger - smaller).round(DECIMALS) > limits.axle
    excess = (larger - error - ceiling(smaller + error, limits)).round(6)
    return np.asarray(is_uneven | (excess > 0))
