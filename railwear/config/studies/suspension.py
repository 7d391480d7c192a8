"""Settings of the damper and suspension studies."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from railwear.config.base import Number, Positive, Section, nearest
from railwear.config.studies.common import (
    BaseStudy,
    FileName,
    NotNegative,
    refuse_keys,
    require_keys,
)

# The keys that each scheme needs, and those that it may also have.
_SCHEMES = {
    "spring": ("stiffness", ""),
    "hydraulic": ("stiffness damping", ""),
    "isolated": ("stiffness damping series_stiffness", ""),
    "pneumatic": ("stiffness damping series_stiffness", ""),
    "air_spring": ("series_stiffness reservoir_stiffness damping", "stiffness"),
    "friction": ("stiffness friction", "damping"),
    "leaf": ("stiffness leaf_friction", "damping static_deflection"),
}


def _check_range(ends: tuple[float, ...]) -> tuple[float, ...]:
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ValueError("write [lowest, highest]")
    return ends


def _check_power_of_two(count: int) -> int:
    if count.bit_count() != 1:
        raise ValueError("write a power of two, such as 1024 or 4096")
    return count


_Range = Annotated[tuple[Positive, ...], AfterValidator(_check_range)]
_Points = Annotated[int, Field(ge=64, le=65_536, strict=True), AfterValidator(_check_power_of_two)]


class DamperStudy(BaseStudy):
    """A damper's stiffness and damping, from measurements on a rig."""

    kind: Literal["damper"] = Field(description="The kind of study.")
    measurements: FileName = Field(
        description="A file of `frequency` (Hz), `amplitude` (m), `force` (kN) and, if measured, "
        "`phase` (degrees)."
    )

    @property
    def files(self) -> tuple[str, ...]:
        return (self.measurements,)


class Change(Section):
    """What a parameter had become after some distance. The change goes on in a straight line."""

    km: Positive = Field(description="The distance.")
    mean_ratio: NotNegative = Field(1, description="Its mean then, over its mean when new.")
    sd_ratio: Number = Field(1, ge=1, description="The same for its standard deviation.")


class Varying(Section):
    """A parameter that scatters or drifts. A bare number stands for one that does neither."""

    mean: Positive = Field(description="Its mean when new, in the parameter's unit.")
    cv: Number = Field(0, ge=0, le=0.5, description="Its standard deviation over its mean, new.")
    drift: Number | None = Field(None, description="The change of its mean in one km.")
    after: Change | None = Field(None, description="In place of `drift`, a measured change.")

    @property
    def varies(self) -> bool:
        return bool(self.cv or self.drift or (self.after and self.after.mean_ratio != 1))

    @model_validator(mode="after")
    def _check_change(self) -> Self:
        if self.after is not None:
            refuse_keys(self, ["drift"], "`after` gives the change")
            if self.after.sd_ratio != 1 and self.cv == 0:
                raise ValueError("add `cv`: without it `sd_ratio` has nothing to multiply")
        return self


def _as_table(value: Any) -> Any:
    return value if isinstance(value, dict | Varying) else {"mean": value}


_Parameter = Annotated[Varying, BeforeValidator(_as_table)]


class StageSettings(Section):
    """One stage of the suspension."""

    scheme: Literal[
        "spring", "hydraulic", "isolated", "pneumatic", "air_spring", "friction", "leaf"
    ] = Field(description="How the stage is built; it decides which keys are needed.")
    stiffness: _Parameter | None = Field(
        None, description="The spring, or an air spring's shell, in kN/m."
    )
    damping: _Parameter | None = Field(None, description="The damper or throttle, in kN·s/m.")
    series_stiffness: _Parameter | None = Field(
        None, description="In series with the damper: its mount, its air or the bellows, in kN/m."
    )
    reservoir_stiffness: _Parameter | None = Field(
        None, description="An air spring's reservoir, in kN/m."
    )
    friction: _Parameter | None = Field(None, description="The friction force, in kN.")
    leaf_friction: _Parameter | None = Field(
        None, description="A leaf spring's friction as a share of its static load, φ."
    )
    static_deflection: _Parameter | None = Field(
        None, description="A leaf spring's, in m; by default that under the masses above it."
    )

    @property
    def parameters(self) -> dict[str, Varying]:
        return {key: value for key, value in self if isinstance(value, Varying)}

    @model_validator(mode="after")
    def _check_scheme(self) -> Self:
        needed, optional = (keys.split() for keys in _SCHEMES[self.scheme])
        require_keys(self, needed, f"the scheme '{self.scheme}' needs it")
        others = [key for key in self.parameters if key not in needed + optional]
        refuse_keys(self, others, f"it is no part of the scheme '{self.scheme}'")
        for key, unit in (("leaf_friction", "a share"), ("static_deflection", "in metres")):
            if key in self.parameters and self.parameters[key].mean >= 1:
                raise ValueError(f"`{key}` is {unit}, so it must be below 1")
        return self


