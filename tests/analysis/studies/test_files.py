import pandas as pd
import pytest
from support.studies import FATIGUE, LOADS, WEB, Computed

DAMPER = 'kind = "damper"\nmeasurements = "loads.csv"'
RECORDED = FATIGUE + 'regimes = [{ record = "loads.csv" }]'
RIG = "frequency,amplitude,force\n"


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        (WEB, None, "loads.csv is not in the depot folder"),
        (WEB, "", "loads.csv"),
        (WEB, "vertical,lateral,count\n", "loads.csv"),
        (WEB, "vertical,count\n60,1\n", "lateral"),
        (WEB, LOADS + "150,70,-2\n", "loads.csv line 7: count -2 must not be negative"),
        (WEB, LOADS + "150,many,2\n", "loads.csv line 7"),
        (WEB, "vertical,lateral,count\n60,0,0\n", "every count is 0"),
        (WEB, "vertical,lateral,count\n0,0,5\n", "no load causes any stress"),
        (DAMPER, RIG + "1,5,1\n2,5,2\n3,5,3\n4,5,3\n", "line 2: amplitude 5 must be in metres"),
        (DAMPER, RIG + "1,0.01,1\n2,0.01,2\n", "at least 3 measurements"),
        (RECORDED, "time,stress\n0,1\n1,5\n1,2\n2,4\n", "line 4: time 1 is on an earlier line"),
        (RECORDED, "time,stress\n0,1\n1,5\n2,2\n60,4\n61,1\n", "line 5: time steps by 58 s"),
        (RECORDED, "time,stress\n0,1\n1,1\n2,1\n", "not all equal"),
    ],
)
def test_a_bad_file_leaves_null_and_names_the_place(tmp_path, table, text, message):
    found = Computed(tmp_path, table, **({} if text is None else {"loads": text}))
    assert len(found.rows)
    assert found.rows["value"].isna().all()
    assert found.rows["status"].str.contains(message, regex=False).all()
    assert message in found.warning


def test_row_order_and_dialect_change_nothing(tmp_path):
    header, *rows = LOADS.replace(",", ";").splitlines()
    other = "\n".join([header.title(), *reversed(rows)])
    expected = Computed(tmp_path, WEB, loads=LOADS).rows
    pd.testing.assert_frame_equal(
        Computed(tmp_path, WEB, loads=other).rows, expected, check_exact=True
    )
