"""What the section method returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from railwear.models.arrays import Bools
from railwear.models.wear.sections.homogeneity import Homogeneity
from railwear.models.wear.sections.pearson import PearsonTest
from railwear.models.wear.sections.sample import Windows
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
        """Whether the trends are fitted through it."""
        return self.status == OK


@dataclass(frozen=True)
class Resource:
    """The age that a given share of parts reach before their limit.

    Attributes
    ----------
    model : {"linear", "exponential"}
        The trend that gives it.
    gamma : float
        The per cent of parts that outlast it.
    resource, lower, upper : float or None
        The age and its bounds; None where `status` says why.
    is_chosen : bool
        Whether this is the better of the two trends.
    status : str
        "ok", the reason for a missing figure, or cautions joined by semicolons.
    """

    model: str
    gamma: float
    resource: float | None
    lower: float | None
    upper: float | None
    is_chosen: bool
    status: str


@dataclass(frozen=True)
class SectionFit:
    """Sections, trends of wear, resources and checks of one parameter.

    Attributes
    ----------
    is_gross_error : ndarray of bool
        For each reading, in the order given.
    step : float
        The gauge's step; 0 where the values show none.
    resources : tuple of Resource
        One for each trend and gamma.
    sections : tuple of Section
        By rising age. Each has its `age`, `n`, `mean`, `sd`, Pearson `test` and `status`.
    linear, exponential : LinearTrend, ExponentialTrend or None
        The trends, of wear: the distance from `new` toward `limit`.
    chosen : str or None
        "linear" or "exponential"; None where there is no trend.
    bic : mapping of str to float
        Each trend's criterion. Lower is better.
    removal_wear : float or None
        The wear from which parts are seen to leave the sample.
    homogeneity : mapping of str to Homogeneity
        A test for each grouping of `compare` that could be compared.
    """

    is_gross_error: Bools
    step: float
    resources: tuple[Resource, ...]
    sections: tuple[Section, ...] = ()
    linear: LinearTrend | None = None
    exponential: ExponentialTrend | None = None
    chosen: str | None = None
    bic: Mapping[str, float] = field(default_factory=dict)
    removal_wear: float | None = None
    homogeneity: Mapping[str, Homogeneity] = field(default_factory=dict)
    _windows: Windows | None = field(default=None, repr=False)

    def resource(self, gamma: float, model: str | None = None) -> Resource:
        """Look up one of `resources`.

        Parameters
        ----------
        gamma : float
            One of the `gammas` of the fit.
        model : {"linear", "exponential"}, optional
            By default, the chosen trend.

        Returns
        -------
        Resource
            Read its `status` beside its figure.
        """
        wanted = (model or self.chosen or "linear", gamma)
        for row in self.resources:
            if (row.model, row.gamma) == wanted:
                return row
        raise ValueError(f"there is no {wanted[0]} resource for gamma {gamma}; see `gammas`")
