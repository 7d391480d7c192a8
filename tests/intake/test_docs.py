"""The examples in the docs load, and the docs leave out no column or key."""

import re
from pathlib import Path

import pytest
from support.intake import COMPONENTS, column, read, settings

from railwear.config.sources import Source
from railwear.intake import claim
from railwear.schemas.feeds import FEEDS

DOCS = Path(__file__).parents[2] / "docs"
FEEDS_PAGE = (DOCS / "feeds.md").read_text(encoding="utf-8")
SOURCES_PAGE = (DOCS / "sources.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("feed", FEEDS)
def test_each_feed_has_its_columns_and_an_example_that_loads(feed):
    section = FEEDS_PAGE.split(f"### {feed}\n")[1].split("\n#")[0]
    assert [name for name in FEEDS[feed].columns if f"`{name}`" not in section] == []
    assert column(read(re.search(r"(?s)```csv\n(.*?)```", section)[1], feed), "line")


@pytest.mark.parametrize(
    ("title", "positions"),
    [
        ("Other headings", ["1L"]),
        ("A wide ledger", ["1L", "1R", "1L", "1R", "2L", "2L"]),
        ("A long export", ["1L", "1R", "1L"]),
        ("A log of events", ["1L", "2R"]),
        ("A header of two rows", ["1L", "1R"]),
    ],
)
def test_each_worked_entry_reads_its_file(title, positions):
    section = SOURCES_PAGE.split(f"## {title}\n")[1]
    text, entry = re.findall(r"(?s)```\w+\n(.*?)```", section)[:2]
    (source,) = settings(entry).sources
    assert claim(source.files[0].replace("*", "a"), settings(entry)).source == source
    content = text.encode(source.encoding or "utf-8")
    reading = read(content, source.feed, entry.split("\n", 3)[3], COMPONENTS)
    assert column(reading, "position") == positions


def test_every_key_of_a_source_is_shown():
    shown = set(re.findall(r"(\w+) = |sources\.(\w+)", SOURCES_PAGE))
    assert set(Source.model_fields) <= {name for pair in shown for name in pair}
