"""The number fields of a file, read with what the settings know."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from railwear.config.components import Component, Parameter
from railwear.config.sources import Source
from railwear.intake import conversions, units
from railwear.intake.cells import STORED, Cells, Floats, Mask, combine
from railwear.intake.flaws import SHIFTED_DIGIT, describe_shift
from railwear.intake.mapping import Records
from railwear.intake.numbers import NOTHING, NumberColumn, choose_marks, read_both_ways
from railwear.intake.problems import CORRECT, IN_SOURCE, Log, printable, quoted
from railwear.intake.rejections import Rejections

_AGES = ("age", "entry_age", "last_good_age")
_MARK_NAMES = {".": "point", ",": "comma"}
_SET_DECIMAL = f'Set `decimal = "."` or `decimal = ","` {IN_SOURCE}.'
_FAR_OUT = 10
"""Without `plausible`, a value is suspect at this many times the larger of `new` and `limit`."""
_IMPOSSIBLE = 100
"""It is rejected at this many times: no wear comes near, and a lost decimal mark gives more."""


class Quantities:
    """The settings of each record's parameter."""

    def __init__(self, owners: Cells, names: Cells, components: dict[str, Component]) -> None:
        self.names = names
        self._known: list[tuple[str, Parameter] | None] = []

        def enter(owner: str, name: str) -> str:
            self._known.append((name, components[owner].parameters[name]) if name else None)
            return str(len(self._known))

        self.kinds = combine([owners, names], enter)

    @property
    def have_ranges(self) -> bool:
        """Whether every parameter has a `plausible` range."""
        return all(known[1].plausible for known in self._known if known)

    def each(self, figure: Callable[[str, Parameter], float], otherwise: float) -> Floats:
        found = [figure(*known) if known else otherwise for known in self._known]
        return self.kinds.spread(np.array(found, float))

    def within(self, values: Floats, span: Callable[[Parameter], tuple[float, float]]) -> Mask:
        inside = values >= self.each(lambda _, parameter: span(parameter)[0], -np.inf)
        return inside & (values <= self.each(lambda _, parameter: span(parameter)[1], np.inf))

    def plausible(self, kind: str) -> tuple[float, float]:
        known = self._known[int(kind) - 1]
        assert known is not None
        return _plausible(known[1])

    def units(self, factors: dict[str, float]) -> list[tuple[Mask, str, float]]:
        """The rows that share a unit and a factor, with both."""
        keys = [
            (known[1].unit or "mm", factors.get(known[0], factors.get("value", 1.0)))
            if known
            else None
            for known in self._known
        ]
        return [
            (self.kinds.where(np.array([own == key for own in keys])), *key)
            for key in dict.fromkeys(keys)
            if key
        ]


def _plausible(parameter: Parameter) -> tuple[float, float]:
    return parameter.plausible or (-np.inf, np.inf)


def _believable(parameter: Parameter) -> tuple[float, float]:
    """The plausible range or, without one, anything within ten times `new` and `limit`."""
    if parameter.plausible:
        return parameter.plausible
    low = parameter.span[0]
    reach = _FAR_OUT * _size(parameter)
    return (low / _FAR_OUT if low > 0 else -reach), reach


def _size(parameter: Parameter) -> float:
    return max(map(abs, parameter.span))


