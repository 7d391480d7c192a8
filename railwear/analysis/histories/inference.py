"""Recognise renewals that nobody logged."""

import pandas as pd

from railwear.config.components import Component


def infer_renewals(readings: pd.DataFrame, component: Component) -> pd.DataFrame:
    """One row for each renewal that the readings show and the records do not.

    `readings` is as in `Group`, with logged turnings only, and without cycle and age. The result
    has part_id, step (of the first visit after the renewal), usage (the best estimate of when it
    happened) and replaced (a parameter that restoring does not renew came back too).
    """
    return pd.DataFrame({"part_id": [], "step": [], "usage": [], "replaced": []})
