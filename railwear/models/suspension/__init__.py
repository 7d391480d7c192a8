"""Dampers, ride quality and the reliability of a suspension.

Units: t, kN, m and s, with speed in km/h and usage in km.

>>> round(float(abs(damper_response(1.0, stiffness=785, time_constant=0.0339))), 3)
163.536
"""

from railwear.models.suspension.damper import DamperFit, damper_response, identify_damper
from railwear.models.suspension.elements import Stage, dynamic_stiffness, friction_damping
from railwear.models.suspension.response import Ride, ride
from railwear.models.suspension.scatter import Scatter, SuspensionLife
from railwear.models.suspension.search import (
    BestParameters,
    ParetoSet,
    exceedance_rate,
    minimise_exceedances,
    pareto_set,
)
from railwear.models.suspension.vehicle import Track, Vehicle

__all__ = [
    "BestParameters",
    "DamperFit",
    "ParetoSet",
    "Ride",
    "Scatter",
    "Stage",
    "SuspensionLife",
    "Track",
    "Vehicle",
    "damper_response",
    "dynamic_stiffness",
    "exceedance_rate",
    "friction_damping",
    "identify_damper",
    "minimise_exceedances",
    "pareto_set",
    "ride",
]
