"""The views `lathe_practice` and `lathe_reasons`, and the words for what had to be assumed."""

import numpy as np
import pandas as pd

from railwear.analysis.lathe.inspections import ASSUMED_DAYS
from railwear.analysis.lathe.model import Study
from railwear.analysis.plan.turnings import FEW_CUTS, NO_CUT
from railwear.analysis.reach import FAR_BEYOND, UNSPEAKABLE
from railwear.models.arrays import Bools, Floats
from railwear.models.lathe.cut import ENOUGH_TURNINGS
from railwear.models.lathe.damage import BY_INTERVAL
from railwear.models.lathe.outcomes import usual_cycle

NO_FORECAST = "the wear has no forecast"
BEYOND_RECORDS = "a turning falls due far beyond the oldest age on record"
EXTRAPOLATED = "a turning falls due well past the oldest age on record, so the wear is assumed"
NO_DIAMETER = "no diameter is measured, so replacements are taken to come as often as they have"
NO_AXLES = "the positions name no axles, so each part counts as one; set `axles`"
SINGLY = "the records show wheels turned one at a time, so each counts as an axle"
FEW_VISITS = (
    f"fewer than {ENOUGH_TURNINGS} visits to the lathe are on record, so damage and the axles that "
    "go along may be missed"
)
_SAMPLE = "the class is large, so this is learnt and counted on a sample of its vehicles"
_ONE_VEHICLE = "it rests on one vehicle"
_NO_INTERVAL = f"inspections are assumed every {ASSUMED_DAYS:g} days"


def status_of(*notes: str | None) -> str:
    """The distinct notes joined, or `ok` where there are none."""
    return "; ".join(dict.fromkeys(note for note in notes if note)) or "ok"


def value_of(study: Study, level: Floats | float) -> Floats:
    """Levels as values of the lathe's parameter, to a ten-thousandth of its range; else NaN."""
    digits = 3 - int(np.floor(np.log10(study.parameter.allowance)))
    return np.where(np.isfinite(level), np.round(study.parameter.direction * level, digits), np.nan)


def reach_of(study: Study) -> str | None:
    """Why the simulation cannot be trusted, if the records do not reach a usual turning."""
    depot = study.model.depot
    if depot is None or study.curve is None:
        return BEYOND_RECORDS if BEYOND_RECORDS in study.model.notes else NO_FORECAST
    cycle, oldest = usual_cycle(depot), study.curve.outlook.oldest_age
    if not cycle <= UNSPEAKABLE * oldest:
        return BEYOND_RECORDS
    return EXTRAPOLATED if cycle > FAR_BEYOND * oldest else None


def cut_note(study: Study) -> str | None:
    """Why the cut is unknown or rests on little, if it does."""
    if not study.model.diameters:
        return NO_DIAMETER
    if np.isnan(study.model.cut.least):
        return NO_CUT
    return FEW_CUTS if np.isfinite(_cuts(study)).sum() < ENOUGH_TURNINGS else None


def assumptions(study: Study) -> list[str]:
    """What the practice assumes for want of records, apart from the cut."""
    layout, triggers = study.layout, study.lesson.triggers
    trigger = float(value_of(study, triggers.rules[0].level))
    is_lone = layout.shape[0] == 1 and layout.shape[1] > 1 and np.isnan(layout.number).mean() > 0.5
    notes = {
        FEW_VISITS: len(study.history.visits.time) < ENOUGH_TURNINGS,
        f"the records show no trigger, so a turning at {trigger:.4g} is assumed": (
            not triggers.is_learnt[0]
        ),
        _NO_INTERVAL: layout.is_dated and not study.rounds.is_interval_known,
        _ONE_VEHICLE: layout.shape[2] == 1,
        NO_AXLES: is_lone,
        SINGLY: layout.habits.is_single,
    }
    return [note for note, applies in notes.items() if applies]


def _cuts(study: Study) -> Floats:
    visits = study.history.visits
    return np.where(visits.is_done & ~visits.is_replaced, visits.metal - visits.metal_after, np.nan)


