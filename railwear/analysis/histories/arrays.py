"""Small whole-array tools that the history modules share."""

from typing import cast

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.compute
from numpy.typing import ArrayLike, DTypeLike

from railwear.models.arrays import Bools, Floats, Ints

DAY = 86_400
NONE = -1
"""The code of a missing label."""


def labels(*columns: pd.Series) -> pd.Index:
    """The distinct texts of some columns, sorted, so that codes do not depend on row order."""
    distinct = [pd.Series(_distinct(column)).astype("str") for column in columns]
    return pd.Index(pd.concat(distinct).unique(), dtype="str").sort_values()


def _distinct(column: pd.Series) -> ArrayLike:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return cast(ArrayLike, column.dropna().unique())
    is_used = np.zeros(len(column.dtype.categories) + 1, dtype=bool)
    is_used[column.array.codes] = True
    return cast(ArrayLike, column.dtype.categories[is_used[:-1]])


def codes(column: pd.Series, index: pd.Index) -> Ints:
    """Each text's place in `index`, or NONE."""
    return np.asarray(_recode(column, index, np.int64))


def is_in(column: pd.Series, others: pd.Series) -> Bools:
    """Like `isin`, which takes Arrow's texts one at a time. A missing text matches another."""
    is_named = _recode(column, labels(others), np.int32) != NONE
    return np.asarray(is_named | (column.isna().to_numpy() & others.hasnans))


def tidied(column: pd.Series) -> pd.Categorical:
    """Text as sorted categories that are all in use."""
    return stack_categories([column])


def stack_categories(columns: list[pd.Series]) -> pd.Categorical:
    """Columns of text, end to end, as sorted categories that are all in use."""
    names = labels(*columns)
    dtype = np.min_scalar_type(-len(names) - 2)
    places = np.concatenate([_recode(column, names, dtype) for column in columns])
    return pd.Categorical.from_codes(places, names, validate=False)


def _recode(column: pd.Series, index: pd.Index, dtype: DTypeLike) -> np.ndarray:
    text = column.astype("category").array
    # Several times as fast as `get_indexer`, which makes a Python object of each text.
    found = pyarrow.compute.index_in(_as_arrow(text.categories), _as_arrow(index))
    places = np.append(found.fill_null(NONE), NONE)
    return np.asarray(places.astype(dtype)[text.codes])


def _as_arrow(texts: pd.Index) -> pyarrow.Array:
    return pyarrow.array(texts.astype("str"), pyarrow.large_string())


def named(numbers: ArrayLike, index: pd.Index) -> pd.Categorical:
    """The inverse of `codes`. `index` may repeat a text, or lack one."""
    text = pd.Categorical(pd.Index(index, dtype="str"))
    return pd.Categorical.from_codes(
        np.append(text.codes, NONE)[np.asarray(numbers)], dtype=text.dtype
    )


def seconds(dates: pd.Series) -> Ints:
    """Seconds since 1970."""
    return np.asarray(dates.to_numpy("datetime64[s]").astype(np.int64))


def day_numbers(dates: pd.Series) -> Floats:
    """Whole days since 1970, NaN where there is no date."""
    return np.where(dates.isna(), np.nan, seconds(dates) // DAY)


def as_dates(days: ArrayLike) -> np.ndarray:
    """The inverse of `day_numbers`."""
    return np.asarray(pd.to_datetime(np.asarray(days, dtype=float), unit="D").as_unit("us"))


def changes(*columns: ArrayLike) -> Bools:
    """True at the first row, and at each row that differs from the one above in any column."""
    differs = np.zeros(len(np.asarray(columns[0])), dtype=bool)
    differs[:1] = True
    for column in map(np.asarray, columns):
        differs[1:] |= column[1:] != column[:-1]
    return differs


def ends(*columns: ArrayLike) -> Bools:
    """True at the last row of each run of equal rows."""
    return np.roll(changes(*columns), -1)


def count_within(flags: ArrayLike, starts: Bools) -> Ints:
    """A running total of `flags` that begins again at each of `starts`."""
    flags = np.asarray(flags, dtype=np.int64)
    total = np.cumsum(flags)
    return np.asarray(total - (total - flags)[starts][np.cumsum(starts) - 1])


def even_shares(sizes: Floats | Ints, most: int) -> Ints:
    """Number these things' shares from 0: runs of like total size, each about `most` at most."""
    total = max(sizes.sum(), 1)
    even = total / np.ceil(total / most)
    return np.asarray(np.minimum(np.cumsum(sizes) - sizes, total - 1) // even, dtype=np.int64)


def stack(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate, with no copy where only one frame has rows."""
    full = [frame for frame in frames if len(frame)] or frames[:1]
    return full[0].reset_index(drop=True) if len(full) == 1 else pd.concat(full, ignore_index=True)


def order_by(*columns: ArrayLike) -> Ints:
    """The rows in sorted order, by the first column first. Faster than `np.lexsort`."""
    table = pyarrow.table({str(i): np.asarray(column) for i, column in enumerate(columns)})
    keys = [(name, "ascending") for name in table.column_names]
    return np.asarray(pyarrow.compute.sort_indices(table, sort_keys=keys), dtype=np.int64)
