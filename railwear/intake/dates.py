"""Dates as people write them.

Day against month is decided for a column as a whole. Times are kept as the clock showed them: a
time zone is dropped, not applied, so that a reading stays on its day.
"""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from railwear.intake.cells import STORED, Cells, Mask, matches
from railwear.intake.problems import IN_SOURCE, Refusal, quoted

Moments = NDArray[np.datetime64]
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_NEVER = np.datetime64("NaT", "us")
_FIRST, _LAST = np.datetime64("1901-01-01", "us"), np.datetime64("2200-01-01", "us")
_SERIAL_ZERO = dt.datetime(1899, 12, 30)
_LAST_SHORT_YEAR = 2049
_MAJORITY = 10
_ISO = r"^(\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?)?$"
_DAY_AND_TIME = r"(?s)^(?P<day>.*?)(?:(?:T|,?\s+)(?P<time>\d\d?:\d\d.*))?$"
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt|[a-z]{1,3}[dst]t|cet|eet|msk)?\s*(?:[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
# The starts of each month's names, without accents.
_MONTHS = (
    "jan|ene|gen|ian|sty|янв|яну|січ",
    "feb|fev|lut|фев|лют",
    "mar|mrz|maa|mrt|мар|бер",
    "apr|avr|abr|kwi|апр|кві",
    "may|mai|mag|mei|maj|маи|мая|тра",
    "jun|juin|giu|iun|cze|июн|юни|чер",
    "jul|juil|lug|iul|lip(?:$|ca|iec)|июл|юли|лип",
    "aug|aou|ago|sie|авг|сер",
    "sep|set|wrz|сен|сеп|вер",
    "oct|okt|ott|out|paz|окт|жов",
    "nov|noi|lis|ноя|ное|лис",
    "dec|dez|dic|gru|дек|гру",
)
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_FILLER = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s|(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b"
    r"|(?<=[\d\s])(года?|г|р|r)\.?$|^'"
)


@dataclass(frozen=True)
class DateColumn:
    """A column under each order of day, month and year."""

    name: str
    cells: Cells
    readings: dict[str, Moments]
    """By order, the moment of each distinct text; NaT where it is no date."""

    def values(self, order: str) -> Moments:
        return self.readings[order][self.cells.codes]

    def differs(self, first: str, second: str) -> Mask:
        """The texts that are a date in both orders, but not the same one."""
        one, other = self.readings[first], self.readings[second]
        return np.asarray(~np.isnat(one) & ~np.isnat(other) & (one != other))

    def only(self, order: str, rival: str) -> int:
        """How many rows are a date in `order` and none in `rival`."""
        alone = ~np.isnat(self.readings[order]) & np.isnat(self.readings[rival])
        return int(self.cells.where(alone).sum())

    @property
    def depends_on_order(self) -> bool:
        first, *others = (reading.view(np.int64) for reading in self.readings.values())
        return any((first != other).any() for other in others)


def order_of(pattern: str) -> str | None:
    """The order of day, month and year in a `strptime` pattern."""
    letters = {"d": "d", "m": "m", "b": "m", "B": "m", "y": "y", "Y": "y"}
    order = "".join(letters.get(code, "") for code in re.findall("%(.)", pattern))
    return order if order in ORDERS else None


def read_dates(name: str, cells: Cells, stated: str | None, pattern: str | None) -> DateColumn:
    """Parse a column in every order, or only in the one that the settings have `stated`."""
    orders = [stated] if stated else list(ORDERS)
    texts = pc.utf8_rtrim(cells.texts, STORED)
    if not pattern and (moments := _as_iso(texts)) is not None:
        return DateColumn(name, cells, dict.fromkeys(orders, _in_range(moments)))
    parts = pc.extract_regex(texts, _DAY_AND_TIME)
    days, times = Cells.of(parts.field("day")), read_times(Cells.of(parts.field("time")))
    spellings = days.texts.to_pylist()
    dotted_is_month_first = not stated and _mostly_month_first(days)
    readings: dict[str, Moments] = {}
    for order in orders:
        free = bool(stated) or dotted_is_month_first
        found = [_day(text, order, free) for text in spellings]
        readings[order] = np.add(np.array(found, "datetime64[us]")[days.codes], times)
    if pattern:
        exact = _by_pattern(texts, pattern)
        readings = {order: np.where(np.isnat(exact), r, exact) for order, r in readings.items()}
    return DateColumn(name, cells, {order: _in_range(r) for order, r in readings.items()})


def _as_iso(texts: pa.Array) -> Moments | None:
    if not matches(texts, _ISO).all():
        return None
    try:
        moments = pc.if_else(pc.equal(texts, ""), None, texts).cast(pa.timestamp("us"))
    except pa.ArrowInvalid:
        return None
    return np.asarray(moments.to_numpy(zero_copy_only=False))


def _by_pattern(texts: pa.Array, pattern: str) -> Moments:
    def parse(text: str) -> dt.datetime | None:
        try:
            return dt.datetime.strptime(text, pattern).replace(tzinfo=None)
        except ValueError:
            return None

    if "%z" in pattern:
        return np.array([parse(text) for text in texts.to_pylist()], "datetime64[us]")
    moments = pd.to_datetime(texts.to_pandas(), format=pattern, errors="coerce")
    return np.asarray(moments.to_numpy("datetime64[us]"))


def _in_range(moments: Moments) -> Moments:
    return np.where((moments >= _FIRST) & (moments < _LAST), moments, _NEVER)


def _mostly_month_first(days: Cells) -> bool:
    """Whether dotted dates, which are day first by custom, show themselves not to be."""
    above_twelve = r"(1[3-9]|[23]\d)"
    month_first = matches(days.texts, rf"^(0?\d|1[0-2])\.{above_twelve}\.").sum()
    return bool(month_first > matches(days.texts, rf"^{above_twelve}\.").sum())


def read_times(cells: Cells) -> NDArray[np.timedelta64]:
    """Each row's time of day: zero if blank, NaT if it is none."""
    found = [_time(text.removesuffix(STORED)) for text in cells.texts.to_pylist()]
    return np.array(found, "timedelta64[us]")[cells.codes]


def _time(text: str) -> dt.timedelta | None:
    if re.fullmatch(r"(0([.,]\d{3,}|[.,]\d)?)?", text) or text in ("0.25", "0.75"):
        return dt.timedelta(seconds=round(86400 * float(text.replace(",", ".") or 0)))
    if not (clock := _CLOCK.fullmatch(text)):
        return None
    hour, minute = int(clock[1]), int(clock[2])
    second = float((clock[3] or "0").replace(",", "."))
    if hour > (12 if clock[4] else 23) or minute > 59 or second >= 60:
        return None
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].lower() == "p")
    return dt.timedelta(hours=hour, minutes=minute, seconds=second)


