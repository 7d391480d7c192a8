"""Settings of each part's own forecast."""

from railwear.config.base import Section


class ComponentForecast(Section):
    """Keys of `[components.NAME]` that shape its forecasts."""
