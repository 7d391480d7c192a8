"""Wear: the fleet's resource by age sections, and each part's own forecast."""

from railwear.models.wear.individual import (
    FleetResource,
    IndividualModel,
    PartForecasts,
    TooFewReadingsError,
    WearRecords,
    fit_individual,
)
from railwear.models.wear.sections.fit import fit_sections
from railwear.models.wear.sections.gauge import gross_errors
from railwear.models.wear.sections.pearson import PearsonTest, pearson_test
from railwear.models.wear.sections.results import Resource, SectionFit
from railwear.models.wear.sections.trends import (
    ExponentialTrend,
    LinearTrend,
    fit_exponential_trend,
    fit_linear_trend,
)

__all__ = [
    "ExponentialTrend",
    "FleetResource",
    "IndividualModel",
    "LinearTrend",
    "PartForecasts",
    "PearsonTest",
    "Resource",
    "SectionFit",
    "TooFewReadingsError",
    "WearRecords",
    "fit_exponential_trend",
    "fit_individual",
    "fit_linear_trend",
    "fit_sections",
    "gross_errors",
    "pearson_test",
]
