"""Settings of the studies that compare stress with strength."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from railwear.config.base import Number, Positive, Section
from railwear.config.studies.common import (
    BaseStudy,
    FileName,
    Law,
    NotNegative,
    refuse_keys,
    require_keys,
)

_Pair = Annotated[tuple[Number, ...], Field(min_length=2, max_length=2)]
_Factor = Annotated[Number, Field(gt=0, le=3)]
_SAFETY_FACTOR = "The part fails when strength / stress falls below this."
_USUAL_USAGE = {"hours": (1e3, 1e4, 1e5), "km": (1e5, 1e6, 1e7)}


class StressPerLoad(Section):
    """Each stress component in MPa for a kN of [vertical, lateral] wheel force."""

    sx: _Pair = Field((0, 0), description="Direct stress along x.")
    sy: _Pair = Field((0, 0), description="Direct stress along y.")
    sz: _Pair = Field((0, 0), description="Direct stress along z.")
    txy: _Pair = Field((0, 0), description="Shear stress in the xy plane.")
    tyz: _Pair = Field((0, 0), description="Shear stress in the yz plane.")
    tzx: _Pair = Field((0, 0), description="Shear stress in the zx plane.")

    @model_validator(mode="after")
    def _refuse_all_zero(self) -> Self:
        if not any(any(pair) for _, pair in self):
            raise ValueError("give at least one component that is not 0, such as sx = [0.3, 0.6]")
        return self


class Correction(Section):
    """Factors that turn a specimen's fatigue limit into the part's."""

    mean_stress: Number | None = Field(None, description="The cycle's mean stress, in MPa.")
    rule: Literal["goodman", "gerber", "soderberg"] = Field(
        "goodman", description="How the mean stress lowers the limit."
    )
    ultimate_strength: Positive | None = Field(None, description="For Goodman and Gerber, in MPa.")
    yield_strength: Positive | None = Field(None, description="For Soderberg, in MPa.")
    size: _Factor = Field(1, description="The factor for the part's size.")
    surface: _Factor = Field(1, description="The factor for its surface.")

    @property
    def static_key(self) -> str:
        """The key of the strength that the rule needs."""
        return "yield_strength" if self.rule == "soderberg" else "ultimate_strength"

    @model_validator(mode="after")
    def _check_mean_stress(self) -> Self:
        if self.model_fields_set & {"rule", "ultimate_strength", "yield_strength"}:
            require_keys(self, ["mean_stress"], "without it there is nothing to correct for")
        if self.mean_stress is not None:
            require_keys(self, [self.static_key], f"the rule '{self.rule}' needs it")
            if self.mean_stress >= getattr(self, self.static_key):
                raise ValueError(f"`mean_stress` must be below `{self.static_key}`")
        return self


class Sweep(Section):
    """Other values of the strength to try, one at a time, before any correction."""

    mean: tuple[Positive, ...] = Field((), description="Means, in MPa.")
    sd: tuple[Positive, ...] = Field((), description="Standard deviations, in MPa.")


class InterferenceStudy(BaseStudy):
    """The probability that a stress exceeds a strength."""

    kind: Literal["interference"] = Field(description="The kind of study.")
    strength: Law = Field(description="The law of the strength or fatigue limit.")
    loads: FileName | None = Field(
        None, description="A joint histogram: `vertical` (kN), `lateral` (kN), `count`."
    )
    vertical_loads: FileName | None = Field(
        None, description="In place of `loads`, a histogram of `vertical` (kN), `count`."
    )
    lateral_loads: FileName | None = Field(
        None, description="With `vertical_loads`, an independent one of `lateral` (kN), `count`."
    )
    stress_per_load: StressPerLoad | None = Field(None, description="Turns loads into stress.")
    stress: Law | None = Field(None, description="In place of loads, the law of the stress.")
    safety_factor: Positive = Field(1, description=_SAFETY_FACTOR)
    correction: Correction = Field(Correction(), description="Corrections of the strength.")
    sweep: Sweep = Field(Sweep(), description="Other strengths to try.")

    @property
    def files(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.loads, self.vertical_loads, self.lateral_loads)))

    @model_validator(mode="after")
    def _check_source_of_stress(self) -> Self:
        separate = ["vertical_loads", "lateral_loads"]
        if self.stress is not None:
            refuse_keys(self, ["loads", *separate, "stress_per_load"], "`stress` takes their place")
            return self
        if not self.files:
            raise ValueError("add `loads`, or `vertical_loads` and `lateral_loads`, or `stress`")
        if self.loads is None:
            require_keys(self, separate, "separate histograms come as a pair")
        else:
            refuse_keys(self, separate, "`loads` holds both forces")
        require_keys(self, ["stress_per_load"], "it turns the loads into stress")
        return self


class ImpactStress(Section):
    """The normal law of the stress that an impact adds."""

    law: Literal["normal"] = Field("normal", description="The family.")
    mean: Positive = Field(description="The mean, in MPa.")
    sd: Positive = Field(description="The standard deviation, in MPa.")


class ImpactStudy(BaseStudy):
    """The probability that one impact, on top of a static stress, exceeds a strength."""

    kind: Literal["impact"] = Field(description="The kind of study.")
    strength: Law = Field(description="The law of the yield or ultimate strength.")
    impact: ImpactStress = Field(description="The stress that the impact adds.")
    static: Law | None = Field(None, description="The law of the static stress.")
    fixed_static: NotNegative | None = Field(
        None, description="In place of `static`, a static stress with no scatter, in MPa."
    )
    safety_factor: Positive = Field(1, description=_SAFETY_FACTOR)

    @model_validator(mode="after")
    def _check_static(self) -> Self:
        if (self.static is None) == (self.fixed_static is None):
            raise ValueError("give one of `static` (a law) and `fixed_static` (a number)")
        return self


class FatigueRegime(Section):
    """One way of running, such as a speed on a kind of track."""

    share: Number = Field(1, gt=0, le=1, description="Its share of the running time.")
    speed: Positive | None = Field(None, description='In km/h; needed where `unit` is "km".')
    sd: Positive | None = Field(None, description="The stress's standard deviation, in MPa.")
    frequency: Positive | None = Field(
        None, description="Its effective frequency: up-crossings of the mean, in Hz."
    )
    record: FileName | None = Field(
        None, description="In place of the stress's figures, a file of `time` (s), `stress` (MPa)."
    )

    @model_validator(mode="after")
    def _check_stress(self) -> Self:
        figures = [key for key in ("mean", "sd", "frequency") if key in type(self).model_fields]
        if self.record is None:
            require_keys(self, figures, "a regime needs its stress's figures, or a `record`")
        else:
            refuse_keys(self, figures, "the `record` gives the stress")
        return self


class SuddenRegime(FatigueRegime):
    """One way of running, with the stress's mean."""

    mean: NotNegative | None = Field(None, description="The stress's mean magnitude, in MPa.")


