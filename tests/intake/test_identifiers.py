import pytest
from support.intake import COMPONENTS, column, inspections, notes, read, rejected

from railwear.intake import likely_twins


def test_identifiers_stay_text():
    ids = ["0870", "NA", "1E5", "null", "TRUE", "1.50", "=1+1", "'; DROP TABLE x; --", "КОРА"]
    assert column(read(inspections(vehicle=ids)), "vehicle") == ids


def test_identifiers_lose_their_wrapping_but_not_their_case():
    ids = [" m-07\u00a0", "\u200bM-07", '="0870"', "'0870", "Ko\u0308ln  1"]
    assert column(read(inspections(vehicle=ids)), "vehicle") == [
        *["m-07", "M-07", "0870", "0870", "Köln 1"]
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("???3-0417", "garbled name"),
        ("K\ufffdln", "garbled name"),
        ("Köln".encode().decode("cp1252"), "garbled name"),
        ("ЧМЭ3".encode().decode("cp1251"), "garbled name"),
        ("ЧМЭ3".encode("cp1251").decode("cp1252"), "garbled name"),
        ("5.15221E+11", "spoiled name"),
        ("#REF!", "spoiled name"),
    ],
)
def test_a_damaged_name_is_never_stored(text, cause):
    assert rejected(read(inspections(vehicle=["7", text]))) == [(3, cause)]


def test_positions_take_the_settings_spelling_and_strangers_are_reported():
    components = '[components.wheel]\npositions = ["1L"]\n' + COMPONENTS
    reading = read(inspections(position=["1 l", "3L"]), components=components)
    assert column(reading, "position") == ["1L", "3L"]
    assert "3L of wheel" in notes(reading, "unlisted_position")


@pytest.mark.parametrize(
    "pair",
    [("0870", "870"), ("TEM2-01", "ТЕМ2-01"), ("M-07", "M7"), ("412", "412.0"), ("1O1", "101")],
)
def test_twins(pair):
    assert likely_twins(["other", *pair]) == [tuple(sorted(pair))]


@pytest.mark.parametrize("pair", [("M-07", " m-07"), ("1-12", "11-2"), ("870", "8700"), ("1", "2")])
def test_no_twins(pair):
    assert likely_twins(pair) == []
