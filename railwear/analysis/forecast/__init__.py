"""Each part's own forecast."""

import numpy as np

from railwear.analysis.histories.tables import Group
from railwear.models.arrays import Bools
from railwear.schemas.fields import Results


def analyse_forecasts(
    group: Group, gammas: tuple[float, ...], confidence: float
) -> tuple[Results, Bools]:
    """The forecast views, and `is_doubtful` for each row of `group.readings`."""
    return {}, np.zeros(len(group.readings), dtype=bool)
