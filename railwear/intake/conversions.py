"""What a spreadsheet makes of numbers and names that it takes for dates.

Typed into a cell, 28.5 becomes 28 May and the position 1-2 becomes 2 January. A later export shows
that date in the spreadsheet's language, or shows its serial, such as 46170.
"""

import datetime as dt
import re

import numpy as np
import pyarrow as pa

from railwear.intake.cells import STORED, Cells, Floats, Mask, matches
from railwear.intake.date_spellings import SERIAL_ZERO, day_of, month_of

_FIRST_SERIAL, _LAST_SERIAL = 36526, 54789
"""The years 2000 to 2049: a spreadsheet gives such a date the year in which it was typed."""

_SHORT_MONTHS = (
    "jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec|mär|mrz|mai|okt|dez|janv|févr?|mars|avr|juin"
    "|juil|août|déc|ene|abr|dic|fev|giu|lug|ott|mrt|mei|maj|sty|lut|kwi|cze|wrz|paź|gru|oca|şub|ağu"
    "|янв|февр?|мар|апр|ма[йя]|июн|июл|авг|сент?|окт|нояб?|дек|яну|юни|юли|сеп|ное"
    "|січ|лют|бер|кві|тра|чер|лип|сер|вер|жов|лис|гру"
)
# These are months in some languages, and are also ordinary words in names, such as 1-Gen or Set-12.
_WORDLIKE_MONTHS = "gen|set|out|mag|ago|lip|sie|lis|des|nis|haz|tem|eyl|eki|kas|ara"
_MONTH = "|".join(f"{month}|{month[0].upper()}{month[1:]}" for month in _SHORT_MONTHS.split("|"))
_WITHOUT_YEAR = (
    rf"^(\d\d?([-/]|\. ?)({_MONTH})\.?|\d\d[-/.]({_WORDLIKE_MONTHS})|({_MONTH})\.?[-/. ]\d\d"
    r"|(\d{4}[年년] ?)?\d\d?[月월] ?\d\d?[日일]|\d{4}[年년] ?\d\d?[月월])$"
)
_MIDNIGHT = "( 0?0:00(:00)?| 12:00(:00)? AM)?"
_WHOLE_DATE = rf"^((19|20)\d\d[-/]\d\d?[-/]\d\d?|\d\d?[./]\d\d?[./](19|20)\d\d){_MIDNIGHT}$"
_DAY = "(0?[1-9]|[12][0-9]|3[01])"
_DATE_FOR_POSITION = (
    rf"\d{{4}}-\d\d-\d\d|^(20\d\d\. ?{_DAY}\. ?{_DAY}\.?|{_DAY}(-|\. ){_DAY}(-|\. )20\d\d"
    rf"|{_DAY}/{_DAY}/[2-4]\d|\d\d\.\d\d\.[2-4]\d|\d\d?:\d\d:00){_MIDNIGHT}$"
)
"""Further spellings of a date or a time, which a serial may have but a position does not."""
_DAY_AND_WORD = re.compile(
    r"\d\d?[-./ ]+([^\W\d]{3,7})\.?(?:[-./ ]\d\d)?|([^\W\d]{3,7})\.?[-./ ]\d\d?"
)
_STORED_DATE = rf"^\d{{4}}-\d\d-\d\d.*{STORED}"
_ROUNDED = rf"^\d([.,]\d+)?[eE]\+\d\d{STORED}?$"
_DATE_PRONE = r"^\d\d?[-/.]\d{1,4}$"


def is_serial(numbers: Floats) -> Mask:
    """Which numbers could be a spreadsheet's count of days for a date."""
    found = np.asarray((numbers >= _FIRST_SERIAL) & (numbers <= _LAST_SERIAL))
    found[found] = numbers[found] % 1 == 0
    return found


def describe_serial(serial: float) -> str:
    """For a message: the date that this number stands for, and what may have been typed."""
    day = SERIAL_ZERO + dt.timedelta(serial)
    date = f"{day.day} {day:%B %Y}"
    return f"a spreadsheet's number for {date}, a date that it may have made of {_typed(day)}"


