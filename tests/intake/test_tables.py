import pytest
from support.intake import workbook

from railwear.intake import TableError, read_table


def table(tmp_path, content):
    path = tmp_path / "rig.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, ["frequency", "force"], ["phase"])


def test_a_table_is_read_in_any_dialect(tmp_path):
    text = "Rig 5\r\nFrequency (Hz);Force, kN\r\n0,5;1,250\r\n\r\n1;-2,5\r\nTested by: lab\r\n"
    found = table(tmp_path, text.encode("utf-16")).to_dict("list")
    assert found == {"frequency": [0.5, 1], "force": [1.25, -2.5], "line": [3, 5]}


def test_an_optional_column_may_have_blanks(tmp_path):
    rows = [["frequency", "force", "phase"], [1, 2, None], [2, 3, 40.5]]
    assert table(tmp_path, workbook({"S": rows})).phase.fillna(-1).tolist() == [-1, 40.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frequency,force\n1,2\n2,x\n", "rig.csv line 3: force 'x' is not a number"),
        ("frequency,force\n1,\n", "rig.csv line 2: force is missing"),
        ("frequency,force\n1,2,5\n", "rig.csv line 2: the row has 3 cells"),
        ("frequency,force (N)\n1,2\n", "no column force"),
        ("frequency;force\n1;1,250\n", "may be 1.25 or 1250"),
        ("", "empty"),
    ],
)
def test_a_fault_names_its_line(tmp_path, text, message):
    with pytest.raises(TableError, match=message):
        table(tmp_path, text)


def test_a_missing_file_is_a_table_error(tmp_path):
    with pytest.raises(TableError, match="cannot be opened"):
        read_table(tmp_path / "absent.csv", ["force"])
