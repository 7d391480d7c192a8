"""Settings of the plan: due dates, turnings and diameter differences."""

from railwear.config.base import Section


class ComponentPlan(Section):
    """Keys of `[components.NAME]` that shape its plan."""


class ParameterPlan(Section):
    """Keys of `[components.NAME.parameters.NAME]` that shape its plan."""
