"""The date fields of a file, read with what the settings know and checked against its meters."""

import numpy as np
import pandas as pd

from railwear.config.sources import Source
from railwear.config.words import counted
from railwear.intake import dates
from railwear.intake.cells import Cells, Floats, Indices, Mask
from railwear.intake.mapping import Records
from railwear.intake.problems import CORRECT, IN_SOURCE, Log, Refusal, quoted
from railwear.intake.rejections import Rejections

_SWAPPED = (
    "in its {name} column only the days past the 12th are text, so a spreadsheet may have "
    "exchanged day and month in the others. They were read as saved: check them."
)
_PLACEHOLDER = (
    "is what a program writes for no date. Correct the file or, if it means that, list it in "
    f"`missing` {IN_SOURCE}."
)
_OUT_OF_RANGE = r"\b(0001|1601|1753|1800|1899|1900|2999|3000|4712|9999)(\b|0101)|^0$|^00:00:00$"
"""The years of databases' first and last days, and a spreadsheet's day 0."""
_EPOCHS = np.array(["1904-01-01", "1901-01-01", "1901-12-13", "1969-12-31", "1970-01-01"], "M8[D]")
"""Day 0 of Mac workbooks, and the first days of COBOL's and of Unix's clock, in any time zone."""
_LAST_DAYS = np.array(["2038-01-19", "2079-06-06", "2099-12-31", "2100-01-01"], "M8[D]")
_RESETS = np.array(["1980-01-01", "1990-01-01", "2000-01-01", "2001-01-01", "2010-01-01"], "M8[D]")
"""Where a gauge's clock starts after a flat battery. They are true days too."""
_RESET_GAP = np.timedelta64(5 * 365, "D")
_SCATTER = np.timedelta64(2 * 365, "D")
"""An order that spreads the dates over twice the time and this much more is not the better one."""
_COMPARED_ROWS = 200_000
_STEPS_TO_REFUSE = 3
"""With fewer steps between a meter's readings, one mistyped reading may well fit another order."""


