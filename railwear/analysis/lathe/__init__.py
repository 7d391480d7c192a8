"""The lathe: its practice, workload, work orders and policies.

In go a group's histories and wear models. Out come the `lathe_*` views, `turning_costs` and the
whole lives of `parts_due`. The mathematics is in `railwear.models.lathe`.

`analyse_lathe` needs no calendar, and is cached with the group's fits:

1. `layout` puts wheels on axles; `traces`, `inspections` and `history` make arrays of the records.
2. `model` learns the practice from them, and `fleet` adds the wheels' present state.
3. `practice`, `lives` and `policies` write their rows, and `storage` writes the model down.

For a large class, `fit_lathe` learns from its sample, `analyse_lathe` sets up each piece's wheels,
and `joining` makes one model of them.

The plan step reads the models back through `by_component`, and for each as-of date:

4. `workload` runs the present practice forward.
5. `needs` says when each axle should go, and `plan` writes the work orders.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated

import pandas as pd

from railwear.analysis.forecast import Forecasts
from railwear.analysis.histories.tables import ALL, Group
from railwear.analysis.lathe.fleet import Metal, in_service
from railwear.analysis.lathe.layout import Habits, Layout, lay_out
from railwear.analysis.lathe.lives import LifeStatus, life_status, simulate_lives, unsimulated_lives
from railwear.analysis.lathe.model import LatheModel, Study, study_group, with_wheels_of
from railwear.analysis.lathe.policies import policy_rows
from railwear.analysis.lathe.practice import (
    BEYOND_RECORDS,
    NO_FORECAST,
    assumptions,
    cut_note,
    practice_row,
    reach_of,
    reason_rows,
)
from railwear.analysis.lathe.storage import read_model, write_model
from railwear.analysis.plan.turnings import measure_cost, turning_costs
from railwear.analysis.results import check, fault
from railwear.config.lathe import Lathe
from railwear.schemas.fields import Results
from railwear.schemas.tables.lathe import LATHE_MODELS, LATHE_WHEELS


@dataclass(frozen=True)
class LatheFit:
    """What a group shows of its class. One that is never turned has only the first two.

    `is_on_lathe` is false for parts that are restored too, but not on a wheel lathe.
    """

    lives: LifeStatus
    is_ever_restored: bool
    is_on_lathe: bool = False
    learnt: tuple[LatheModel, Metal, Habits] | None = None


def analyse_lathe(
    group: Group, forecasts: Forecasts, confidence: float, fit: LatheFit | None = None
) -> Results:
    """All that the lathe's analysis can say of one group without the calendar.

    Given the `fit` of its class, a group gets only the tables about its own wheels.
    """
    if "remaining" not in forecasts.results:
        return {}
    try:
        if fit is None:
            results, fit, study = _learn(group, forecasts, confidence)
            fleet = (study.layout, study.model) if study else None
        else:
            results, fleet = {}, _set_up(group, forecasts, fit)
        return check(results | _of_wheels(group, forecasts.results["remaining"], fit, fleet))
    except Exception as error:
        return _fault(group, error)


def fit_lathe(
    sample: Group, forecasts: Forecasts, confidence: float
) -> tuple[Results, LatheFit | None]:
    """The tables about a whole class, and the fit for its pieces."""
    if "remaining" not in forecasts.results:
        return {}, None
    try:
        results, fit, _ = _learn(sample, forecasts, confidence)
        return check(results), fit
    except Exception as error:
        return _fault(sample, error), None


def _fault(group: Group, error: Exception) -> Results:
    return fault(f"The lathe's figures for {group.title}", error, **group.place)


def _learn(
    group: Group, forecasts: Forecasts, confidence: float
) -> tuple[Results, LatheFit, Study | None]:
    parameters = group.component.parameters
    lasting = [name for name, each in parameters.items() if not each.restored]
    is_ever_restored = bool(lasting) or bool(group.cycles["turning"].any())
    is_turned = is_ever_restored or _is_named_wheel(group)
    if len(lasting) == len(parameters) or not is_turned or group.readings.empty:
        return {}, LatheFit(life_status(group, None), is_ever_restored), None
    costs = {name: measure_cost(group, name, forecasts.is_suspect) for name in lasting}
    study = study_group(group, forecasts, costs)
    reach, layout = reach_of(study), study.layout
    notes = tuple(note for note in (reach, *assumptions(study), cut_note(study)) if note)
    model = replace(study.model, notes=notes)
    if reach in (NO_FORECAST, BEYOND_RECORDS):
        model = replace(model, depot=None, notes=tuple(filter(None, (reach, cut_note(study)))))
    study = replace(study, model=model)
    results = {"turning_costs": turning_costs(group, costs)} if costs else {}
    is_on_lathe = layout.shape[0] > 1 or layout.habits.is_single or _is_named_wheel(group)
    if is_on_lathe:
        results["lathe_practice"], results["lathe_reasons"] = (
            practice_row(study),
            reason_rows(study),
        )
        results["lathe_policies"] = policy_rows(study, confidence)
    learnt = model, study.metal, layout.habits
    return (
        results,
        LatheFit(life_status(group, study), is_ever_restored, is_on_lathe, learnt),
        study,
    )


def _set_up(piece: Group, forecasts: Forecasts, fit: LatheFit) -> tuple[Layout, LatheModel] | None:
    if fit.learnt is None:
        return None
    model, metal, habits = fit.learnt
    layout = lay_out(piece, habits)
    return layout, with_wheels_of(piece, layout, forecasts, model, metal)


def _of_wheels(
    group: Group, remaining: pd.DataFrame, fit: LatheFit, fleet: tuple[Layout, LatheModel] | None
) -> Results:
    lives = unsimulated_lives(group, remaining, fit.lives, fit.is_ever_restored)
    if fleet and fit.lives.is_simulated:
        lives = simulate_lives(lives, remaining, *fleet)
    if not (fleet and fit.is_on_lathe):
        return {"whole_lives": lives}
    layout, model = fleet
    return {
        "whole_lives": lives,
        "lathe_models": pd.DataFrame([group.place | {"model": write_model(model)}]),
        "lathe_wheels": _wheels(group, layout).assign(**group.place),
    }


def _is_named_wheel(group: Group) -> bool:
    return "wheel" in group.name.casefold() or group.component.lathe != Lathe()


def _wheels(group: Group, layout: Layout) -> pd.DataFrame:
    parts = in_service(group)
    place = layout.of_part[parts]
    rows = group.parts[["depot", "vehicle", "position", "part", "part_id"]].take(parts)
    return rows.assign(
        depot=rows["depot"].astype("str").fillna(ALL),
        axle=pd.array(layout.number[place], dtype="Int64"),
        vehicle_index=layout.vehicle[place],
        axle_index=layout.axle[place],
    )


def by_component(
    models: Annotated[pd.DataFrame, LATHE_MODELS], wheels: Annotated[pd.DataFrame, LATHE_WHEELS]
) -> Iterator[tuple[str, list[tuple[LatheModel, pd.DataFrame]]]]:
    """Each component's classes, from the tables `lathe_models` and `lathe_wheels`."""
    texts = models.astype("str").set_index(["component", "vehicle_class"])["model"]
    wheels = wheels.astype(dict.fromkeys(["component", "vehicle_class", "depot"], "str"))
    for name, own in wheels.groupby("component"):
        yield name, [(read_model(texts[name, kind]), r) for kind, r in own.groupby("vehicle_class")]
