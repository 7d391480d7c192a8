"""Learn a group's lathe practice, and set its fleet up for the simulator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railwear.analysis.forecast import Forecasts, Outlook
from railwear.analysis.histories.tables import Group
from railwear.analysis.lathe.fleet import Metal, fleet_of, profile_of
from railwear.analysis.lathe.history import Ledger, cycle_starts, exposure_of, past_visits
from railwear.analysis.lathe.inspections import Rounds, find_rounds
from railwear.analysis.lathe.layout import Layout, by_place, lay_out
from railwear.analysis.lathe.traces import Curve, Trace, trace_of
from railwear.analysis.plan.turnings import Cost
from railwear.config.components import Component, Parameter
from railwear.models.arrays import Bools, Floats
from railwear.models.lathe.depot import Cut, Depot, Differences, Practice, Profile
from railwear.models.lathe.history import Exposure, History
from railwear.models.lathe.learn import Lesson, learn

_WIDEST_MARGIN = 0.25  # of the allowance: the most by which an assumed trigger precedes the limit
_ROUGH_CYCLE = 15  # inspections in a cycle, where there is no wear model to say


@dataclass(frozen=True)
class LatheModel:
    """What later steps need to know of one group.

    Attributes
    ----------
    profiles
        The parameters that a turning renews. Targets and policies are about the first.
    diameters
        The parameters that it costs, and `metal_ratios` what a unit of each is in the first's.
    triggers
        By profile: the level at which the depot turns; infinite where the records show none.
    latest
        By profile, axle and vehicle: the level of the latest routine reading of this cycle.
    cycle
        The usage of a usual cycle; NaN if unknown.
    is_monthly
        Whether inspections keep to a day of the month.
    depot
        None where the first profile's wear has no model, or none that reaches its trigger.
    notes
        What the simulation assumes for want of records.
    """

    profiles: tuple[str, ...]
    diameters: tuple[str, ...]
    metal_ratios: Floats
    triggers: Floats
    targets: Floats
    latest: Floats
    practice: Practice
    cut: Cut
    differences: Differences
    cycle: float
    is_monthly: bool
    depot: Depot | None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Study:
    """A group's model, with the evidence behind it. `reasons` are the texts of the labels."""

    group: Group
    layout: Layout
    trace: Trace
    curve: Curve | None
    rounds: Rounds
    history: History
    lesson: Lesson
    reasons: list[str]
    metal: Metal
    model: LatheModel

    @property
    def parameter(self) -> Parameter:
        return self.group.component.parameters[self.model.profiles[0]]

    @property
    def place(self) -> dict[str, str]:
        return self.group.place


def study_group(group: Group, forecasts: Forecasts, costs: Mapping[str, Cost]) -> Study:
    """`costs` are those of the parameters that a turning does not renew."""
    remaining, outlooks = forecasts.results["remaining"], forecasts.outlooks
    is_suspect = forecasts.is_suspect
    parameters, names, metal = (
        group.component.parameters,
        _profiles(group, outlooks),
        Metal.of(group, costs),
    )
    ledger, curves, start, rounds = _survey(group, lay_out(group), names, outlooks, is_suspect)
    layout, curve = ledger.layout, ledger.curve
    ledger = replace(ledger, metal=metal.trace(group, layout, is_suspect), running=metal.running)
    exposure = exposure_of(ledger, rounds, start)
    visits, reasons, targets = past_visits(ledger, rounds, start, exposure)
    is_seen = np.isfinite(exposure.end)
    exposure = Exposure(exposure.entry[is_seen], exposure.end[is_seen], exposure.weight)
    history = History(rounds.inspections, visits, exposure)

    between = float(np.median(rounds.interval * rounds.pace))
    assumed = [
        _assumed_trigger(parameters[name], curves[row] if curves else None, between)
        for row, name in enumerate(names)
    ]
    limits = _differences(group.component, metal)
    lesson = learn(history, assumed, limits, metal.new, metal.running)
    rules = lesson.triggers.rules
    latest = _latest(group, layout, rounds)
    depot = None
    if curves:
        starts = [targets] + [
            np.array([parameters[n].direction * parameters[n].new]) for n in names[1:]
        ]
        profiles = tuple(
            profile_of(group, layout, parameters[name], *each)
            for name, *each in zip(names, curves, rules, starts, strict=True)
        )
        fleet, day = fleet_of(group, layout, rounds, metal, remaining, _is_called(latest, profiles))
        damage = tuple(lesson.damage.values())
        depot = Depot(fleet, profiles, lesson.practice, lesson.cut, damage, limits, day)
    model = LatheModel(
        profiles=tuple(names),
        diameters=metal.names,
        metal_ratios=metal.ratios,
        triggers=np.where(lesson.triggers.is_learnt, [rule.level for rule in rules], np.inf),
        targets=targets,
        latest=latest,
        practice=lesson.practice,
        cut=lesson.cut,
        differences=limits,
        cycle=curve.usual_usage(float(np.median(targets)), rules[0].level) if curve else np.nan,
        is_monthly=layout.is_dated and rounds.is_monthly,
        depot=depot,
    )
    return Study(group, layout, ledger.trace, curve, rounds, history, lesson, reasons, metal, model)


