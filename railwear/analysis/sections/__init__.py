"""Wear by sections."""

import numpy as np

from railwear.analysis.histories.tables import Group
from railwear.models.arrays import Bools
from railwear.schemas.fields import Results


def analyse_sections(
    group: Group, gammas: tuple[float, ...], confidence: float
) -> tuple[Results, Bools]:
    """The section views, and `is_gross_error` for each row of `group.readings`."""
    return {}, np.zeros(len(group.readings), dtype=bool)
