"""Settings of the plan: due dates, turnings and diameter differences."""

from typing import Any

from pydantic import Field, field_validator

from railwear.config.base import Positive, Section


class DifferenceLimits(Section):
    """The greatest difference allowed between the parts of one group."""

    axle: Positive | None = Field(None, description="Between the wheels of one axle.")
    bogie: Positive | None = Field(None, description="Between the wheels of one bogie.")
    vehicle: Positive | None = Field(None, description="Between all the parts of one vehicle.")


class ComponentPlan(Section):
    """Keys of `[components.NAME]` that shape its plan."""

    daily_usage: Positive | None = Field(
        None,
        description="The usage in a day to assume where the records show none, as in a `lives` "
        "feed. It brings such parts into `workload`.",
    )
    axles: tuple[tuple[str, ...], ...] = Field(
        (),
        description='The positions on each axle, in order: `[["1", "2"], ["3", "4"]]`. By default '
        "the number in a position such as `3L` or `R3` is its axle.",
    )
    axles_per_bogie: int = Field(
        2, ge=1, strict=True, description="How many axles in a row make a bogie."
    )

    @field_validator("axles", mode="before")
    @classmethod
    def _check_axles(cls, axles: Any) -> Any:
        if not isinstance(axles, list):
            return axles
        if not all(isinstance(axle, list) for axle in axles):
            raise ValueError('write a list for each axle, such as [["1", "2"], ["3", "4"]]')
        axles = [[str(position).strip() for position in axle] for axle in axles]
        names = [position.casefold() for axle in axles for position in axle]
        if len(set(names)) < len(names):
            raise ValueError("a position is named twice; give each one axle")
        return axles


class ParameterPlan(Section):
    """Keys of `[components.NAME.parameters.NAME]` that shape its plan."""

    max_difference: DifferenceLimits = Field(
        DifferenceLimits(),
        description="Such as `{ axle = 2, bogie = 20, vehicle = 40 }` for a diameter. A greater "
        "difference raises the alert `difference`.",
    )