class Moments:
    """Reads the dates of one file, and rejects those that are none."""

    def __init__(self, records: Records, source: Source, rejections: Rejections, log: Log) -> None:
        self._records, self._rejections, self._log = records, rejections, log
        self._pattern = pattern = source.date_format
        self._stated = source.date_order or (dates.order_of(pattern) if pattern else None)
        self._orders: dict[str, str] = {}

    def read(self, names: list[str]) -> dict[str, dates.Moments]:
        records, stated = self._records, self._stated
        columns = [dates.read_dates(name, records[name], stated, self._pattern) for name in names]
        found = {}
        for column in columns:
            others = [other for other in columns if other is not column]
            order = stated or dates.choose_order(column, others, self._rejections.place)
            self._orders[column.name] = order
            found[column.name] = self._dates(column, order)
        if "date" in found and "time" in records.fields:
            times = dates.read_times(records["time"])
            why = f"is not a time. {CORRECT}"
            self._rejections.add_unread("time", records["time"], np.isnat(times), "not a time", why)
            given = records["time"].filled() & ~np.isnat(times)
            days = found["date"].astype("datetime64[D]")
            found["date"] = np.where(given, days + times, found["date"])
        return found

    def _dates(self, column: dates.DateColumn, order: str) -> dates.Moments:
        name, cells, moments = column.name, column.cells, column.values(order)
        matters = bool(self._stated) or column.depends_on_order
        if cells.filled().any():
            custom = "day first" if cells.matching(r"^\d\d?\.").any() else "not ambiguous"
            self._log.find("date order", f"{name}: {dates.ORDERS[order] if matters else custom}")
        if dates.looks_swapped(column, order):
            self._log.note("swapped_dates", _SWAPPED.format(name=name))
        self._screen_placeholders(name, cells, column.readings[order].astype("M8[D]"))
        if (unread := np.isnat(moments)).any():
            unread &= ~cells.matching(dates.NO_DATE)
            is_placeholder = unread & cells.matching(_OUT_OF_RANGE)
            self._rejections.add_unread(name, cells, is_placeholder, "not a date", _PLACEHOLDER)
            how = f" with the {dates.ORDERS[order]}" if matters else ""
            why = (
                f"is not a date{how} from 1901 to 2199. Correct the file, or set `date_order` or "
                f"`date_format` {IN_SOURCE}."
            )
            self._rejections.add_unread(name, cells, unread, "not a date", why)
        return moments

    def _screen_placeholders(self, name: str, cells: Cells, days: dates.Moments) -> None:
        """Reject or report days that programs write for none, given each distinct text's."""
        is_false, is_suspect = np.isin(days, _EPOCHS), np.zeros(len(days), bool)
        if name == "in_service":  # Some vehicles are that old, and only their year is known.
            is_false, is_suspect = is_suspect, is_false
        elif name == "date":
            is_false |= np.isin(days, _LAST_DAYS)
            is_reset = np.isin(days, _RESETS)
            if is_reset.any() and len(others := days[~is_reset & ~is_false & ~np.isnat(days)]):
                is_suspect = is_reset & (days < others.min() - _RESET_GAP)
        self._rejections.add_unread(
            name, cells, cells.where(is_false), "placeholder date", _PLACEHOLDER
        )
        if (rows := cells.where(is_suspect)).any():
            self._log.note(
                "placeholder_dates",
                f"{self._rejections.places(rows)}: {name} {quoted(cells[rows.argmax()])} loaded, "
                f"but programs write that for no date. If so, list it in `missing` {IN_SOURCE}.",
            )

    def check_order(self, moments: dates.Moments, meters: list[tuple[Cells, Floats]]) -> None:
        """Refuse or report an order of day, month and year that the rest of the file contradicts.

        Parameters
        ----------
        moments
            The `date` of each record, as it was read.
        meters
            For each meter, the vehicle or part that each reading is of, and the readings.
        """
        rows = np.flatnonzero(self._rejections.accepted & ~np.isnat(moments))[:_COMPARED_ROWS]
        cells, chosen = self._records["date"].take(rows).used(), self._orders["date"]
        if self._pattern or not cells.matching(r"^\d\d?\D").any():
            return
        days = moments[rows].astype("M8[D]")
        falls, steps = _falls(days, meters, rows)
        is_scattered = not self._stated and _years_scatter(cells)
        if not falls and not is_scattered:
            return
        for order in sorted(dates.ORDERS.keys() - {chosen}):
            other = dates.read_dates("date", cells, order, None).values(order).astype("M8[D]")
            if np.isnat(other).any() or not (changed := other != days).any():
                continue
            if _falls(other, meters, rows)[0] > falls // 10:
                continue
            # Any days make years, so a replaced meter may fit that order by chance.
            if order == "ymd" and np.ptp(other) > 2 * np.ptp(days) + _SCATTER:
                continue
            if falls:
                why = f"usage runs backwards in {counted(falls, 'place')}"
            elif is_scattered and order == "ymd":
                why = "the dates fall on nearly the same day of the month in years far apart"
            else:
                continue
            first = int(changed.argmax())
            message = (
                f"{self._rejections.place(rows[first])}: date {quoted(cells[first])} reads as "
                f"{pd.Timestamp(days[first]):%d %B %Y}, but then {why}. With the "
                f"{dates.ORDERS[order]} it is {pd.Timestamp(other[first]):%d %B %Y}, and the file "
                f'makes sense. Set `date_order = "{order}"` or `"{chosen}"` {IN_SOURCE}.'
            )
            if falls and steps >= _STEPS_TO_REFUSE and not self._stated:
                raise Refusal(message, "date_order", (order, chosen))
            if not self._stated or steps >= _STEPS_TO_REFUSE:
                self._log.note("date_order", message)
            return


def _falls(
    days: dates.Moments, meters: list[tuple[Cells, Floats]], rows: Indices
) -> tuple[int, int]:
    """How often a meter falls from one day to a later one, and how many such steps there are."""
    falls = steps = 0
    for owners, values in meters:
        known: Mask = np.isfinite(values[rows]) & owners.filled()[rows]
        codes, own_days, readings = owners.codes[rows][known], days[known], values[rows][known]
        order = np.lexsort((readings, own_days, codes))
        is_step = (np.diff(codes[order]) == 0) & (np.diff(own_days[order]) > np.timedelta64(0))
        falls += int((is_step & (np.diff(readings[order]) < 0)).sum())
        steps += int(is_step.sum())
    return falls, steps


def _years_scatter(cells: Cells) -> bool:
    """Whether dates such as 26/03/14 and 26/05/02 all start alike, and end years apart."""
    pieces = pd.Series(cells.texts.to_pylist()).str.extract(r"^([2-4]\d)[/.]\d\d?[/.](\d\d)\b")
    if len(pieces) < 2 or pieces.isna().any(axis=None):
        return False
    first, last = pieces.astype(int).to_numpy().T
    # Over a few years, that is also true of monthly rounds, and of readings at a month's end.
    is_habit = len(set(last)) <= len(last) / 2 or first.max() >= 30
    return bool(np.ptp(first) <= 1 and np.ptp(last) >= (10 if is_habit else 2))
