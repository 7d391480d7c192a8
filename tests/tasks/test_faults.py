"""A fault in the program costs only its own results, and is loud."""

import shutil
from contextlib import ExitStack
from unittest import mock

import pytest
from support import nights
from support.alerting import rule
from support.depot import DepotFolder, railwear

from railwear.analysis import wear
from railwear.analysis.results import fault, merge
from railwear.tasks import faults

SETTINGS = (
    nights.SETTINGS
    + """
[systems.pumping]
series = ["pump"]

[studies.axle]
kind = "interference"
stress = { law = "normal", mean = 100, sd = 10 }
strength = { law = "normal", mean = 150, sd = 10 }
"""
    + rule(component="wheel", remaining_below=10**6)
)
COUNTS = {
    "readings": "FROM readings",
    "sections": "FROM wear_sections",
    "forecasts": "FROM forecasts",
    "laws": "FROM indicators WHERE component = 'pump'",
    "system": "FROM indicators WHERE component = 'pumping'",
    "study": "FROM studies WHERE value IS NOT NULL",
    "parts_due": "FROM parts_due",
    "workload": "FROM workload",
}
OF_FORECASTS = {"forecasts", "parts_due", "workload"}


def breaking(place):
    def broken(*arguments, **keywords):
        raise ValueError(f"a planted fault in {place}")

    return mock.patch(f"railwear.{place}", broken)


def run(depot, code):
    outcome = railwear("run", depot.root, "--no-prefect", "--as-of", nights.FIRST)
    assert outcome.code == code, outcome.output
    return outcome.output


def missing(depot):
    return {name for name, query in COUNTS.items() if not depot.rows(f"{query} LIMIT 1")}


def alerts(depot):
    return depot.rows("SELECT rule, state, count(*) FROM alerts GROUP BY ALL ORDER BY ALL")


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    depot = nights.first_night(tmp_path_factory.mktemp("sound") / "depot")
    depot.settings(SETTINGS)
    run(depot, 0)
    assert missing(depot) == set()
    assert alerts(depot) == [("due", "open", 12)]
    return depot


@pytest.fixture
def depot(sound, tmp_path):
    """A depot with open alerts, whose next run computes everything."""
    depot = DepotFolder.copy_of(sound.root, tmp_path / "depot")
    shutil.rmtree(depot.root / ".railwear" / "results")
    return depot


@pytest.mark.parametrize(
    ("places", "lost"),
    [
        (
            [
                "analysis.wear.analyse_sections",
                "analysis.plan.differences",
                "analysis.life.add_system",
                "analysis.studies.sheet.Sheet.results",
                "tasks.steps.plan.add_due_dates",
            ],
            {"sections", "system", "study", "parts_due", "workload"},
        ),
        (
            ["analysis.wear.analyse_forecasts", "analysis.life.job.analyse_lives"],
            {"laws", *OF_FORECASTS},
        ),
        (
            [
                "analysis.wear.finish_group",
                "tasks.steps.life.analyse_systems",
                "tasks.steps.plan.workload",
            ],
            {"readings", "sections", "system", *OF_FORECASTS},
        ),
    ],
)
def test_an_exception_in_an_analysis_is_loud_and_is_tried_again(depot, places, lost):
    with ExitStack() as stack:
        for place in places:
            stack.enter_context(breaking(place))
        output = run(depot, 3)
    assert missing(depot) == lost
    log = depot.root / ".railwear" / "faults.log"
    assert f"The tracebacks are in {log}" in output
    for place in places:
        assert f"\nValueError: a planted fault in {place}\n" in log.read_text()
    assert "Traceback (most recent call last)" in log.read_text()
    standing, (name, state, count) = alerts(depot)
    assert (standing, name, state) == (("due", "open", 12), "internal_error", "open")
    for severity, message in depot.rows(
        f"SELECT severity, message FROM alerts WHERE rule='{name}'"
    ):
        assert severity == "critical"
        assert "a planted fault" in message and ".railwear/faults.log" in message

    run(depot, 0)
    assert missing(depot) == set()
    assert alerts(depot) == [("due", "open", 12), ("internal_error", "resolved", count)]


def test_a_fault_in_histories_resolves_no_alert_though_the_rule_has_changed(depot):
    depot.settings(SETTINGS.replace("1000000", "2000000"))
    with breaking("tasks.steps.histories.build_histories"):
        run(depot, 3)
    assert "study" not in missing(depot)
    assert alerts(depot) == [("due", "open", 12), ("internal_error", "open", 2)]


def test_a_fault_that_a_check_finds_keeps_its_results_and_is_loud_each_night(depot):
    def checked(*arguments, analyse=wear.analyse_forecasts, **keywords):
        found = analyse(*arguments, **keywords)
        planted = fault("1 forecast", "it is below zero", component="wheel")
        return found._replace(results=merge([found.results, planted]))

    with mock.patch.object(wear, "analyse_forecasts", checked):
        for _ in range(2):
            output = run(depot, 3)
            assert "1 forecast could not be computed (it is below zero)" in output
            assert "Nothing is over its limit in the results that could be computed." in output
    assert missing(depot) == set()
    assert depot.rows("SELECT DISTINCT component FROM workload WHERE status LIKE 'a fault%'") == [
        ("wheel",)
    ]
    assert alerts(depot) == [("due", "open", 12), ("internal_error", "open", 1)]
    assert (depot.root / ".railwear" / "faults.log").read_text().count(", in checked\n") == 2


def test_a_fault_of_the_batch_alone_is_not_hidden_by_fitting_again(depot):
    with mock.patch("railwear.analysis.life.job.analyse_lives", side_effect=[KeyError(), {}, {}]):
        assert "The batch of life laws" in run(depot, 3)


def test_a_lack_of_memory_is_no_fault_and_fails_the_run(depot):
    with (
        mock.patch.object(wear, "analyse_forecasts", side_effect=MemoryError),
        pytest.raises(MemoryError),
    ):
        run(depot, 1)
    assert not (depot.root / ".railwear" / "faults.log").exists()


def test_a_fault_that_fails_the_run_is_logged_and_the_log_stays_small(depot, monkeypatch):
    log = depot.root / ".railwear" / "faults.log"
    log.write_text("an old fault")
    monkeypatch.setattr(faults, "_LARGEST_LOG", 5)
    with breaking("tasks.steps.alerts.advance"), pytest.raises(ValueError, match="planted"):
        run(depot, 1)
    assert "in broken" in log.read_text() and "an old fault" not in log.read_text()
    assert log.with_name("faults.log.1").read_text() == "an old fault"
