import pytest
from support.studies import FATIGUE, LOADS, WEB

from railwear.analysis import studies

SETTINGS = f"""
[studies.web]
{WEB}
[studies.frame]
{FATIGUE}
regimes = [{{ sd = 15, frequency = 2 }}]

[systems.bogie]
series = ["frame", "frame"]
reliability_at = [1e6]

[[alerts]]
name = "short life"
component = "frame"
resource_below = 500000
"""
WEB_FAILS = "select value from studies where study = 'web' and quantity = 'failure_probability'"


def test_a_missing_file_costs_only_its_study_until_it_comes(depot, monkeypatch):
    depot.settings(SETTINGS)
    assert "loads.csv is not in the depot folder" in depot.run(expect=3).output
    assert depot.rows(WEB_FAILS) == [(None,)]
    # Two parts in series, each with P(1e6 h) = 0.536845 and a 90 % resource of 422,885 h.
    [(chance,)] = depot.rows(
        "select estimate from indicators where component = 'bogie' and age = 1e6"
    )
    assert chance == pytest.approx(0.536845**2, rel=1e-3)
    assert depot.rows("select component from alerts where rule = 'short life'") == [("frame",)]

    computed, analyse = [], studies.analyse_study
    monkeypatch.setattr(
        studies, "analyse_study", lambda name, *rest: computed.append(name) or analyse(name, *rest)
    )
    (depot.root / "loads.csv").write_text(LOADS)
    depot.run()
    assert depot.rows(WEB_FAILS) == [(pytest.approx(4.937161e-7, rel=1e-6),)]
    (depot.root / "loads.csv").write_text(LOADS + "140,60,1e15\n")
    depot.run()
    assert depot.rows(WEB_FAILS)[0][0] > 1e-5
    assert computed == ["web", "web"]
