"""What the report leaves out where there is too much to show."""

import datetime as dt

import pandas as pd
import pytest
from report.pages import redrawn

from railwear.report import lathe
from railwear.report.context import open_context


def test_thinned_series_keep_their_flagged_readings_and_a_share_of_the_plain_ones(demo_depot):
    with open_context(demo_depot.root / "warehouse.duckdb") as context:
        context.published.run("count_series", most=6, latest=2)
        context.published.run("choose_urgent", budget=10**6, per_file=10**6)
        drawn = context.published.table("drawn_readings").to_pandas()
    every = demo_depot.frame("FROM readings")
    kept = "is_gross_error or is_doubtful or stage.notna()"
    assert 0 < len(drawn.query(kept)) == len(every.query(kept))
    series = every.groupby(["component", "vehicle_class", "part_id", "parameter"])
    assert drawn.groupby(["id", "parameter"])["usage"].max().sum() == series["usage"].max().sum()
    share = (6 / series["value"].transform("size")).clip(upper=1)
    expected = share[~every.eval(kept)].sum()
    assert len(drawn) - len(drawn.query(kept)) == pytest.approx(expected, rel=0.15)


def test_the_lathes_page_shows_the_earliest_weeks_and_counts_them_all(
    demo_depot, tmp_path, monkeypatch
):
    monkeypatch.setattr(lathe, "_MOST_AXLES", 3)
    order = demo_depot.frame("FROM lathe_plan LIMIT 1")
    ((today,),) = demo_depot.rows("SELECT max(as_of) FROM runs")
    weeks = [today] * 2 + [today + dt.timedelta(7)] * 4 + [today + dt.timedelta(14), None]
    rows = pd.concat([order] * 8, ignore_index=True).assign(
        vehicle=[f"V{number}" for number in range(8)],
        week=pd.to_datetime(weeks),
        due=pd.Timestamp(today + dt.timedelta(10)),
    )
    redrawn(demo_depot, tmp_path, lathe_plan=rows)
    page = " ".join((tmp_path / "report" / "lathe.html").read_text("utf-8").split())
    assert [f">V{number}<" in page for number in range(8)] == [True] * 5 + [False] * 3
    for said in (": 2 axles", ": 4 axles", "5 of 8 are shown", "2 axles cannot go in time"):
        assert said in page
