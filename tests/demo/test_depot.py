"""The simulated depot is checked from its files alone, against what its README promises."""

import datetime
import tomllib

import pandas as pd
import pytest

from railwear.demo import make_depot

TODAY = datetime.date(2025, 3, 1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("depot")
    make_depot(folder, TODAY)
    return folder


def feed(folder, name):
    paths = (folder / "inbox" / name).rglob("*.csv")
    return pd.concat(pd.read_csv(path, dtype={"position": str}) for path in paths)


@pytest.fixture(scope="module")
def wheels(folder):
    readings = feed(folder, "inspections").query("component == 'wheel'")
    return readings.assign(value=pd.to_numeric(readings["value"], errors="coerce"))


def test_it_says_that_it_is_simulated_and_sends_nothing(folder):
    settings = tomllib.loads((folder / "railwear.toml").read_text(encoding="utf-8"))
    assert settings["title"] == "Simulated depot"
    assert "SIMULATED" in (folder / "README.txt").read_text(encoding="utf-8")
    assert settings["alerts"]
    assert not any("notify" in rule for rule in settings["alerts"])


def test_the_same_day_gives_the_same_files(folder, tmp_path):
    make_depot(tmp_path, TODAY)
    names = [path.relative_to(folder) for path in folder.rglob("*.csv")]
    assert len({name.parts[1] for name in names if name.parts[0] == "inbox"}) == 5
    assert all((folder / name).read_bytes() == (tmp_path / name).read_bytes() for name in names)


def test_records_end_yesterday_and_meters_never_run_backwards(folder):
    rows = pd.concat(feed(folder, name) for name in ("inspections", "events", "odometer"))
    assert rows["date"].max() == "2025-02-28"
    rows = rows.assign(meter=rows["odometer"].fillna(rows["hours"])).sort_values("date")
    assert rows.groupby("vehicle")["meter"].diff().min() == 0


def test_both_wheels_of_an_axle_leave_the_lathe_together_at_one_diameter(wheels):
    turned = wheels.query("stage == 'after' and parameter == 'diameter'")
    axles = turned.groupby(["vehicle", "date", turned["position"].str[0]])["value"]
    assert set(axles.size()) == {2}
    assert (axles.max() - axles.min()).max() <= 1.5  # two readings' noise and rounding
    assert turned["value"].min() > 850


def test_a_few_wheels_are_over_the_limit_today(wheels):
    flanges = wheels.query("parameter == 'flange_thickness'")
    latest = flanges.groupby(["vehicle", "position"])["value"].last()
    assert len(latest) == 1200
    assert 1 <= (latest <= 25).sum() <= 12


def test_serials_move_between_coaches_and_are_never_in_two_places(folder):
    events = feed(folder, "events").query("component == 'wheel' and event != 'restored'")
    by_part = events.assign(on=events["event"] == "installed").groupby("part")
    assert (by_part["vehicle"].nunique() > 1).any()
    assert not (by_part["on"].shift() == (events["event"] == "installed")).any()
    assert not by_part["on"].first().all()  # some were fitted before the log began