def _mean(values: Floats | Bools) -> float:
    values = values[np.isfinite(values)]
    return float(values.mean()) if len(values) else np.nan


def practice_row(study: Study) -> pd.DataFrame:
    """The group's row of `lathe_practice`."""
    lesson, visits, model = study.lesson, study.history.visits, study.model
    rule, practice, cut = lesson.triggers.rules[0], lesson.practice, lesson.cut
    is_learnt, is_cut = lesson.triggers.is_learnt[0], np.isfinite(cut.least)
    is_damage = (lesson.cause >= len(model.profiles))[visits.is_done]
    is_along = lesson.is_along[visits.is_done]
    is_turned = visits.is_done & ~visits.is_replaced
    targets = np.quantile(value_of(study, model.targets), [0.1, 0.5, 0.9])
    limits = model.differences
    has_days = study.layout.is_dated and study.rounds.is_interval_known
    sample = _SAMPLE if study.group.census else None
    row = {
        "parameter": model.profiles[0],
        "turnings": is_turned.sum(),
        "replacements": visits.is_replaced.sum(),
        "visits": len(visits.time),
        "trigger": value_of(study, model.triggers[0]).item(),
        "trigger_sd": rule.softness if is_learnt else np.nan,
        "share_followed": rule.follow if is_learnt else np.nan,
        "together": value_of(study, practice.together.level).item(),
        "together_in_bogie": value_of(study, practice.together_in_bogie.level).item(),
        **dict(zip(("target_p10", "target", "target_p90"), targets, strict=True)),
        "interval_days": np.median(study.rounds.interval) if has_days else np.nan,
        "wait_days": np.median(practice.waits) if has_days and is_learnt else np.nan,
        "share_wear": _mean(~is_damage & ~is_along),
        "share_along": _mean(is_along),
        "share_damage": _mean(is_damage),
        "mean_cut": max(_mean(_cuts(study)), 0) if is_cut else np.nan,
        "least_cut": cut.least,
        "cut_slope": cut.slope,
        "cut_slope_error": cut.slope_error if is_cut else np.nan,
        "reserve": cut.reserve if is_cut else np.nan,
        "renews_vehicle": practice.renews_vehicle,
        "keeps_differences": (
            practice.keeps_differences if min(limits.bogie, limits.vehicle) < np.inf else None
        ),
        "status": status_of(*assumptions(study), cut_note(study), sample),
    }
    if not study.rounds.is_interval_known:  # No reading could then explain a turning.
        row |= dict.fromkeys(("share_wear", "share_along", "share_damage"), np.nan)
    if not is_turned.any():
        row |= dict.fromkeys(("target_p10", "target", "target_p90"), np.nan)
    return pd.DataFrame([study.place | row])


def reason_rows(study: Study) -> pd.DataFrame:
    """The group's rows of `lathe_reasons`: wear, being taken along, and each kind of damage."""
    lesson, is_done, cuts = study.lesson, study.history.visits.is_done, _cuts(study)
    profiles = study.model.profiles
    rows: list[dict[str, object]] = [{"kind": "wear", "reason": name} for name in profiles]
    axles = [(lesson.cause == number) & ~lesson.is_along for number in range(len(profiles))]
    rows.append({"kind": "along"})
    axles.append(lesson.is_along)
    for number, (label, law) in enumerate(lesson.damage.items(), start=len(profiles)):
        rows.append(
            {
                "kind": "interval" if label == BY_INTERVAL else "damage",
                "reason": study.reasons[label] if label >= 0 else None,
                "scale": law.scale,
                "shape": law.shape,
                "share_sudden": law.sudden_share,
            }
        )
        axles.append(lesson.cause == number)
    counts = np.array([(each & is_done).sum() for each in axles])
    frame = pd.DataFrame(rows).assign(
        **study.place,
        axles=counts,
        share=counts / max(counts.sum(), 1),
        mean_cut=[_mean(cuts[each]) for each in axles],
        unit=study.group.component.unit,
    )
    return frame[counts > 0]
