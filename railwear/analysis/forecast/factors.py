"""What may bear on a part's wear: its position, its depot, and the user's covariates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from railwear.analysis.histories.tables import Group
from railwear.config.feeds import covariate_column
from railwear.models.arrays import Ints

_MOST_NUMBERS = 10  # a covariate with more distinct numbers is a quantity, not a set of labels
_RANGES = 4  # and is cut at its quartiles


class Factor(NamedTuple):
    """A factor's levels, and by `part_id` the place of its own among them, or -1."""

    levels: list[str]
    of_part: Ints


def factor_column(name: str) -> str:
    """The column of a sample's or a piece's parts that holds `Factor.of_part`."""
    return f"factor:{name}"


def factors_of(group: Group) -> dict[str, Factor]:
    """A sample or a piece numbers its levels as its whole class does."""
    if group.census is None:
        return find_factors(group.parts, group.component.covariates)
    return {
        name: Factor(levels, group.parts[factor_column(name)].to_numpy())
        for name, levels in group.census.levels.items()
    }


def find_factors(parts: pd.DataFrame, covariates: Sequence[str]) -> dict[str, Factor]:
    """The factors that have at least two levels among these parts, at each one's latest place."""
    # A position that only one vehicle has is just another name for that part.
    vehicles = parts.groupby("position", observed=True)["vehicle"].transform("nunique")
    columns = {"position": parts["position"].where(vehicles > 1), "depot": parts["depot"]}
    for name in covariates:
        columns[name] = _in_ranges(parts[covariate_column(name)].astype("str"))
    factors = {}
    for name, column in columns.items():
        of_part, levels = pd.factorize(column.astype("str"), sort=True)
        if len(levels) > 1:
            factors[name] = Factor(list(levels), of_part)
    return factors


def _in_ranges(column: pd.Series) -> pd.Series:
    """A quantity, such as an axle load, as ranges like `12 to 14.5`. Other columns as they are."""
    numbers = pd.to_numeric(column.str.replace(",", "."), errors="coerce")
    if np.isfinite(numbers).sum() < column.count() or numbers.nunique() <= _MOST_NUMBERS:
        return column
    ranges = numbers.groupby(pd.qcut(numbers, _RANGES, labels=False, duplicates="drop"))
    low, high = (ranges.transform(end).map("{:g}".format) for end in ("min", "max"))
    return (low + " to " + high).where(numbers.notna())
