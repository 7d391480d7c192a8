"""Warn of rules that the records leave nothing to watch, lest silence pass for good news."""

from collections.abc import Sequence

import pandas as pd

from railwear.analysis.alerts.tables import in_scope
from railwear.config.alerts import AlertRule
from railwear.schemas.fields import Results


def idle_rules(
    rules: Sequence[AlertRule],
    forecasts: pd.DataFrame,
    indicators: pd.DataFrame,
    parts: pd.DataFrame,
) -> Results:
    known = {
        "depot": {*parts["depot"].unique()},
        "vehicle_class": {*parts["vehicle_class"].unique(), *indicators["vehicle_class"].unique()},
    }
    faults = [(rule, _fault(rule, forecasts, known)) for rule in rules]
    messages = [f"The alert rule '{rule.name}' cannot fire: {why}" for rule, why in faults if why]
    return {"warnings": pd.DataFrame({"kind": "idle_rule", "message": messages})}


def _fault(rule: AlertRule, forecasts: pd.DataFrame, known: dict[str, set[str]]) -> str | None:
    for key, names in known.items():
        if names and (name := getattr(rule, key)) is not None and name not in names:
            listed = ", ".join(sorted(map(str, names))[:10])
            return f"no record has the {key} '{name}'. Write one of: {listed}."
    if rule.due_within_days and not rule.remaining_below:
        watched = forecasts[in_scope(rule, forecasts)]
        if watched["remaining_p10"].notna().any() and watched["due_p10"].isna().all():
            return "none of its parts has a due date. Use `remaining_below`, or add dated meters."
    return None
