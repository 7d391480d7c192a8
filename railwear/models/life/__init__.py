"""Life laws from censored lives: fits with bounds, checks, systems and replacement ages."""

from railwear.models.life.batch import LifeFits, fit_life, fit_lives
from railwear.models.life.choice import LawChoice, choose_law
from railwear.models.life.constant import constant_rate
from railwear.models.life.estimate import Estimate
from railwear.models.life.fit import LifeFit
from railwear.models.life.goodness import Goodness, goodness_of_fit
from railwear.models.life.lives import Lives
from railwear.models.life.repairs import (
    CumulativeCount,
    RepairTrend,
    mean_cumulative_count,
    repair_trend,
)
from railwear.models.life.replacement import Replacement, replacement_age
from railwear.models.life.survival import SurvivalCurve, kaplan_meier
from railwear.models.life.systems import ReliabilityCurve, SeriesSystem

__all__ = [
    "CumulativeCount",
    "Estimate",
    "Goodness",
    "LawChoice",
    "LifeFit",
    "LifeFits",
    "Lives",
    "ReliabilityCurve",
    "RepairTrend",
    "Replacement",
    "SeriesSystem",
    "SurvivalCurve",
    "choose_law",
    "constant_rate",
    "fit_life",
    "fit_lives",
    "goodness_of_fit",
    "kaplan_meier",
    "mean_cumulative_count",
    "repair_trend",
    "replacement_age",
]
