"""Validate results, and keep a failed analysis from costing any other."""

from collections.abc import Iterable

import pandas as pd
import pyarrow

from railwear.schemas.fields import Results, conform
from railwear.schemas.views import VIEWS
from railwear.schemas.views.runs import warning

Tables = dict[str, pyarrow.Table]
"""Validated results. A name that is no view's is a table for later steps only."""


def to_tables(results: Results) -> Tables:
    return {
        name: conform(VIEWS[name], frame)
        if name in VIEWS
        else pyarrow.Table.from_pandas(frame, preserve_index=False)
        for name, frame in results.items()
        if len(frame) or name not in VIEWS
    }


def merge(all_results: Iterable[Results]) -> Results:
    """Stack the rows that several analyses give each view."""
    frames: dict[str, list[pd.DataFrame]] = {}
    for results in all_results:
        for name, frame in results.items():
            if len(frame):
                frames.setdefault(name, []).append(frame)
    return {name: pd.concat(stack, ignore_index=True) for name, stack in frames.items()}


def check(results: Results) -> Results:
    """Raise now, while the fault can still be pinned on one analysis."""
    to_tables(results)
    return results


def failure(what: str, error: Exception, **place: object) -> Results:
    """The warning that stands in for the results of an analysis that raised."""
    if isinstance(error, MemoryError | OSError):
        raise error  # The machine's fault: the run fails, and the next one tries again.
    cause = " ".join(str(error).split())[:300]
    message = (
        f"{what} could not be computed, so these figures are missing ({type(error).__name__}: "
        f"{cause}). This is a fault in railwear; please report it."
    )
    return {"warnings": warning("internal_error", message, **place)}