def _typed(day: dt.datetime) -> str:
    """The numbers that a spreadsheet would take for this day, in the year of typing or in any."""
    if day.day == 1:
        return f"1.{day.month} or {day.month}.{day:%y}"
    return f"{day.day}.{day.month}" + f" or {day.month}.{day.day}" * (day.month != day.day <= 12)


def probable_number(text: str) -> str | None:
    """What was probably typed into a number's cell that now shows a date; None if it shows none."""
    text = text.removesuffix(STORED)
    if asian := re.fullmatch(r"(\d\d?)[月월] ?(\d\d?)[日일]", text):
        return f"{int(asian[1])}.{int(asian[2])}"
    if (named := re.fullmatch(r"(\d\d?)[-./ ]+([^\W\d]{3,9})\.?", text)) and month_of(named[2]):
        return f"{int(named[1])}.{month_of(named[2])}"
    if (named := re.fullmatch(r"([^\W\d]{3,9})[-./ ]+(\d\d)?(\d\d)", text)) and month_of(named[1]):
        return f"{month_of(named[1])}.{named[3]}"
    written, _, clock = text.partition(" ") if ":" in text else (text, "", "")
    if not (day := day_of(written, "dmy", True) or day_of(written, "mdy", True)):
        return None
    serial = (day - SERIAL_ZERO).days
    if not clock.strip("0:") and (day.day == 1 or _FIRST_SERIAL <= serial <= _LAST_SERIAL):
        return _typed(day)
    hours = sum(int(part) / 60**i for i, part in enumerate(re.findall(r"\d+", clock)[:3]))
    # The cell has only a date's format. Spreadsheets count a 29 February 1900 that never was.
    return f"{serial - (serial <= 60) + hours / 24:.8g}"


def months_among_names(texts: pa.Array) -> Mask:
    """The names made of a number and a month in any language, where many others are like 1-13.

    They may still be true names, such as 1-main.
    """
    if matches(texts, _DATE_PRONE).sum() < matches(texts, ".").sum() / 4:
        return np.zeros(len(texts), bool)
    found = matches(texts, r"[^\d\-/.]")
    words = map(_DAY_AND_WORD.fullmatch, texts.filter(found).to_pylist())
    found[found] = [bool(word and month_of(word[1] or word[2])) for word in words]
    return found


def spoiled_names(field: str, cells: Cells, own: set[str]) -> Mask:
    """Rows whose name a spreadsheet has turned into a date or rounded, as in 5.15221E+11.

    Serials may be dates by design, so a whole date in text is taken for a fault only in a position
    or a vehicle, or where the column's other names are not dates. `own` are the settings' words.
    """
    spoiled = np.zeros(len(cells.texts), bool)
    if not matches(cells.texts, r"\d[-/.: 年月년월]|[-+/. ]\d").any():
        return cells.where(spoiled)
    spoiled |= matches(cells.texts, f"{_ROUNDED}|{_STORED_DATE}|{_WITHOUT_YEAR}")
    is_date = matches(cells.texts, _WHOLE_DATE)
    if field == "position":  # It may be joined from pieces, of which one is a date.
        is_date |= matches(cells.texts, _DATE_FOR_POSITION)
    if field in ("position", "vehicle") or is_date.sum() <= matches(cells.texts, ".").sum() / 2:
        spoiled |= is_date
    for index in np.flatnonzero(spoiled):
        spoiled[index] = cells.texts[index].as_py() not in own
    return cells.where(spoiled)


def serials_among_names(field: str, texts: pa.Array) -> Mask:
    """The names that look like a date's serial, where a name of five digits is out of place."""
    found = matches(texts, r"^[345]\d{4}$")
    found[found] = is_serial(np.asarray(texts.filter(found).cast(pa.float64())))
    if not found.any():
        return found
    others = matches(texts, ".") & ~found
    if field == "position":
        return found & (not matches(texts.filter(others), r"^\d{4,}$").any())
    return found & bool(matches(texts, _DATE_PRONE).sum() > others.sum() / 2)
