"""A large class is fitted on a sample and forecast in pieces. Here a small one plays that part."""

import shutil
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from support.compare import assert_same_results, results
from support.depot import DepotFolder, railwear
from support.lathe_depots import KINDS, score_workload
from support.true_depot import TODAY, TrueDepot

from railwear.analysis import division, wear
from railwear.analysis.life.job import LifeJob
from railwear.tasks import cluster, pipeline
from railwear.tasks.digest import digest
from railwear.tasks.steps import wear as step

KIND = KINDS["singly"]
SIZES = {"WHOLE_READINGS": 1000, "PIECE_READINGS": 3500, "_LARGEST_FAMILY": 1}


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr(pipeline, "STEPS", pipeline.STEPS[:-1])


@contextmanager
def as_if_large(**constants):
    """Yields the wear jobs. Each goes through the packing that takes it to a Dask worker."""
    jobs = []

    def by_parcel(function, items):
        for item in items:
            if not isinstance(item, LifeJob):
                jobs.append(item)
            yield cluster.do_job(cluster.pack(function, item), digest())

    with (
        mock.patch.multiple(division, **SIZES | constants),
        mock.patch.object(pipeline, "open_mapper", contextmanager(lambda _: (yield by_parcel))),
    ):
        yield jobs


def odd_fleet(root):
    """Its last vehicles by name, 5 to 9, have two axles, another gauge, and older records."""
    depot = DepotFolder(root, '[components.wheel]\ncovariates = ["load"]\n' + KIND.settings())
    TrueDepot(KIND, 16, seed=0).live(recorded=130).write(depot)
    for path in depot.root.glob("inbox/*/*.csv"):
        rows = pd.read_csv(path)
        is_odd = rows["vehicle"].between(5, 9)
        is_gone = is_odd & (rows["date"] > "2025-02-20")
        if "position" in rows:
            is_gone |= is_odd & rows["position"].str.contains("[34]")
        rows = rows[~is_gone]
        if "value" in rows:
            rows["instrument"] = np.where(is_odd[~is_gone], "laser", None)
            flanges = rows[rows["parameter"] == "flange_thickness"].sort_values("date")
            latest = flanges.drop_duplicates("vehicle", keep="last")
            rows.loc[latest.index[latest["vehicle"].isin([0, 9])], "value"] = 20.0
        rows.to_csv(path, index=False)
    loads = pd.DataFrame({"vehicle": range(16), "load": np.linspace(10, 20, 16)})
    depot.drop("vehicles/v.csv", loads.to_csv(index=False))
    return depot


def test_pieces_give_the_results_of_the_whole_where_the_sample_is_all_of_it(tmp_path):
    whole = odd_fleet(tmp_path / "whole")
    divided = DepotFolder.copy_of(whole.root, tmp_path / "divided")
    whole.run("--as-of", TODAY)
    expected = results(whole.root / "warehouse.duckdb")

    def in_one_lot(*arguments, divide=division.divide_class):
        found = divide(*arguments)
        return division.replace(found, sample=[np.sort(np.concatenate(found.sample))])

    with (
        as_if_large(CORE_READINGS=10**6, _LARGEST_CORE=1) as jobs,
        mock.patch.object(division, "divide_class", in_one_lot),
    ):
        divided.run("--as-of", TODAY)
    assert len(jobs) == 3
    found = results(divided.root / "warehouse.duckdb")
    found["wear_checks"] = found["wear_checks"].query("subject != 'sample'").reset_index(drop=True)
    assert "on a sample of its vehicles" in found["lathe_practice"]["status"].item()
    found["lathe_practice"]["status"] = expected["lathe_practice"]["status"]

    # Each piece simulates its own wheels' whole lives, and names its own suspect readings.
    simulated = ["whole_life_p10", "whole_life_p50", "whole_life_p90", "turnings_left"]
    assert_same_results(expected, found, ["warnings"], simulated, rtol=1e-6)
    lives = [each["parts_due"]["whole_life_p50"].mean() for each in (expected, found)]
    assert lives[1] == pytest.approx(lives[0], rel=0.02)
    assert list(found["warnings"]["kind"]) == list(expected["warnings"]["kind"])
    (message,) = found["warnings"].query("kind == 'measure_again'")["message"]
    assert "the latest reading of 2 parts is" in message


def test_a_third_of_the_vehicles_teach_enough_to_forecast_them_all(tmp_path):
    truth, depot = TrueDepot(KIND, 60, seed=1).live(), DepotFolder(tmp_path, KIND.settings())
    truth.write(depot)
    sizes = {"CORE_READINGS": 1, "CORE_FAMILIES": 20, "PARAMETER_READINGS": 1}
    with as_if_large(**sizes, PIECE_READINGS=20_000) as jobs:
        depot.run("--as-of", TODAY)
        depot.run("--as-of", TODAY)
    assert len(jobs) == 3
    for (share,) in depot.rows("SELECT value FROM wear_checks WHERE subject = 'sample'"):
        assert share == pytest.approx(1 / 3, abs=0.02)
    assert depot.rows("SELECT count(DISTINCT part_id), max(part_id) + 1 = count(*) FROM parts") == [
        (*depot.rows("SELECT count(*) FROM parts")[0], True)
    ]
    flanges = depot.frame(
        "SELECT value_p10, value_p90 FROM forecasts WHERE parameter = 'flange_thickness' "
        "ORDER BY vehicle::INT, position"
    )
    true = truth.flange.ravel()
    assert np.mean((flanges["value_p10"] < true) & (true < flanges["value_p90"])) > 0.72
    scores = score_workload(truth, depot, futures=20)
    assert abs(scores["axles_turned", 12]) < 0.10
    assert abs(scores["visits", 12]) < 0.12


def test_a_fault_in_one_piece_is_loud_and_all_is_tried_again(tmp_path):
    depot = odd_fleet(tmp_path)
    shutil.rmtree(depot.root / "inbox" / "vehicles")

    def breaking(draft, finish=wear.finish_group):
        assert "9" not in set(draft.parts["vehicle"])
        return finish(draft)

    sizes = SIZES | {"CORE_READINGS": 1, "CORE_FAMILIES": 4, "PARAMETER_READINGS": 1}
    no_fits = mock.patch.object(step, "fit_sample", lambda *_: ({}, wear.Fits({}, {}, None)))
    vehicles = "SELECT count(DISTINCT vehicle) FROM readings"
    with mock.patch.multiple(division, **sizes), no_fits:
        with mock.patch.object(wear, "finish_group", breaking):
            assert railwear("run", depot.root, "--no-prefect", "--as-of", TODAY).code == 3
        assert ("internal_error",) in depot.rows("SELECT rule FROM alerts")
        assert 0 < depot.rows(vehicles)[0][0] < 16
        depot.run("--as-of", TODAY)
    assert depot.rows(vehicles) == [(16,)]