def _as_hours(text: str) -> str:
    """An hour meter's 1234:30, or 1234 h 30 min, as 1234.5."""
    text = re.sub(r"^(\d+) ?h ?([0-5]\d)(?: ?min)?$", r"\1:\2", text)
    if not (clock := re.fullmatch(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?", text)):
        return text
    return f"{int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600}{STORED}"


def _origin(text: str) -> str:
    """Where an impossible number may come from, if it is a date's serial."""
    is_serial = re.fullmatch("[0-9]{5}", text) and conversions.is_serial(np.array([float(text)]))[0]
    return f", and is {conversions.describe_serial(float(text))}" if is_serial else ""


def _describe_unread(name: str, text: str) -> str:
    if number := conversions.probable_number(text):
        return (
            f"{name} {quoted(text)} is a date that a spreadsheet made of what was probably "
            f"{number}. Format the column as numbers, and type it again."
        )
    if re.search(SHIFTED_DIGIT, text):
        return describe_shift(name, text)
    return (
        f"{name} {quoted(text)} is not a number. {CORRECT} If it means 'not measured', list it in "
        f"`missing` {IN_SOURCE}."
    )


class Figures:
    """Reads the numbers of one file, and rejects those that are none or cannot be true."""

    def __init__(
        self,
        records: Records,
        source: Source,
        owners: dict[str, Mask],
        rejections: Rejections,
        log: Log,
    ) -> None:
        """`owners` has, for each unit of usage, the rows whose component is aged in it."""
        self._records, self._source, self._owners = records, source, owners
        self._rejections, self._log = rejections, log

    def numbers(
        self, names: list[str], quantities: Quantities | None, point_is_usual: bool
    ) -> dict[str, Floats]:
        columns = [self._column(name, quantities) for name in names]
        if stated := self._source.decimal:
            marks = dict.fromkeys(names, str(stated))
        else:
            marks = choose_marks(columns, point_is_usual, self._rejections.place, _SET_DECIMAL)
        values = {c.name: self._numbers(c, marks[c.name], quantities) for c in columns}
        if quantities:
            self._reject_implausible(values["value"], quantities)
        if quantities and not quantities.have_ranges:
            self._screen_far_out(values["value"], quantities)
        if "count" in values:  # Only a true blank stands for one part.
            counts, unknown = self._records["count"], np.isnan(values["count"])
            why = f"count {{}} is not a number. {CORRECT} Leave it blank for one part."
            self._rejections.add(
                unknown & counts.filled(), "not a number", [counts], lambda t: why.format(quoted(t))
            )
            values["count"][unknown] = 1
        return values

    def _units(self, name: str, quantities: Quantities | None) -> list[tuple[Mask, str, float]]:
        """The rows of a field that share a unit in the settings and a factor, with both."""
        factor = self._source.factors.get(name, 1.0)
        if name == "value" and quantities:
            return quantities.units(self._source.factors)
        if name in _AGES:
            return [(rows, unit, factor) for unit, rows in self._owners.items()]
        unit = {"hours": "hours", "count": "pieces"}.get(name, "km")
        if name == "odometer" and "km" not in self._owners:
            unit = next((u for u in self._owners if u.lower() in ("miles", "mile", "mi")), unit)
        return [(np.ones(len(self._records), bool), unit, factor)]

    def _column(self, name: str, quantities: Quantities | None) -> NumberColumn:
        cells = self._records[name]
        groups = self._units(name, quantities) if cells.filled().any() else []
        for rows, unit, _ in groups:
            if unit == "hours" and cells.matching(r":|h ?\d").any():
                cells = cells.replaced(rows, cells.map(_as_hours)).used()
        readings = read_both_ways(cells.texts, self._screen_units(name, cells, groups))
        if name == "value" and quantities:
            return NumberColumn(
                name,
                cells,
                readings,
                lambda v: quantities.within(self._scaled(name, v, quantities), _believable),
            )
        is_large = name in ("odometer", "count") and name not in self._source.factors
        return NumberColumn(name, cells, readings, is_large=is_large)

    def _screen_units(self, name: str, cells: Cells, groups: list[tuple[Mask, str, float]]) -> str:
        """Reject numbers in a unit that is not their row's. Returns a pattern for all the units."""
        patterns = (units.spellings(unit, f) for _, unit, factor in groups for f in (1.0, factor))
        known = "|".join(distinct := dict.fromkeys(filter(None, patterns)))
        if len(distinct) > 1 or any(factor != 1 for _, _, factor in groups):
            has_unit = cells.matching(rf"(?i)[\d.,]\PL*({known})\.?$")
            for rows, unit, factor in groups if has_unit.any() else ():
                right = units.spellings(unit, factor)
                is_right = cells.matching(rf"(?i)[\d.,]\PL*({right})\.?$") & bool(right)
                times = f" after `factors` multiplies it by {factor:g}" if factor != 1 else ""
                why = f"is in the wrong unit: it must be in {unit}{times}. {CORRECT}"
                self._rejections.add_unread(
                    name, cells, rows & has_unit & ~is_right, "other unit", why
                )
        return known

    def _scaled(self, name: str, values: Floats, quantities: Quantities | None) -> Floats:
        factors = self._source.factors
        factor: Floats | float = factors.get(name, 1.0)
        if name == "value" and quantities and factors:
            factor = quantities.each(lambda key, _: factors.get(key, factors.get(name, 1.0)), 1.0)
        if np.all(factor == 1):
            return values
        with np.errstate(over="ignore"):  # Rounding keeps 301 × 0.1 equal to another file's 30.1.
            scaled = np.where(factor == 1, values, np.round(values * factor, 9))
        return np.where(np.isfinite(scaled), scaled, np.nan)

    def _numbers(self, column: NumberColumn, mark: str, quantities: Quantities | None) -> Floats:
        name, cells = column.name, column.cells
        written = column.values(mark, strict=bool(self._source.decimal))
        values = self._scaled(name, written, quantities)
        has_mark = column.ambiguous.any() or any(
            np.isnan(r).any() for r in column.readings.values()
        )
        if has_mark and cells.matching("[.,]").any():
            self._log.find("decimal mark", f"{name}: {_MARK_NAMES[mark]}")
        other = column.readings["," if mark == "." else "."]
        odd = cells.where(np.isfinite(other)) & np.isnan(written)
        if column.believable and column.ambiguous.any():
            better = column.believable(other[cells.codes]) & cells.where(column.ambiguous)
            odd |= better & ~column.believable(written)
        self._rejections.add(
            odd,
            "other decimal mark",
            [cells],
            lambda text: (
                f"{name} {quoted(text)} does not fit its column, which has a decimal "
                f"{_MARK_NAMES[mark]}. {CORRECT}"
            ),
        )
        if (unread := np.isnan(values)).any():
            rows = unread & ~cells.matching(NOTHING)
            self._rejections.add(rows, "not a number", [cells], partial(_describe_unread, name))
        if name != "value":
            self._report_serials(name, written)
        return values

    def _report_serials(self, name: str, written: Floats) -> None:
        """Report a few dates' serials in a column of small fractions, such as thousands of km."""
        if not (is_serial := conversions.is_serial(written)).any():
            return
        others = written[~is_serial & np.isfinite(written)]
        is_prone = name == "count" or (others != np.floor(others)).any()
        if (
            is_prone
            and len(others) >= is_serial.sum()
            and others.max() * _IMPOSSIBLE < written[is_serial].min()
        ):
            first = written[is_serial][0]
            self._log.note(
                "far_out_values",
                f"{self._rejections.places(is_serial)}: loaded, but {name} {first:.0f} is far from "
                f"the others, and is {conversions.describe_serial(first)}. Check it.",
            )

    def _screen_far_out(self, values: Floats, quantities: Quantities) -> None:
        """Stand in for `plausible` where a parameter has none."""
        sizes = quantities.each(lambda _, p: np.nan if p.plausible else _size(p), np.nan)
        times, cells = np.abs(values) / sizes, self._records["value"]
        fix = "If it is true, give the parameter a `plausible` range that holds it."

        def why(name: str, text: str) -> str:
            far = f"{name} {printable(text)} is many times `new` and `limit`"
            return f"{far}{_origin(text)}. {CORRECT} {fix}"

        is_false = (times > _IMPOSSIBLE) | ((times > _FAR_OUT) & conversions.is_serial(values))
        self._rejections.add(is_false, "implausible value", [quantities.names, cells], why)
        smallest = quantities.each(lambda _, p: np.nan if p.plausible else p.span[0], np.nan)
        is_suspect = (times > _FAR_OUT) | ((values > 0) & (values * _IMPOSSIBLE < smallest))
        if (rows := is_suspect & self._rejections.accepted).any():
            first = rows.argmax()
            self._log.note(
                "far_out_values",
                f"{self._rejections.places(rows)}: loaded, but {quantities.names[first]} "
                f"{printable(cells[first])} is far from `new` and `limit`. Check its unit. {fix}",
            )

    def _reject_implausible(self, values: Floats, quantities: Quantities) -> None:
        def why(kind: str, name: str, text: str) -> str:
            low, high = quantities.plausible(kind)
            factor = self._source.factors.get(name, self._source.factors.get("value"))
            times = f" times {factor:g}" if factor else ""
            outside = f"{name} {printable(text)}{times} is outside {low:g} to {high:g}"
            return f"{outside}{_origin(text)}. {CORRECT}"

        outside = ~quantities.within(values, _plausible) & ~np.isnan(values)
        cells = [quantities.kinds, quantities.names, self._records["value"]]
        self._rejections.add(outside, "implausible value", cells, why)
