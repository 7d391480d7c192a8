"""Reliability from loads against strength, for parts that give no wear readings.

Stresses and strengths share any one unit. Frequencies are in Hz and lives in hours.

>>> round(failure_probability(Normal(112, 10.64), Normal(70, 12)), 6)
0.004412
"""

from railwear.models.strength.fatigue import FatigueLife
from railwear.models.strength.interference import (
    Moments,
    failure_probability,
    impact_failure_probability,
    safety_factor_moments,
    strength_sweep,
)
from railwear.models.strength.laws import Gumbel, Lognormal, Normal, Weibull
from railwear.models.strength.loads import (
    Histogram,
    corrected_strength,
    equivalent_stress,
    mean_stress_factor,
)
from railwear.models.strength.process import Cycles, GaussianStress
from railwear.models.strength.sudden import SuddenFailure

__all__ = [
    "Cycles",
    "FatigueLife",
    "GaussianStress",
    "Gumbel",
    "Histogram",
    "Lognormal",
    "Moments",
    "Normal",
    "SuddenFailure",
    "Weibull",
    "corrected_strength",
    "equivalent_stress",
    "failure_probability",
    "impact_failure_probability",
    "mean_stress_factor",
    "safety_factor_moments",
    "strength_sweep",
]
