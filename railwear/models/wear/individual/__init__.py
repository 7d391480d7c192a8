"""Each part's own forecast: a common curve, nested random rates and a Kalman filter."""

from railwear.models.wear.individual.forecast import PartForecasts
from railwear.models.wear.individual.model import (
    FleetResource,
    IndividualModel,
    TooFewReadingsError,
    fit_individual,
)
from railwear.models.wear.individual.records import WearRecords

__all__ = [
    "FleetResource",
    "IndividualModel",
    "PartForecasts",
    "TooFewReadingsError",
    "WearRecords",
    "fit_individual",
]
