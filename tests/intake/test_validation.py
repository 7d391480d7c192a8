import pytest
from support.intake import COMPONENTS, column, inspections, lines, read, rejected

LIVES = "component,age,status,count,entry_age,last_good_age,part"
EVENTS = "vehicle,position,component,date,odometer,event"
FIRST_ROWS = {
    "lives": (LIVES, "wheel,5,failed,,,,"),
    "events": (EVENTS, "7,1L,wheel,2025-03-04,,Reprofiled"),
    "vehicles": ("vehicle,in_service,withdrawn", "7,,"),
    "odometer": ("vehicle,date,odometer,hours", "7,2025-03-04,,12"),
}


@pytest.mark.parametrize(
    ("feed", "row", "reason"),
    [
        ("lives", "wheel,-5,failed,,,,", "age -5 is negative"),
        ("lives", "wheel,,failed,,,,", "age is missing"),
        ("lives", "wheel,5,broken,,,,", "status 'broken' is not one of failed, running"),
        ("lives", "axle,5,failed,,,,", "component 'axle' is not in the settings"),
        ("lives", "wheel,5,failed,1.7,,,", "count 1.7 is not a whole number"),
        ("lives", "wheel,5,failed,0,,,", "count 0 is not a whole number"),
        ("lives", "wheel,5,failed,many,,,", "count 'many' is not a number"),
        ("lives", "wheel,5,failed,,6,,", "entry_age 6 is above age 5"),
        ("lives", "wheel,5,failed,,,6,", "last_good_age 6 is above age 5"),
        ("lives", "wheel,5,failed,2,,,A", "part A is one part, but count is 2"),
        ("events", "7,,wheel,2025-03-04,5,failed", "position is missing"),
        ("events", "7,1L,wheel,,5,failed", "date is missing"),
        ("events", "7,1L,wheel,2025-03-04,5,", "event is missing"),
        ("vehicles", "8,2025-03-04,2020-01-01", "withdrawn 2020-01-01 is before in_service"),
        ("odometer", "7,2025-03-04,,", "odometer and hours are both missing"),
    ],
)
def test_a_bad_row_is_rejected_with_its_line_reason_and_text(feed, row, reason):
    reading = read(lines(*FIRST_ROWS[feed], row), feed)
    (found,) = reading.rejected.itertuples()
    assert (found.line, found.raw) == (3, row.rstrip(","))
    assert found.reason.startswith(reason)
    assert reading.rows.line.tolist() == [2]


def test_a_count_is_one_unless_given():
    reading = read(lines(*FIRST_ROWS["lives"], "wheel,5,Censored,3.0,,,"), "lives")
    assert (column(reading, "count"), reading.rows["count"].dtype) == ([1, 3], "int64")


def test_a_row_with_several_faults_is_rejected_once_and_hides_no_other():
    reading = read(inspections(value=["x", "285", "", "30", "30"], odometer=["-1"] * 4 + ["1"]))
    assert rejected(reading) == [
        *[(2, "not a number"), (3, "implausible value"), (4, "no value")],
        (5, "negative odometer"),
    ]
    assert reading.rows_read == 5


def test_a_parameter_belongs_to_its_component():
    components = COMPONENTS + "[components.liner.parameters]\nwear = { new = 0, limit = 4 }\n"
    text = inspections(component=["liner", "wheel"], parameter=["wear"] * 2, value=["1"] * 2)
    assert rejected(read(text, components=components)) == [(3, "unknown parameter")]


@pytest.mark.parametrize(("unit", "faults"), [("days", []), ("cycles", [(2, "no age")])])
def test_a_date_alone_gives_an_age_only_in_days(unit, faults):
    text = lines("component,part,date,parameter,value", "wheel,7,2025-03-04,diameter,900")
    reading = read(text, components=f'[components.wheel]\nunit = "{unit}"\n{COMPONENTS}')
    assert (rejected(reading), reading.notes) == (faults, ())
