"""Life laws, systems and replacement ages."""

import pandas as pd

from railwear.config.settings import Settings
from railwear.schemas.fields import Results


def analyse_lives(lives: pd.DataFrame, settings: Settings) -> Results:
    """Fit every group of `lives`. May depend on confidence, gammas and components alone."""
    return {}


def analyse_systems(
    lives: pd.DataFrame, fitted: Results, studies: pd.DataFrame, settings: Settings
) -> Results:
    """Series systems, from what `analyse_lives` gave and the rows of the `studies` view."""
    return {}
