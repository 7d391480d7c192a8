"""Warnings that count parts or renewals. A large class's pieces each give a share of the count."""

from collections.abc import Mapping

import pandas as pd

from railwear.analysis.results import merge
from railwear.config.words import counted
from railwear.schemas.fields import Results

_PLACE = ["kind", "component", "vehicle_class", "parameter"]
_SUBJECT = [*_PLACE, "before"]


def tally(
    kind: str,
    before: str,
    count: int,
    after: str,
    place: Mapping[str, str],
    nouns: tuple[str, str] = ("part", "parts"),
) -> Results:
    """A row of the table `tallies`: a warning that says `before`, so many `nouns`, and `after`."""
    words = {"before": before, "one": nouns[0], "several": nouns[1], "after": after}
    row = {"kind": kind, "parameter": None, "count": count} | words | dict(place)
    return {"tallies": pd.DataFrame([row])}


def add_up(results: Results) -> Results:
    """The same results, with one warning for all tallies of a subject, in the first one's words."""
    others = {name: rows for name, rows in results.items() if name != "tallies"}
    if "tallies" not in results:
        return others
    tallies = results["tallies"]
    totals = tallies.groupby(_SUBJECT, dropna=False)["count"].transform("sum")
    rows = tallies.assign(total=totals).drop_duplicates(_SUBJECT)
    messages = [
        f"{row.before} {counted(row.total, row.one, row.several)} {row.after}"
        for row in rows.itertuples()
    ]
    return merge([others, {"warnings": rows[_PLACE].assign(message=messages)}])
