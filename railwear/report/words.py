"""Figures, dates and statuses as a person reads them."""

import datetime as dt
import math
import re
from collections.abc import Iterable

from railwear.models.life.catalogue import LAWS
from railwear.schemas.views.forecast import STATUSES
from railwear.schemas.views.plan import DUE_STATUSES

MISSING = "–"
REASONS = {
    **DUE_STATUSES,
    **STATUSES,
    # These also stand beside a fleet's figures, so they are worded to suit both.
    "extrapolated": "it reaches far past the wear or the ages on record, so much of it is assumed",
    "beyond_records": "the records do not reach far enough to give more than a lower bound",
    "one_vehicle": "it rests on one vehicle, and may not hold for others",
    "no_wear": "the readings have stayed level so far, which is no promise: keep measuring",
    "moves_away": "its value moves away from the limit, and no opposite limit is set",
    "withheld": "its estimate was impossible and is withheld: go by its readings",
    "too_few_crossings": "too few parts have been followed far enough",
    "incomplete": "another of its parameters has no forecast, and may stop it sooner",
    "too_few_parts": "too few parts have been measured to speak for the fleet",
    "set_by_turnings": "reprofiling takes most of it, so running wear alone would mislead",
}
_FLAGS = {
    "extrapolated": "extrapolated",
    "beyond_records": "beyond the records",
    "one_vehicle": "one vehicle only",
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SPACE = "\u00a0"


def amount(value: float | None, unit: str | None = None, digits: int = 3) -> str:
    """A figure to three significant digits, with its unit."""
    if value is None:
        return MISSING
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = int(exponent)
    if -4 <= power < 9:
        text = _trimmed(f"{float(f'{mantissa}e{power}'):,.{max(digits - 1 - power, 0)}f}")
    else:
        text = f"{_trimmed(mantissa)}{_SPACE}×{_SPACE}10{str(power).translate(_RAISED)}"
    return with_unit(text.replace("-", "−") if value else "0", unit)


def exact(value: float | None, unit: str | None = None) -> str:
    """A reading or a setting, as it was given."""
    return amount(value, unit, digits=10)


def fixed(value: float | None, scale: float, unit: str | None = None) -> str:
    """A figure to about a hundredth of `scale`, so that a diameter keeps its tenths."""
    if value is None:
        return MISSING
    decimals = max(2 - math.floor(math.log10(scale)), 0)
    return with_unit(f"{value:z,.{decimals}f}".replace("-", "−"), unit)


def percent(share: float | None) -> str:
    """A share that is rounded to neither none nor all."""
    if share is None:
        return MISSING
    if 0.99999 < share < 1:
        return f">{_SPACE}99.999{_SPACE}%"
    nines = math.floor(-math.log10(1 - share)) if 0.99 < share < 1 else 1
    return amount(100 * share, "%", digits=2 if share < 0.1 else 2 + nines)


def bounds(lower: float | None, upper: float | None, unit: str | None = None) -> str:
    """Such as `3 to 5 mm`, or `at least 3 mm` where one bound is missing."""
    if lower is None:
        return MISSING if upper is None else f"at most {amount(upper, unit)}"
    if upper is None:
        return f"at least {amount(lower, unit)}"
    return f"{amount(lower)} to {amount(upper, unit)}"


def span(least: float, most: float, unit: str | None = None) -> str:
    """A rough range, or one figure where both ends round alike."""
    if amount(least, digits=2) == amount(most, digits=2):
        return amount(most, unit, digits=2)
    return f"{amount(least, digits=2)} to {amount(most, unit, digits=2)}"


def share_bounds(lower: float | None, upper: float | None) -> str:
    """The same for shares, in per cent."""
    if lower is None:
        return MISSING if upper is None else f"at most {percent(upper)}"
    if upper is None:
        return f"at least {percent(lower)}"
    return f"{percent(lower)} to {percent(upper)}"


def p_value(p: float | None) -> str:
    """Two digits, or `< 0.001`."""
    return f"<{_SPACE}0.001" if p is not None and p < 0.001 else amount(p, digits=2)


def p_is(p: float | None) -> str:
    """What follows the letter p: `= 0.03` or `< 0.001`."""
    said = p_value(p)
    return said if said.startswith("<") else f"={_SPACE}{said}"


def whole(number: int | None) -> str:
    """A count, with its thousands marked."""
    return MISSING if number is None else f"{number:,}"


def plain(number: float) -> str:
    """A setting such as γ, with no trailing zeros."""
    return f"{number:g}"


def whole_percent(share: float | None) -> str:
    """A share in whole per cent."""
    return MISSING if share is None else with_unit(f"{100 * share:.0f}", "%")


def expected_count(expected: float | None) -> str:
    """A mean number of parts, with a decimal while it is under ten."""
    if expected is None:
        return MISSING
    if 0 < expected < 0.05:
        return "<0.1"
    return f"{expected:,.0f}" if expected >= 9.95 or not expected else f"{expected:.1f}"


def named_limit(value: float, name: str | None, unit: str | None) -> str:
    """Such as `limit 26 mm for class intercity`. `common.js` does the same in the browser."""
    kind, separator, scope = (name or "limit").partition(" for ")
    return f"{kind} {exact(value, unit)}{separator}{scope}"


def ratio(value: float | None) -> str:
    """A ratio, with two decimals."""
    return MISSING if value is None else f"{value:,.2f}"


def departure(rate_ratio: float, lower: float, upper: float) -> str:
    """How far a ratio lies from 1, with bounds on the same side: `14 % (10 to 18 %)`."""
    least, most = sorted(100 * abs(bound - 1) for bound in (lower, upper))
    return f"{whole_percent(abs(rate_ratio - 1))} ({least:.0f} to {most:.0f}{_SPACE}%)"


def per(unit: str | None) -> str:
    """Such as `per hour`, for the unit `hours`."""
    singular = {"hours": "hour", "days": "day", "years": "year", "cycles": "cycle"}
    return f"per {singular.get(unit or '', unit or 'unit')}"


def day(date: dt.date | None) -> str:
    """Such as `4 Mar 2025`."""
    return MISSING if date is None else f"{date.day}{_SPACE}{date:%b}{_SPACE}{date.year}"


def spoken(name: str | None) -> str:
    """A name from the settings, such as `flange_thickness`. Never an identifier."""
    return (name or "").replace("_", " ")


def capital(text: str) -> str:
    """With its first letter raised, and the others as they are."""
    return text[:1].upper() + text[1:]


def heading(name: str | None) -> str:
    """A name from the settings, as a heading."""
    return capital(spoken(name))


def law(name: str) -> str:
    """A life law's name, as it is written in a sentence."""
    return LAWS[name].title if name in LAWS else spoken(name)


def group_name(component: str, vehicle_class: str | None) -> str:
    """Such as `Wheel, intercity`. The class `all` is left out."""
    return heading(component) + ("" if vehicle_class in ("all", None) else f", {vehicle_class}")


def reason(status: str | None) -> str:
    """A status as a sentence, or nothing if it is `ok`."""
    return reasons([status])


def reasons(statuses: Iterable[str | None]) -> str:
    """The statuses that are not `ok`, each once, as sentences."""
    said = (
        _spelt_out(status).replace("kaplan_meier", "the Kaplan-Meier estimate")
        for status in dict.fromkeys(statuses)
        if status and status != "ok"
    )
    return " ".join(capital(text).replace("`", "").removesuffix(".") + "." for text in said)


def flag(status: str) -> str:
    """A status in a word or two, to stand on the figure itself. Nothing if it is `ok`."""
    notes = (_FLAGS.get(note, "see below") for note in status.split("; ") if note != "ok")
    return ", ".join(dict.fromkeys(notes))


def _spelt_out(status: str) -> str:
    """A status may join several notes, and a system's begin with the name of their member."""
    notes = (note.rpartition(": ") for note in status.split("; "))
    return "; ".join(member + colon + _in_page_terms(note) for member, colon, note in notes)


def _in_page_terms(note: str) -> str:
    """Released statuses say "turning", and the pages keep to "reprofiling"."""
    return re.sub(r"\bturning(?=s?\b)", "reprofiling", REASONS.get(note, note))


def listed(items: Iterable[str], joiner: str = "and") -> str:
    """Such as `a, b and c`."""
    *first, last = items
    return f"{', '.join(first)} {joiner} {last}" if first else last


def with_unit(text: str, unit: str | None) -> str:
    """A figure and its unit, which stay on one line."""
    return f"{text}{_SPACE}{unit}" if unit else text


def axis(name: str, unit: str | None) -> str:
    """The label of a chart's axis."""
    return f"{name}, {unit}" if unit else name


def _trimmed(number: str) -> str:
    return number.rstrip("0").removesuffix(".") if "." in number else number
