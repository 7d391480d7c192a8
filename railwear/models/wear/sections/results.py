"""What the section method returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from railwear.models.arrays import Bools
from railwear.models.wear.sections.homogeneity import Homogeneity
from railwear.models.wear.sections.pearson import PearsonTest
from railwear.models.wear.sections.trends import ExponentialTrend, LinearTrend

OK = "ok"
THINNED = "thinned: worn parts were removed before this age"
SPARSE = "too few parts for the trend"
MODELS = ("linear", "exponential")


@dataclass(frozen=True)
class Section:
    """The readings at about one age. `mean` is in the parameter's own values."""

    age: float
    n: int
    n_gross: int
    mean: float
    sd: float
    test: PearsonTest
    """Of wear: the distance from the new value toward the limit."""
    law: str | None
    """`normal`, `lognormal`, `weibull`, `none` if all three fail, or None without a test."""
    lost_share: float | None
    """The share of parts removed for wear before this age; None if that cannot be told."""
    status: str
    """`ok`, or why the trends leave it out."""

    @property
    def is_used(self) -> bool:
        return self.status == OK


@dataclass(frozen=True)
class Resource:
    """The age that `gamma` per cent of parts outlast, or None with the reason in `status`."""

    model: str
    gamma: float
    resource: float | None
    lower: float | None
    upper: float | None
    is_chosen: bool
    status: str
    """`ok`, the reason for a missing figure, or cautions joined by semicolons."""


@dataclass(frozen=True)
class SectionFit:
    """Sections, trends of wear, resources and checks of one parameter."""

    is_gross_error: Bools
    """For each reading, in the order given."""
    step: float
    """The gauge's step; 0 where the values show none."""
    resources: tuple[Resource, ...]
    sections: tuple[Section, ...] = ()
    linear: LinearTrend | None = None
    exponential: ExponentialTrend | None = None
    chosen: str | None = None
    """`linear` or `exponential`; None where there is no trend."""
    bic: Mapping[str, float] = field(default_factory=dict)
    removal_wear: float | None = None
    """The wear from which parts are seen to leave the sample."""
    homogeneity: Mapping[str, Homogeneity] = field(default_factory=dict)
    """By the name of each grouping that could be compared."""

    def resource(self, gamma: float, model: str | None = None) -> Resource:
        """One of `resources`: by default that of the chosen trend."""
        wanted = (model or self.chosen or "linear", gamma)
        for row in self.resources:
            if (row.model, row.gamma) == wanted:
                return row
        raise ValueError(f"there is no {wanted[0]} resource for gamma {gamma}; see `gammas`")
