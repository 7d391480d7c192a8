"""Forecasts and meter readings in; due dates, turnings, differences and workload out.

With each group's wear, and no calendar:

1. `turnings` measures what a reprofiling costs, and `differences` compares a vehicle's wheels.

Then in the step `plan`, for all groups together:

2. `pace` estimates the usage in a day, and `carriers` gives each part its vehicle's.
3. `dates` turns remaining usage into due dates, and finds what stops each part first.
4. `falling_due` and `workload` count the parts that fall due or fail in each of the `months`.
"""

from railwear.analysis.histories.tables import Group
from railwear.analysis.plan.differences import differences
from railwear.analysis.results import check, fault
from railwear.models.arrays import Bools
from railwear.schemas.fields import Results


def plan_group(group: Group, is_suspect: Bools) -> Results:
    """The part of the plan that needs a group's readings and no calendar."""
    try:
        return check(differences(group, is_suspect))
    except Exception as error:
        return fault(f"The differences of {group.title}", error, **group.place)
