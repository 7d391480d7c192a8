import re

from support.depot import DepotFolder, railwear

from railwear.config.loading import load_settings


def test_a_new_depot_runs_as_it_is_and_init_overwrites_nothing(tmp_path):
    root = tmp_path / "new [depot]'s"
    assert railwear("init", root).code == 0
    depot = DepotFolder(root, settings=None)
    assert "No part in service has a reading to check" in depot.run().output
    assert depot.rows("SELECT status, count(*) FROM files GROUP BY 1") == [("loaded", 5)]
    assert depot.rows("SELECT message FROM warnings") == []

    mine = depot.drop("lives/template.csv", "mine")
    depot.settings("# mine")
    assert railwear("init", root).code == 0
    assert (mine.read_text(), (root / "railwear.toml").read_text()) == ("mine", "# mine")


def test_the_commented_examples_are_valid_settings(tmp_path):
    railwear("init", tmp_path)
    path = tmp_path / "railwear.toml"
    path.write_text(re.sub(r"(?m)^# (?=\[\[|\w+ = )", "", path.read_text()))
    settings = load_settings(path)
    assert (len(settings.alerts), len(settings.sources)) == (1, 1)


def test_the_demo_keeps_out_of_a_real_depot(depot):
    outcome = railwear("demo", depot.root)
    assert outcome.code == 2
    assert list((depot.root / "inbox").iterdir()) == []
