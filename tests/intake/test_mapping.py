"""Headers, and what a [[sources]] entry can do."""

import pandas as pd
from support.intake import HEADER, ROW, column, inspections, lines, notes, read, rejected, workbook

WHEEL = 'constants = { component = "wheel" }\n'
FLANGE = WHEEL + 'values = { Flange = "flange_thickness" }\n'


def test_headings_and_words_may_have_any_case_and_spacing():
    reading = read(
        lines(
            " Vehicle ,POSITION,Component,Date:,Odometer (km),Parameter,Value,Vehicle Class,Stage",
            "7,1L,WHEEL,2025-03-04,5,Flange  Thickness,30.2,coach,Before.",
        )
    )
    names = ["component", "parameter", "odometer", "vehicle_class", "stage"]
    assert [column(reading, n)[0] for n in names] == [
        *["wheel", "flange_thickness", 5, "coach", "before"]
    ]


def test_a_heading_in_another_unit_is_not_taken_for_the_field():
    reading = read(lines(HEADER.replace("odometer", "odometer (miles)"), ROW))
    assert column(reading, "odometer") == [None]
    assert "odometer (miles)" in notes(reading, "unused_columns")
    assert "`odometer`" in notes(reading, "no_usage_column")


def test_a_missing_column_is_named_with_its_likely_misspelling():
    refusal = read(lines(HEADER.replace("value", "valeu"), ROW)).refusal
    assert "no column value" in refusal and "Is 'valeu' meant to be value?" in refusal


def test_a_column_that_a_source_names_must_be_there():
    assert "'Km' (for odometer)" in read(lines(HEADER, ROW), source='columns.odometer="Km"').refusal


def test_a_doubled_heading_is_refused_until_one_is_chosen_by_number():
    text = lines(HEADER + ",Value", ROW + ",31.5")
    assert "more than one column called 'value'" in read(text).refusal
    assert column(read(text, source="columns.value = 8"), "value") == [31.5]


def test_a_file_with_no_header_needs_to_be_declared_so():
    text, source = lines("7;2025-03-04;5"), "columns = { vehicle = 1, date = 2, odometer = 3 }\n"
    assert "header_row" in read(text, "odometer", source).refusal
    assert column(read(text, "odometer", source + "header_row = 0"), "line") == [1]


def test_neither_a_record_nor_a_title_is_taken_into_the_header():
    reading = read(lines("a,b,c,d,e,f,g,h,i,j,k", f",{HEADER},unit", f"0,{ROW},hours"))
    assert column(reading, "line") == [3]
    assert "line 1" in notes(reading, "passed_over")
    text = lines("part;age;Flange;Unit", "7;5;30,2;hours")
    assert column(read(text, source=FLANGE.replace("{ F", '{ Rim = "x", F')), "line") == [2]


def test_a_side_that_is_not_read_is_reported():
    assert notes(read(inspections(position=["1"], side=["L"])), "unused_side")


def test_a_column_for_each_parameter_needs_no_source():
    reading = read(lines("component,part,age,Diameter (mm),tread wear", "wheel,7,5,900,2"))
    assert column(reading, "parameter") == ["diameter", "tread_wear"]


def test_a_two_row_header_in_text_spans_its_blanks():
    text = lines("Coach;Date;Flange;;Tread;", ";;L;R;L;R", "7;2025-03-04;30;31;2;")
    source = """
        columns = { vehicle = "Coach" }
        constants = { component = "wheel", axle = 1 }
        [sources.values]
        "Flange R" = { parameter = "flange_thickness", side = "R" }
        "#5" = { parameter = "tread_wear", side = "L" }
        "Rim" = "diameter"
        """
    reading = read(text, source=source)
    assert (column(reading, "position"), column(reading, "value")) == (["1R", "1L"], [31, 2])
    assert "'Flange L'" in notes(reading, "unused_columns")
    assert "'Rim'" in notes(reading, "absent_columns")