class TrackSettings(Section):
    """The spectrum of the track's height: A Ω_c² / ((Ω² + Ω_r²)(Ω² + Ω_c²)), Ω in rad/m."""

    roughness: Number = Field(
        gt=0, le=1e-3, description="A, in m·rad: 4.032e-7 for good main line, 1.08e-6 for poor."
    )
    low_corner: NotNegative = Field(0.0206, description="Ω_r, in rad/m.")
    high_corner: Positive = Field(0.8246, description="Ω_c, in rad/m.")
    wavelengths: _Range = Field((1, 100), description="The shortest and the longest, in m.")


class RideLimits(Section):
    """The largest allowed standard deviation of each ride indicator."""

    body_acceleration: Positive | None = Field(None, description="In m/s².")
    bogie_acceleration: Positive | None = Field(None, description="In m/s².")
    primary_deflection: Positive | None = Field(None, description="In m.")
    secondary_deflection: Positive | None = Field(None, description="In m.")

    @property
    def given(self) -> dict[str, float]:
        return {key: value for key, value in self if value is not None}

    @model_validator(mode="after")
    def _check_metres(self) -> Self:
        for key, value in self.given.items():
            if key.endswith("deflection") and value > 0.5:
                raise ValueError(f"`{key}` is in metres: write 4 mm as 0.004")
        return self


class Search(Section):
    """The box in which to seek the best parameters."""

    primary: dict[str, _Range] = Field({}, description="[lowest, highest] for keys of that stage.")
    secondary: dict[str, _Range] = Field({}, description="The same for the secondary stage.")
    points: _Points = Field(1024, description="Sobol points tried for the Pareto set.")

    @property
    def box(self) -> dict[str, tuple[float, float]]:
        stages = {"primary": self.primary, "secondary": self.secondary}
        return {
            f"{stage}.{key}": (ends[0], ends[1])
            for stage, ranges in stages.items()
            for key, ends in sorted(ranges.items())
        }


class SuspensionStudy(BaseStudy):
    """How a vehicle rides, how long it keeps within its limits, and its best parameters."""

    kind: Literal["suspension"] = Field(description="The kind of study.")
    body_mass: Positive = Field(description="The body's mass on these springs, in t.")
    bogie_mass: Positive | None = Field(None, description="The mass between two stages, in t.")
    primary: StageSettings = Field(description="The stage above the wheel.")
    secondary: StageSettings | None = Field(None, description="The stage above the bogie, if any.")
    speed: Number = Field(gt=0, le=600, description="In km/h.")
    track: TrackSettings = Field(description="The track's irregularities.")
    limits: RideLimits = Field(RideLimits(), description="Passing any of these is a failure.")
    peak_factor: Positive = Field(3, description="The allowed peak of an indicator over its limit.")
    reliability_at: tuple[Positive, ...] = Field((), description="Distances (km) to add to P(L).")
    samples: _Points = Field(2048, description="Vehicles drawn for P(L).")
    search: Search | None = Field(None, description="Seek the best parameters.")

    @property
    def stages(self) -> dict[str, StageSettings]:
        upper = {} if self.secondary is None else {"secondary": self.secondary}
        return {"primary": self.primary, **upper}

    @property
    def parameters(self) -> dict[str, Varying]:
        """Every parameter, by a name such as "primary.stiffness"."""
        return {
            f"{name}.{key}": value
            for name, stage in self.stages.items()
            for key, value in stage.parameters.items()
        }

    @property
    def usage_unit(self) -> str | None:
        return "km" if any(value.varies for value in self.parameters.values()) else None

    @model_validator(mode="after")
    def _check_stages(self) -> Self:
        if self.secondary is None:
            refuse_keys(self, ["bogie_mass"], "there is no `secondary` stage")
            upper = ["bogie_acceleration", "secondary_deflection"]
            refuse_keys(self.limits, upper, "there is no `secondary` stage to set `limits` for")
        else:
            require_keys(self, ["bogie_mass"], "it lies between the two stages")
        if all(stage.scheme == "spring" for stage in self.stages.values()):
            raise ValueError("nothing damps the vehicle: give a stage another `scheme`")
        return self

    @model_validator(mode="after")
    def _check_purpose(self) -> Self:
        if (self.usage_unit or self.search) and not self.limits.given:
            raise ValueError("add `limits`: scatter, drift and `search` are judged against them")
        if self.reliability_at and not self.usage_unit:
            raise ValueError("`reliability_at` needs a parameter with `cv`, `drift` or `after`")
        if self.search and not self.search.box:
            raise ValueError("give `search` a range, such as primary = { damping = [10, 100] }")
        for name in self.search.box if self.search else ():
            if name not in self.parameters:
                raise ValueError(f"search.{name} is no parameter; {nearest(name, self.parameters)}")
        return self
