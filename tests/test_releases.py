"""What each release offered still works, and what it stored still opens."""

import tarfile

import pytest
from support.depot import DepotFolder
from support.release import RELEASES, surface

each_release = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda p: p.name)


@each_release
def test_no_name_is_gone_and_no_migration_has_changed(release):
    promised = set((release / "surface.txt").read_text(encoding="utf-8").splitlines())
    assert {line.split()[0] for line in promised} >= {"command", "setting", "view", "python"}
    assert sorted(promised - surface()) == []


@each_release
def test_its_depot_runs_on_with_records_history_and_alerts_whole(release, tmp_path):
    with tarfile.open(release / "depot.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # From Python 3.11.4.
        archive.extractall(tmp_path)
    depot = DepotFolder(tmp_path, settings=None)
    depot.run("--as-of", "2025-03-03")
    # Twelve wheels at four ages and one worn wheel, less the retracted line.
    assert depot.rows("SELECT count(*) FROM readings") == [(48,)]
    assert depot.rows("SELECT why, line FROM set_aside_records") == [("retracted", 2)]
    assert depot.rows("SELECT file, line FROM rejected_rows") == [("inspections/second.csv", 15)]
    assert depot.rows("SELECT part, state FROM alerts") == [("worn", "acknowledged")]
    assert depot.rows(
        "SELECT run_id, count(*) FROM history.forecasts GROUP BY ALL ORDER BY ALL"
    ) == [(1, 12), (2, 13), (3, 13)]
    rate = "SELECT estimate FROM indicators WHERE indicator = 'failure_rate' AND is_chosen"
    assert depot.rows(f"{rate} AND component = 'pump'") == [(pytest.approx(2 / 2000),)]
