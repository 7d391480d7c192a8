import numpy as np
import pytest
from support.intake import HEADER, ROW, column, inspections, lines, read, rejected


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", "   ", ", "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_usual_separators_and_line_ends(separator, end):
    text = lines("Depot North, wheels", "", HEADER, ROW, ROW)
    reading = read(text.replace(",", separator).replace("\n", end))
    assert (column(reading, "value"), column(reading, "line")) == ([30.2, 30.2], [4, 5])


def test_a_separator_may_be_stated_in_the_file_or_the_settings():
    text = inspections("^", value=["30,2"])
    assert column(read("sep=^\n" + text), "line") == [3]
    assert column(read(text, source='separator = "^"'), "value") == [30.2]


def test_a_stray_quote_costs_only_its_own_row():
    reading = read(lines(HEADER + ",remark", ROW + ',"open', ROW + ",", ROW + ',12"', ROW + ","))
    assert rejected(reading) == [(2, "malformed line")]
    assert reading.rejected.raw.tolist() == [ROW + ',"open']
    assert reading.rows.line.tolist() == [3, 4, 5]


def test_line_numbers_hold_through_a_long_untidy_file():
    """Each row's odometer is its line, counted as the file is written."""
    kinds = np.random.default_rng(1).choice(6, 30_000, p=[0.996] + [0.0008] * 5)
    kinds[10_000:11_000] = 1  # Cells with line breaks lie across the ends of blocks.
    written, line, broken = [HEADER + ",remark"], 2, []
    for kind in kinds:
        row = ROW.replace("120000", str(line))
        text = [row + ",ä", row + ',"a,\n""b""\n"', row, "", row + ',"c', row + ",,,"][kind]
        broken += [line] * int(kind == 4)
        written.append(text)
        line += text.count("\n") + 1
    reading = read(lines(*written))
    assert reading.rows.line.tolist() == reading.rows.odometer.tolist()
    assert reading.rejected.line.tolist() == broken
    assert reading.rows_read == (kinds != 3).sum()


def test_limits_on_columns_and_line_length():
    assert "1,007 columns" in read(lines(HEADER + ",x" * 1000, ROW)).refusal
    assert "line 3 is longer" in read(lines(HEADER, ROW, "x" * 1_200_000)).refusal


@pytest.mark.parametrize("count", [127, 128, 129, 257, 32_769])
def test_every_row_keeps_its_own_cells_where_their_codes_outgrow_a_width(count):
    written = [ROW.replace("120000", str(100_000 + n)) for n in range(count)]
    reading = read(lines(HEADER, *written, *written[:3]))
    assert column(reading, "odometer") == [100_000 + n for n in (*range(count), 0, 1, 2)]