def with_wheels_of(
    piece: Group,
    layout: Layout,
    forecasts: Forecasts,
    model: LatheModel,
    metal: Metal,
) -> LatheModel:
    """The `model` of a class's sample, with the wheels of one piece in place of the sample's."""
    names, parameters = model.profiles, piece.component.parameters
    _, curves, _, rounds = _survey(piece, layout, names, forecasts.outlooks, forecasts.is_suspect)
    latest = _latest(piece, layout, rounds)
    if (depot := model.depot) is None:
        return replace(model, latest=latest)
    profiles = tuple(
        profile_of(piece, layout, parameters[name], curve, known.trigger, known.targets)
        for name, curve, known in zip(names, curves, depot.profiles, strict=True)
    )
    remaining, is_called = forecasts.results["remaining"], _is_called(latest, profiles)
    fleet, day = fleet_of(piece, layout, rounds, metal, remaining, is_called)
    fleet = replace(fleet, is_logged=depot.fleet.is_logged)
    return replace(
        model, latest=latest, depot=replace(depot, fleet=fleet, profiles=profiles, day=day)
    )


def _survey(
    group: Group,
    layout: Layout,
    names: Sequence[str],
    outlooks: Mapping[str, Outlook],
    is_suspect: Bools,
) -> tuple[Ledger, list[Curve], Floats, Rounds]:
    """A ledger with no metal yet, the profiles' curves, each cycle's start, and the inspections."""
    parameters = group.component.parameters
    traces = [trace_of(group, layout, name, is_suspect) for name in names]
    curves = [
        Curve.of(outlooks[name], parameters[name].direction, len(group.parts))
        for name in names
        if name in outlooks and names[0] in outlooks
    ]
    curve, main = next(iter(curves), None), parameters[names[0]]
    new = main.direction * main.new
    ledger = Ledger(group, layout, traces[0], curve, new, main.allowance, None, 0.0)
    start = cycle_starts(ledger)
    to_limit = curve.usual_usage(new, new + main.allowance) if curve else np.nan
    rounds = find_rounds(group, layout, traces, start, to_limit if to_limit > 0 else 1.0)
    return ledger, curves, start, rounds


def _is_called(latest: Floats, profiles: Sequence[Profile]) -> Bools:
    levels = np.array([profile.trigger.level for profile in profiles])
    return np.asarray((latest > levels[:, None, None]).any(axis=0))


def _profiles(group: Group, outlooks: Mapping[str, Outlook]) -> list[str]:
    """The lathe's parameter, then the other restored ones that have a wear model."""
    component = group.component
    measured = set(group.readings["parameter"].unique())
    choices = component.lathe_parameters
    ranks = {name: (name not in outlooks, name not in measured) for name in choices}
    first = min(choices, key=ranks.__getitem__)
    restored = [name for name, each in component.parameters.items() if each.restored]
    return [first, *(name for name in restored if name != first and name in outlooks)]


def _assumed_trigger(parameter: Parameter, curve: Curve | None, between: float) -> float:
    """The level from which a usual wheel would reach its limit before the next inspection."""
    new, limit = parameter.direction * parameter.new, parameter.direction * parameter.limit
    margin = parameter.allowance / _ROUGH_CYCLE
    if curve is not None:
        age = max(curve.usual_usage(new, limit) - between, 0)
        wear = curve.wear_of(new) + np.median(curve.rate) * curve.age_of(age)
        margin = limit - float(curve.wear_of.inverse(wear))
    return limit - min(margin, _WIDEST_MARGIN * parameter.allowance)


def _differences(component: Component, metal: Metal) -> Differences:
    limits = {}
    if metal.names:
        limits = component.parameters[metal.names[0]].max_difference.model_dump(exclude_none=True)
    return Differences(**limits, axles_per_bogie=component.axles_per_bogie)


def _latest(group: Group, layout: Layout, rounds: Rounds) -> Floats:
    parts = group.parts[group.parts["in_service"].to_numpy(bool)]
    cycle = group.cycle_rows(parts["part_id"], parts["turning"])
    place = layout.of_part[parts["part_id"].to_numpy()]
    return np.array([np.fmax.reduce(by_place(layout, place, row[cycle])) for row in rounds.latest])
