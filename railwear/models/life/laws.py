"""Life laws as functions of age. Their parameters may be arrays, which broadcast with the ages."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, log_ndtr, ndtri_exp

from railwear.models.arrays import Floats
from railwear.models.life.solvers import find_root

PARAMETERS = {
    "exponential": ("rate",),
    "weibull": ("scale", "shape"),
    "lognormal": ("mu", "sigma"),
    "normal": ("mu", "sigma"),
    "exponential_normal": ("weight", "rate", "mu", "sigma"),
    "weibull_mixture": ("weight", "scale", "shape", "scale_2", "shape_2"),
}
MIXTURES = ("exponential_normal", "weibull_mixture")

Slopes = tuple[Floats, Floats, Floats]
"""A function of z with its first and second derivatives."""


def _extreme_density(z: Floats) -> Slopes:
    power = -np.exp(z)
    return z + power, 1 + power, power


def _extreme_survival(z: Floats) -> Slopes:
    power = -np.exp(z)
    return power, power, power


def _normal_density(z: Floats) -> Slopes:
    return -(z * z + np.log(2 * np.pi)) / 2, -z, np.full_like(z, -1.0)


def _normal_survival(z: Floats) -> Slopes:
    value = log_ndtr(-z)
    hazard = np.exp(-(z * z + np.log(2 * np.pi)) / 2 - value)
    return value, -hazard, hazard * (z - hazard)


@dataclass(frozen=True)
class Family:
    """A location-scale family: z = (x − location) / scale, where x is the age or its logarithm."""

    log_density: Callable[[Floats], Slopes]
    log_survival: Callable[[Floats], Slopes]
    is_gaussian: bool
    is_logarithmic: bool
    is_cut: bool = False
    """Whether the share below age zero is cut off, and the rest scaled up."""


WEIBULL = Family(_extreme_density, _extreme_survival, is_gaussian=False, is_logarithmic=True)
LOGNORMAL = Family(_normal_density, _normal_survival, is_gaussian=True, is_logarithmic=True)
NORMAL = Family(_normal_density, _normal_survival, True, is_logarithmic=False)
CUT_NORMAL = Family(_normal_density, _normal_survival, True, is_logarithmic=False, is_cut=True)


@dataclass(frozen=True, eq=False)
class Single:
    """One law of a location-scale family. The exponential is the Weibull law of scale 1 here."""

    family: Family
    location: Floats
    scale: Floats

    def cumulative_hazard(self, age: Floats) -> Floats:
        z = self._z(age)
        return np.asarray(self._cut() - log_ndtr(-z) if self.family.is_gaussian else np.exp(z))

    def hazard(self, age: Floats) -> Floats:
        if not self.family.is_gaussian:
            power = (age / np.exp(self.location)) ** (1 / self.scale - 1)
            return np.asarray(power / np.exp(self.location) / self.scale)
        per_x = -self.family.log_survival(self._z(age))[1] / self.scale
        return np.where(age > 0, per_x / age, 0) if self.family.is_logarithmic else per_x

    def age_at(self, hazard: Floats) -> Floats:
        """The age at which the cumulative hazard reaches a value."""
        z = -ndtri_exp(self._cut() - hazard) if self.family.is_gaussian else np.log(hazard)
        x = self.location + self.scale * z
        return np.asarray(np.exp(x) if self.family.is_logarithmic else x)

    def mean(self) -> Floats:
        if self.family.is_logarithmic:
            spread = self.scale**2 / 2 if self.family.is_gaussian else gammaln(1 + self.scale)
            return np.asarray(np.exp(self.location + spread))
        if self.family.is_cut:
            return self.location + self.scale**2 * self.hazard(np.zeros(()))
        return self.location

    def _z(self, age: Floats) -> Floats:
        return ((np.log(age) if self.family.is_logarithmic else age) - self.location) / self.scale

    def _cut(self) -> Floats:
        return log_ndtr(self.location / self.scale) if self.family.is_cut else np.zeros(())


@dataclass(frozen=True, eq=False)
class Mixture:
    """A share `weight` of the parts follows the first law, and the rest the second."""

    weight: Floats
    first: Single
    second: Single

    def cumulative_hazard(self, age: Floats) -> Floats:
        one, two = self.first.cumulative_hazard(age), self.second.cumulative_hazard(age)
        failed = -self.weight * np.expm1(-one) - (1 - self.weight) * np.expm1(-two)
        late = -np.logaddexp(np.log(self.weight) - one, np.log1p(-self.weight) - two)
        return np.where(failed < 0.5, -np.log1p(-failed), late)

    def hazard(self, age: Floats) -> Floats:
        total = self.cumulative_hazard(age)
        rate = np.zeros(())
        for weight, law in ((self.weight, self.first), (1 - self.weight, self.second)):
            share = weight * np.exp(total - law.cumulative_hazard(age))
            rate = rate + np.where(share > 1e-200, share * law.hazard(age), 0)
        return rate

    def age_at(self, hazard: Floats) -> Floats:
        def excess(log_age: Floats) -> tuple[Floats, Floats]:
            age = np.exp(log_age)
            reached = self.cumulative_hazard(age)
            return np.log(reached / hazard), age * self.hazard(age) / reached

        one, two = (np.log(law.age_at(hazard)) for law in (self.first, self.second))
        bracket = np.minimum(one, two), np.maximum(one, two)
        return np.exp(find_root(excess, (one + two) / 2, bracket, 1e-9))

    def mean(self) -> Floats:
        return self.weight * self.first.mean() + (1 - self.weight) * self.second.mean()


Law = Single | Mixture


def law_from(name: str, parameters: Mapping[str, ArrayLike]) -> Law:
    """The law with the parameters that `PARAMETERS` names."""
    p = {key: np.asarray(parameters[key], dtype=float) for key in PARAMETERS[name]}
    if name in ("lognormal", "normal"):
        return Single(LOGNORMAL if name == "lognormal" else NORMAL, p["mu"], p["sigma"])
    if "rate" in p:
        first = Single(WEIBULL, -np.log(p["rate"]), np.ones_like(p["rate"]))
    else:
        first = Single(WEIBULL, np.log(p["scale"]), 1 / p["shape"])
    if name == "exponential_normal":
        return Mixture(p["weight"], first, Single(CUT_NORMAL, p["mu"], p["sigma"]))
    if name == "weibull_mixture":
        return Mixture(p["weight"], first, Single(WEIBULL, np.log(p["scale_2"]), 1 / p["shape_2"]))
    return first


def parameters_of(name: str, law: Law) -> dict[str, Floats]:
    """The inverse of `law_from`."""
    if isinstance(law, Mixture):
        names = ("weibull", "weibull") if name == "weibull_mixture" else ("exponential", "normal")
        values = [
            law.weight,
            *parameters_of(names[0], law.first).values(),
            *parameters_of(names[1], law.second).values(),
        ]
    elif name == "exponential":
        values = [np.exp(-law.location)]
    elif name == "weibull":
        values = [np.exp(law.location), 1 / law.scale]
    else:
        values = [law.location, law.scale]
    return dict(zip(PARAMETERS[name], values, strict=True))


def quietly() -> np.errstate:
    """Silence numpy where infinities are meant: the logarithm of age 0, a hazard past all range."""
    return np.errstate(all="ignore")
