import pytest
from support.intake import COMPONENTS, settings

from railwear.intake import claim, reading_key


def source(files, more=""):
    return f'[[sources]]\nfeed = "events"\nfiles = {files}\n{more}\n'


@pytest.mark.parametrize(
    ("pattern", "name", "feed"),
    [
        ('"north/*.csv"', "North/March.CSV", "events"),
        ('"north/*.csv"', "north/2025/march.csv", None),
        ('"north/**/*.csv"', "north/2025/march.csv", "events"),
        ('"north/**/*.csv"', "north/march.csv", "events"),
        ('"north"', "north/2025/march.csv", "events"),
        ('["a.csv", "log [1].csv"]', "log [1].csv", "events"),
        ('"lives/odd.csv"', "lives/odd.csv", "events"),
        ('"lives/odd.csv"', "Lives/2025/even.csv", "lives"),
        ('"x"', "lives", None),
        ('"x"', "old/lives/a.csv", None),
    ],
)
def test_a_source_wins_and_else_the_top_folder_names_the_feed(pattern, name, feed):
    claimed = claim(name, settings(source(pattern)))
    assert (claimed and claimed.feed) == feed


@pytest.mark.parametrize(
    ("name", "changed", "matters"),
    [
        ("inspections/a.csv", COMPONENTS.replace("[15, 40]", "[10, 40]"), True),
        ("inspections/a.csv", COMPONENTS.replace("tread_wear", "tread"), True),
        ("inspections/a.csv", COMPONENTS.replace("limit = 25", "limit = 26"), False),
        ("inspections/a.csv", "confidence = 0.8\n" + COMPONENTS, False),
        ("lives/a.csv", COMPONENTS.replace("[15, 40]", "[10, 40]"), False),
        ("lives/a.csv", COMPONENTS + "[components.axle]", True),
        ("vehicles/a.csv", COMPONENTS + "[components.axle]", False),
        ("events/a.csv", COMPONENTS + source('"events/*"', 'date_order = "dmy"'), True),
        ("events/a.csv", COMPONENTS + source('"events/*"', "replaces = true"), False),
        ("events/a.csv", COMPONENTS + source('"north/*"', 'date_order = "dmy"'), False),
    ],
)
def test_the_key_changes_only_with_settings_that_bear_on_the_file(name, changed, matters):
    assert (reading_key(name, settings()) != reading_key(name, settings(changed))) == matters
