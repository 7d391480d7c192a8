"""Row order and the split into files change no result, for records that do not conflict."""

import datetime as dt
import random
import tempfile

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from support.depot import DepotFolder

from railwear.schemas.views import VIEWS, ledger

HEADERS = {
    "inspections": "component,parameter,vehicle,position,date,odometer,value",
    "events": "component,vehicle,position,date,odometer,event",
    "vehicles": "vehicle,vehicle_class,in_service",
    "odometer": "vehicle,date,odometer",
}
ABOUT_FILES = {"runs", "warnings", *(schema.name for schema in ledger.VIEWS)}


def simulated_rows():
    """Twelve wheels, some reprofiled, failed or repaired. Rows of one record are one entry."""
    draw, rows = random.Random(1), {feed: [] for feed in HEADERS}
    for vehicle in (f"C{number}" for number in range(6)):
        rows["vehicles"].append(f"{vehicle},coach,2022-01-01")
        rows["odometer"].append(f"{vehicle},2024-03-01,395000")
        for position in ("1L", "1R"):
            rate, turn = draw.uniform(0.3, 0.7), draw.randint(4, 9)
            event = draw.choice(["restored", "restored", "failed", "repaired"])
            rows["events"].append(f"wheel,{vehicle},{position},2022-01-01,0,installed")
            for visit in range(1, 13):
                day = dt.date(2022, 1, 1) + dt.timedelta(60 * visit)
                place = f"{vehicle},{position},{day},{30000 * visit}"
                age = visit if visit <= turn or event == "repaired" else visit - turn
                value = 32.5 - rate * age + draw.gauss(0, 0.1)
                again = [value, value + 0.2][: 1 + (visit == 3)]
                rows["inspections"].append(
                    "\n".join(f"wheel,flange_thickness,{place},{each:.2f}" for each in again)
                )
                if visit == turn:
                    rows["events"].append(f"wheel,{place},{event}")
    return rows


def results(depot):
    depot.run("--as-of", "2024-06-01")
    frames = {}
    for name in VIEWS.keys() - ABOUT_FILES:
        frame = depot.frame(f"FROM {name}").drop(columns=["file", "line"], errors="ignore")
        frame = frame.select_dtypes(exclude="datetime") if "alert" in name else frame
        frames[name] = frame.loc[frame.astype(str).sort_values(list(frame)).index]
    return frames


@pytest.fixture(scope="module")
def tidy(tmp_path_factory):
    depot = DepotFolder(tmp_path_factory.mktemp("tidy"))
    for feed, rows in simulated_rows().items():
        depot.drop(f"{feed}/all.csv", "\n".join([HEADERS[feed], *rows, ""]))
    frames = results(depot)
    assert len(frames["readings"]) == 12 * 13
    assert frames["wear_resource"]["resource"].notna().any()
    assert frames["forecasts"]["remaining_p50"].notna().any()
    return frames


@settings(max_examples=3, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(seed=st.integers(0, 2**32), files=st.integers(2, 5), resent=st.sampled_from([0.3, 0]))
def test_row_order_and_the_split_into_files_change_no_result(tidy, seed, files, resent):
    draw = random.Random(seed)
    with tempfile.TemporaryDirectory() as folder:
        depot = DepotFolder(folder)
        for feed, entries in simulated_rows().items():
            shares = [[] for _ in range(files)]
            for entry in entries:
                for share in draw.sample(shares, 1 + (draw.random() < resent)):
                    share += entry.split("\n")
            for number, share in enumerate(filter(None, shares)):
                draw.shuffle(share)
                depot.drop(f"{feed}/{number}.csv", "\n".join([HEADERS[feed], *share, ""]))
        for name, frame in results(depot).items():
            pd.testing.assert_frame_equal(
                frame.reset_index(drop=True),
                tidy[name].reset_index(drop=True),
                check_exact=True,
                obj=name,
            )
