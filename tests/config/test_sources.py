import pytest
from pydantic import ValidationError

from railwear.config.sources import FIELDS, Source
from railwear.schemas.feeds import FEEDS


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"colums": {}}, "nearest known one is 'columns'"),
        ({"columns": {"vehical": "A"}}, "nearest known one is 'vehicle'"),
        ({"columns": {"flange_thickness": "A"}}, "goes in `values`"),
        ({"values": {"A": {"sied": "L"}}}, "nearest known one is 'side'"),
        ({"words": {"stage": {"A": {"event": "failed"}}}}, "no field of inspections"),
        ({"columns": {"depot": "A"}, "constants": {"depot": "B"}}, "just one of"),
        ({"columns": {"value": "A"}, "values": {"B": "x"}}, "either `values`"),
        ({"feed": "lives", "values": {"B": "x"}}, "inspections only"),
        ({"fill_down": ["value"]}, "no measurement"),
        ({"encoding": "cp9999"}, "no known encoding"),
        ({"encoding": "zip"}, "no known encoding"),
        ({"date_format": "DD/MM/YYYY"}, "such as %d/%m/%Y"),
        ({"date_format": "%d/%M/%Y"}, "such as %d/%m/%Y"),
        ({"position": "{axel}{side}"}, "is made of"),
        ({"separator": '"'}, "other than a quote"),
        ({"files": "inbox/north/*.csv"}, "below inbox/"),
        ({"factors": {"odometer": 0}}, "greater than 0"),
    ],
)
def test_a_wrong_entry_is_an_error_that_says_the_fix(keys, message):
    with pytest.raises(ValidationError, match=message):
        Source.model_validate({"feed": "inspections", "files": "*.csv"} | keys)


def test_a_source_can_fill_every_column_of_every_feed():
    pieces = {"bogie", "axle", "side", "time"}
    assert {feed: set(names) - pieces for feed, names in FIELDS.items()} == {
        feed: set(schema.columns) for feed, schema in FEEDS.items()
    }
