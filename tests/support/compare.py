"""Compare the results in two warehouses, whatever their row order and run numbers."""

import duckdb
import pandas as pd

BOOKKEEPING = ("runs",)
"""Views that describe the runs rather than their results."""


def results(path):
    """Every view of the `main` schema as a sorted frame, less run numbers and clock times."""
    with duckdb.connect(str(path), read_only=True) as connection:
        columns = connection.execute(
            "SELECT table_name, list(column_name ORDER BY column_index) FROM duckdb_columns() "
            "WHERE schema_name = 'main' AND NOT internal GROUP BY ALL"
        ).fetchall()
        frames = {}
        for view, names in columns:
            kept = [n for n in names if not _is_bookkeeping(n)]
            if view not in BOOKKEEPING:
                listed = ", ".join(f'"{name}"' for name in kept)
                frames[view] = connection.execute(f"SELECT {listed} FROM {view} ORDER BY ALL").df()
        return frames


def _is_bookkeeping(column):
    clock = ("loaded_at", "opened_at", "started_at", "finished_at", "resolved_at", "sent_at")
    return column == "run_id" or column.endswith("_run") or column in clock


def assert_same_results(first, second, skip=(), skip_columns=(), rtol=1e-9):
    """Take two paths, or what `results` gave earlier. `skip` adds views to leave out."""
    left, right = (side if isinstance(side, dict) else results(side) for side in (first, second))
    assert left.keys() == right.keys()
    compared = sorted(set(left) - set(skip))
    assert any(len(left[view]) for view in compared), "there are no results to compare"
    for view in compared:
        pd.testing.assert_frame_equal(
            _without(left[view], skip_columns),
            _without(right[view], skip_columns),
            rtol=rtol,
            atol=0,
            obj=f"the view {view}",
        )


def _without(frame, columns):
    """Rows are sorted again, since a column that is left out may have set their order."""
    if not set(columns) & set(frame.columns):
        return frame
    frame = frame.drop(columns=list(columns), errors="ignore")
    return duckdb.from_df(frame).query("kept", "FROM kept ORDER BY ALL").df()