class StudyInTime(BaseStudy):
    """A study of a random stress, which gives P(L)."""

    regimes: tuple[FatigueRegime, ...] = Field(min_length=1, description="The ways of running.")
    unit: Literal["hours", "km"] = Field("hours", description="The unit of usage.")
    reliability_at: tuple[Positive, ...] = Field(
        (),
        description="Usage at which to give results: by default 1e3, 1e4 and 1e5 hours, "
        "or 1e5, 1e6 and 1e7 km.",
    )

    @property
    def files(self) -> tuple[str, ...]:
        return tuple(regime.record for regime in self.regimes if regime.record)

    @property
    def usage_unit(self) -> str:
        return self.unit

    @property
    def asked_usage(self) -> list[float]:
        return sorted(set(self.reliability_at or _USUAL_USAGE[self.unit]))

    @property
    def usage_per_hour(self) -> float:
        if self.unit == "hours":
            return 1.0
        distance = sum(regime.share * (regime.speed or 0) for regime in self.regimes)
        return distance / sum(regime.share for regime in self.regimes)

    @model_validator(mode="after")
    def _check_regimes(self) -> Self:
        total = sum(regime.share for regime in self.regimes)
        if abs(total - 1) > 0.0015:
            raise ValueError(f"the regimes' `share` values add up to {total:g}; make that 1")
        if self.unit == "km" and any(regime.speed is None for regime in self.regimes):
            raise ValueError('add `speed` (km/h) to every regime, since `unit` is "km"')
        return self


class SuddenStudy(StudyInTime):
    """The usage until a random stress first exceeds a strength."""

    kind: Literal["sudden"] = Field(description="The kind of study.")
    strength: Law = Field(description="The law of the yield or ultimate strength.")
    regimes: tuple[SuddenRegime, ...] = Field(min_length=1, description="The ways of running.")
    safety_factor: Positive = Field(1, description=_SAFETY_FACTOR)


class FatigueStudy(StudyInTime):
    """The usage until fatigue damage adds up to failure."""

    kind: Literal["fatigue"] = Field(description="The kind of study.")
    endurance_limit: Law = Field(description="The law of the endurance limit, as an amplitude.")
    exponent: Number = Field(ge=1, le=30, description="The S-N curve's exponent m.")
    base_cycles: Number = Field(ge=1e3, description="The cycles N₀ at the endurance limit.")
    damage_sum: Positive = Field(1, description="Miner's sum a at failure.")
    reduction: _Factor = Field(1, description="The factor φ that multiplies the endurance limit.")
    correction: Correction = Field(Correction(), description="Further corrections of the limit.")