def test_fill_down_never_gives_one_vehicle_anothers_odometer():
    text = lines(
        "vehicle;date;odometer;position;Flange",
        *["7;2025-03-04;500;1L;30", "-//-;;;1R;30", "8;;;1L;30", "8;;900;1R;30"],
        ";2025-06-01;;1L;30",
    )
    reading = read(text, source=FLANGE + 'fill_down = ["odometer", "date", "vehicle"]')
    assert column(reading, "vehicle") == ["7", "7", "8", "8", "8"]
    assert column(reading, "odometer") == [500, 500, None, 900, None]
    assert [date.month for date in column(reading, "date")] == [3, 3, 3, 3, 6]


def test_blanks_are_not_filled_unasked():
    reading = read(inspections(date=["2025-03-04", ""]))
    assert rejected(reading) == [(3, "no date or age")]


def test_a_total_under_a_filled_down_ledger_is_no_reading():
    text = lines("vehicle;date;position;Flange", "7;2025-03-04;1L;30", "Average;;1L;30")
    assert column(read(text, source=FLANGE + 'fill_down = ["date"]'), "line") == [2]


def test_marks_for_not_measured():
    text = inspections(value=["0,0", "н/д", "30,2"], odometer=["0", "5", "Н/Д"])
    reading = read(text, source='missing = [0, "н/д"]')
    assert (column(reading, "line"), column(reading, "odometer")) == ([4], [None])
    assert "2 rows" in notes(reading, "not_measured")
    assert column(read(inspections(odometer=["0"]), source="missing = [0]"), "odometer") == [0]


def test_word_maps_and_skipped_rows():
    text = lines(
        "vehicle;position;date;odometer;Работа",
        *(f"7;1L;2025-03-04;5;{word}" for word in ["Обточка", "ползун", "осмотр", "FAILED", "?"]),
    )
    source = """
        columns.event = "Работа"
        skip.event = ["осмотр"]
        words.event = { "обточка" = "restored", "ползун" = { event = "failed", mode = "flat" } }
        """
    reading = read(text, "events", WHEEL + source)
    assert reading.rows.event.tolist() == ["restored", "failed", "failed"]
    assert reading.rows["mode"].isna().tolist() == [True, False, True]
    assert rejected(reading) == [(6, "unknown event")]
    assert "1 row" in notes(reading, "skipped")


def test_a_position_is_made_of_its_pieces_and_needs_them_all():
    text = lines("vehicle;date;B;A;S;Flange", "7;2025-03-04;1;2;L;30", "7;2025-03-04;1;;R;30")
    source = 'columns = { bogie = "B", axle = "A", side = "S" }\nposition = "{bogie}-{axle}{side}"'
    reading = read(text, source=FLANGE + source)
    assert reading.rows.position.tolist() == ["1-2L"]
    assert rejected(reading) == [(3, "no part named")]


def test_factors_apply_before_the_plausible_range():
    text = inspections(
        value=["301", "900"], parameter=["flange_thickness", "diameter"], odometer=["1,5", "1,250"]
    )
    reading = read(text, source="factors = { flange_thickness = 0.1, odometer = 1000 }")
    assert (column(reading, "value"), column(reading, "odometer")) == ([30.1, 900], [1500, 1250])
    assert "'flange_thickness'" in read(text, source="factors.flange_thicknes = 0.1").refusal


def test_fields_may_come_from_the_sheets_name_and_from_cells_above_the_table():
    sheet = [["Measured on", "04.03.2025"], [], ["Position", "Flange"], ["1L", 30.2]]
    source = """
        constants = { component = "wheel", vehicle = "{sheet}" }
        cells = { date = "B1" }
        values = { Flange = "flange_thickness" }
        """
    reading = read(workbook({"0870": sheet, "0871": sheet}), source=source)
    assert column(reading, "vehicle") == ["0870", "0871"]
    assert set(column(reading, "date")) == {pd.Timestamp("2025-03-04")}
    assert "cell C1" in read(workbook({"7": sheet}), source=source.replace("B1", "C1")).refusal


def test_an_empty_constant_keeps_a_column_of_the_same_name_out():
    reading = read(inspections(part=["left wheel"]), source='constants.part = ""')
    assert column(reading, "part") == [None]
