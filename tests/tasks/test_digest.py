import pandas as pd
import pytest

from railwear.tasks.digest import digest


def frame(**changes):
    columns = {
        "value": [1.0, 2.0],
        "vehicle": pd.Categorical(["a", "b"]),
        "note": ["x", None],
        "date": pd.to_datetime(["2025-01-01", None]),
        "is_new": [True, False],
    }
    return pd.DataFrame(columns | changes)


def test_equal_frames_have_one_digest_wherever_they_lie_in_memory():
    strided = pd.concat([frame(), frame()]).iloc[[0, 2, 1, 3]].iloc[::2]
    assert digest(strided, 0.9) == digest(frame(), 0.9)


@pytest.mark.parametrize(
    "change",
    [
        {"value": [1.0, 2.0000000001]},
        {"vehicle": pd.Categorical(["b", "a"])},
        {"vehicle": pd.Categorical(["a", "c"])},
        {"note": ["x", "y"]},
        {"date": pd.to_datetime(["2025-01-02", None])},
        {"is_new": [True, True]},
    ],
)
def test_any_change_of_a_cell_changes_the_digest(change):
    assert digest(frame(**change)) != digest(frame())
