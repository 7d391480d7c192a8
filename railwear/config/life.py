"""Settings of life laws and systems."""

from pydantic import Field

from railwear.config.base import Positive, Section


class ComponentLife(Section):
    """Keys of `[components.NAME]` that shape its life laws."""

    reliability_at: tuple[Positive, ...] = Field((), description="Ages at which to give P(t).")


class System(Section):
    """Members in series: the system fails when any of them does."""

    series: tuple[str, ...] = Field(min_length=1, description="Components or studies.")
    reliability_at: tuple[Positive, ...] = Field((), description="Ages at which to give P(t).")
