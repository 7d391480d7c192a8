"""Settings of the section methods."""

from typing import Annotated

from pydantic import Field

from railwear.config.base import Number, Positive, Section


class ParameterSections(Section):
    """Keys of `[components.NAME.parameters.NAME]` that shape its sections."""

    bins: Annotated[int, Field(strict=True, ge=4, le=100)] | None = Field(
        None,
        description="Equal bins over mean ± 3σ for Pearson's test, before the tails are merged. "
        "By default Sturges' ⌈1 + 3.3 lg n⌉.",
    )
    gauge_step: Annotated[Number, Field(ge=0)] | None = Field(
        None,
        description="The step that readings are rounded to, or 0 for none. By default it is "
        "found from the readings.",
    )
    section_width: Positive | None = Field(
        None,
        description="The width of an age section, in the component's unit. By default the "
        "inspection grid if there is one, or else up to about 24 equal sections.",
    )
