"""Settings of the section methods."""

from railwear.config.base import Section


class ParameterSections(Section):
    """Keys of `[components.NAME.parameters.NAME]` that shape its sections."""