def _day(text: str, order: str, free: bool) -> dt.datetime | None:
    """One date. Unless `free`, custom overrules `order` where the spelling has one."""
    if len(text) > 40:
        return None
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):
        seconds = round(float(text.replace(",", ".")) * 86400)
        return _SERIAL_ZERO + dt.timedelta(seconds=seconds)
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return _calendar(packed.groups(), "ymd")
    text = _FILLER.sub(" ", text.casefold())
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub("[年月日]", " ", text)
    pieces = re.findall(r"[0-9]+|[^\W\d_]+", text)
    if len(pieces) != 3 or re.search(r"[^\w\s.,/\-–]", text):
        return None
    if not all(piece.isdigit() for piece in pieces):
        return _named_day(pieces, year_first=free and order == "ymd")
    if len(pieces[0]) == 4:
        return _calendar(pieces, "ymd")
    if not free and "." in text:
        order = "dmy"
    elif not free and order == "ymd" and "-" not in text:
        return None
    return _calendar(pieces, order)


def _named_day(pieces: list[str], *, year_first: bool) -> dt.datetime | None:
    names = [piece for piece in pieces if not piece.isdigit()]
    if len(names) != 1:
        return None
    months = (
        number
        for number, (starts, roman) in enumerate(zip(_MONTHS, _ROMAN, strict=True), 1)
        if names[0] == roman or re.match(starts, names[0])
    )
    first, second = (piece for piece in pieces if piece.isdigit())
    year_first = len(first) == 4 or (year_first and len(second) < 4)
    return _calendar([first, str(next(months, 0)), second], "ymd" if year_first else "dmy")


def _calendar(pieces: list[str] | tuple[str, ...], order: str) -> dt.datetime | None:
    day, month, year = (pieces[order.index(letter)] for letter in "dmy")
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return None
    try:
        full = int(year) + (2000 if len(year) == 2 else 0)
        full -= 100 * (len(year) == 2 and full > _LAST_SHORT_YEAR)
        return dt.datetime(full, int(month), int(day))
    except ValueError:
        return None


def choose_order(column: DateColumn, others: list[DateColumn], place: Callable[[int], str]) -> str:
    """The order that the column's cells show or, if they show none, that `others` do."""
    standing = _standing(column)
    if len(standing) > 1:
        shown = [orders[0] for other in others if len(orders := _standing(other)) == 1]
        if len(set(shown)) == 1 and shown[0] in standing:
            return shown[0]
    first = standing[0]
    for rival in standing[1:]:
        if (doubt := column.differs(first, rival)).any():
            raise _refusal(column, doubt, first, rival, place)
        if column.only(first, rival) and column.only(rival, first):
            raise Refusal(
                f"its {column.name} column has some dates {ORDERS[first]} and some "
                f"{ORDERS[rival]}. Correct the file, or set `date_order` {IN_SOURCE}.",
                "date_order",
            )
    return first


def _standing(column: DateColumn) -> list[str]:
    """The orders that no other clearly beats."""

    def beats(order: str, rival: str) -> bool:
        return column.only(order, rival) >= max(1, _MAJORITY * column.only(rival, order))

    orders = list(column.readings)
    return [o for o in orders if not any(beats(rival, o) for rival in orders)] or orders


def _refusal(
    column: DateColumn, doubt: Mask, first: str, rival: str, place: Callable[[int], str]
) -> Refusal:
    row = int(column.cells.where(doubt).argmax())
    choices = (
        f'`date_order = "{order}"` for {pd.Timestamp(column.values(order)[row]):%d %B %Y}'
        for order in (first, rival)
    )
    return Refusal(
        f"{place(row)}: {column.name} {quoted(column.cells[row])} is ambiguous, and nothing in "
        f"the file tells day from month. Set {' or '.join(choices)} (or a `date_format`) "
        f"{IN_SOURCE}.",
        "date_order",
    )
