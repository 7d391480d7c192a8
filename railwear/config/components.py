"""Components and their measured parameters."""

import datetime as dt
from collections.abc import Iterable
from typing import Any, Literal, Self
from unicodedata import normalize

from pydantic import Field, field_validator, model_validator

from railwear.config.base import Number, Positive
from railwear.config.forecast import ComponentForecast
from railwear.config.life import ComponentLife
from railwear.config.plan import ComponentPlan, ParameterPlan
from railwear.config.sections import ParameterSections

_UNIT_WORDS = {
    **dict.fromkeys(["km", "kilometres", "kilometers"], "km"),
    **dict.fromkeys(["hours", "hour", "hrs", "h"], "hours"),
    **dict.fromkeys(["days", "day", "d"], "days"),
}


def refuse_twins(names: Iterable[str], what: str) -> None:
    """Files may write a name in any case or spacing, so two names must differ in more."""
    seen: dict[str, str] = {}
    for name in names:
        key = "".join(name.casefold().replace("_", " ").split())
        if not key:
            raise ValueError(f"a {what} needs a name")
        if key in seen:
            raise ValueError(f"the {what}s '{seen[key]}' and '{name}' are alike; rename one")
        seen[key] = name


class Parameter(ParameterSections, ParameterPlan):
    """A measured quantity that wear moves from `new` toward `limit`."""

    new: Number = Field(description="The nominal value. With `limit` it gives the direction.")
    limit: Number = Field(description="The value at which the part must leave service.")
    unit: str = Field("", description="A label for the values, such as `mm`.")
    plausible: tuple[Number, Number] | None = Field(
        None, description="`[low, high]`: a reading outside is rejected."
    )
    restored: bool = Field(
        True, description="Whether reprofiling renews it; false for a diameter or a rim."
    )

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.new == self.limit:
            raise ValueError("`new` equals `limit`, so wear has no direction; correct one")
        if self.plausible and not (
            self.plausible[0] <= min(self.new, self.limit)
            and max(self.new, self.limit) <= self.plausible[1]
        ):
            raise ValueError(
                "`plausible` must be [low, high] and hold both `new` and `limit`, "
                "or real readings would be rejected"
            )
        return self

    @property
    def direction(self) -> int:
        """+1 where wear raises the value, -1 where it lowers it."""
        return 1 if self.limit > self.new else -1

    @property
    def allowance(self) -> float:
        """The wear that a new part may take before its limit."""
        return abs(self.limit - self.new)


class Component(ComponentForecast, ComponentLife, ComponentPlan):
    """A kind of part."""

    unit: str = Field(
        "km",
        min_length=1,
        description="The unit of its ages: `km`, `hours` or `days`; any label where the feed "
        "gives `age`.",
    )
    positions: tuple[str, ...] = Field(
        (), description="Its places on a vehicle. A part that no feed mentions is still running."
    )
    vehicle_classes: tuple[str, ...] = Field(
        (),
        description="The classes whose vehicles have those `positions`. By default all, but "
        "a component with parameters or `installed` events is absent from a class whose records "
        "name only other components.",
    )
    observed_since: dt.date | None = Field(
        None, description="The day its failure log begins. Earlier usage counts for no life law."
    )
    max_daily_usage: Positive | None = Field(
        None,
        description="An odometer that gains more in a day has jumped. By default five times the "
        "usual gain, and at least 2,000 km or 24 hours.",
    )
    parameters: dict[str, Parameter] = Field({}, description="What is measured on it.")

    @field_validator("unit")
    @classmethod
    def _spell_unit(cls, unit: str) -> str:
        return _UNIT_WORDS.get(normalize("NFKC", unit).strip(" .").lower(), unit)

    @field_validator("positions", "vehicle_classes", mode="before")
    @classmethod
    def _as_text(cls, names: Any) -> Any:
        if isinstance(names, list):
            return [str(name).strip() if isinstance(name, int | str) else name for name in names]
        return names

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        refuse_twins(self.parameters, "parameter")
        refuse_twins(self.positions, "position")
        return self

    @property
    def meter(self) -> Literal["odometer", "hours", "date"]:
        """The column of the feeds that measures this component's usage."""
        if self.unit == "hours":
            return "hours"
        return "date" if self.unit == "days" else "odometer"
