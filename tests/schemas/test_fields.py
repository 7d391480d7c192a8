import numpy as np
import pandas as pd
import pandera.errors
import pytest

from railwear.schemas import fields as f

VIEW = f.view(
    "example",
    "An example.",
    name=f.text("A name.", required=True),
    state=f.text("A state.", among=("open", "shut")),
    share=f.number("A share.", low=0, high=1),
    count=f.integer("A count."),
)


def test_a_result_gets_the_views_columns_and_nan_becomes_null():
    frame = pd.DataFrame({"share": [1.0, np.nan], "name": ["a", "b"], "other": 1}, index=[7, 7])
    table = f.conform(VIEW, frame)
    assert table.to_pydict() == {
        "name": ["a", "b"],
        "state": [None, None],
        "share": [1.0, None],
        "count": [None, None],
    }
    assert list(map(str, table.schema.types)) == ["string", "string", "double", "int64"]


@pytest.mark.parametrize(
    "fault",
    [
        {"name": ["a", None]},
        {"name": [None, None]},
        {"state": ["open", "ajar"]},
        {"state": pd.Categorical([None, "ajar"])},
        {"share": [np.nan, 1.01]},
        {"share": [-0.01, 0.5]},
        {"share": [None, np.inf]},
    ],
)
def test_a_result_that_breaks_its_declaration_is_refused(fault):
    with pytest.raises(pandera.errors.SchemaError, match=next(iter(fault))):
        f.conform(VIEW, pd.DataFrame({"name": ["a", "b"]} | fault))


def test_a_required_column_cannot_be_absent():
    with pytest.raises(pandera.errors.SchemaError, match="name"):
        f.conform(VIEW, pd.DataFrame({"share": [0.5]}))


def test_a_fraction_is_not_cut_to_a_count():
    with pytest.raises(ValueError, match="truncated"):
        f.conform(VIEW, pd.DataFrame({"name": ["a"], "count": [1.7]}))
