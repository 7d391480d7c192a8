"""Alert rules and where they are sent."""

from typing import Literal

from railwear.config.base import Positive, Section


class AlertRule(Section):
    """A condition worth telling people about."""

    name: str
    component: str | None = None
    remaining_below: Positive | None = None
    due_within_days: Positive | None = None
    resource_below: Positive | None = None
    failure_rate_above: Positive | None = None
    severity: Literal["warning", "critical"] = "warning"
    notify: tuple[str, ...] = ()


class AlertSettings(Section):
    """Top-level keys about alerts."""

    alerts: tuple[AlertRule, ...] = ()
