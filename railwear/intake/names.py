"""Text fields: components, parameters, the feeds' own words, and identifiers."""

from collections.abc import Iterable

import numpy as np

from railwear.config.components import Component
from railwear.config.words import counted
from railwear.intake import conversions, identifiers
from railwear.intake.cells import Cells, combine, matches, word_key
from railwear.intake.formats.encoding import Decoded
from railwear.intake.numbers import NOTHING
from railwear.intake.problems import CORRECT, IN_SOURCE, Log, Refusal, quoted, some
from railwear.intake.rejections import Rejections

_SYNONYMS = {
    "restored": ("reprofiled", "reprofiling"),
    "failed": ("failure",),
    "running": ("censored", "suspended"),
}
_NO_SERIAL = rf"{NOTHING}|^(\?|unknown|unbekannt|б/н|н/д|нет)$"


def _speller(names: Iterable[str]) -> dict[str, str]:
    return {word_key(name): name for name in names}


def _spell(known: dict[str, str], text: str) -> str:
    return known.get(word_key(text)) or known.get(word_key(text.removesuffix(".")), "")


def read_components(
    cells: Cells, components: dict[str, Component], rejections: Rejections, log: Log
) -> Cells:
    """Components in the settings' spelling; blank where unknown."""
    known = _speller(components)
    spelled = cells.map(lambda text: text if text in components else _spell(known, text))
    unknown = cells.filled() & ~spelled.filled()
    _count("component", cells.take(unknown), log)
    rejections.add(
        unknown,
        "unknown component",
        [cells],
        lambda text: (
            f"component {quoted(text)} is not in the settings, which have "
            f"{some(sorted(components)) or 'none'}. Add it to railwear.toml, or map it with "
            f"`words` {IN_SOURCE}."
        ),
    )
    return spelled


def read_parameters(
    cells: Cells, owners: Cells, components: dict[str, Component], rejections: Rejections, log: Log
) -> Cells:
    """Parameters in the settings' spelling; blank where the row's component has no such one."""
    known = {name: _speller(component.parameters) for name, component in components.items()}
    spelled = combine([owners, cells], lambda owner, text: _spell(known.get(owner, {}), text))
    unknown = cells.filled() & owners.filled() & ~spelled.filled()
    _count("parameter", cells.take(unknown), log)
    rejections.add(
        unknown,
        "unknown parameter",
        [owners, cells],
        lambda owner, text: (
            f"parameter {quoted(text)} is not among those of {owner} "
            f"({some(sorted(components[owner].parameters)) or 'none'}). Add it to railwear.toml, "
            f"or put it in `words` or `skip` {IN_SOURCE}."
        ),
    )
    return spelled


def _count(what: str, unknown: Cells, log: Log) -> None:
    if len(unknown):
        unknown = unknown.used()
        pairs = sorted(zip(-unknown.counts(), unknown.texts.to_pylist(), strict=True))
        named = (f"{quoted(text)} ({counted(int(-count), 'row')})" for count, text in pairs)
        log.note(
            f"unknown_{what}",
            f"rows whose {what} is not in the settings were rejected: {some(named)}",
        )


def read_words(name: str, cells: Cells, words: tuple[str, ...], rejections: Rejections) -> Cells:
    """An event, stage or status in the feed's own word."""
    known = _speller(words) | {other: w for w in words for other in _SYNONYMS.get(w, ())}
    spelled = cells.map(lambda text: _spell(known, text))
    rejections.add(
        ~cells.matching(NOTHING) & ~spelled.filled(),
        f"unknown {name}",
        [cells],
        lambda text: (
            f"{name} {quoted(text)} is not one of {', '.join(words)}. Correct the file, or map "
            f"it with `words` {IN_SOURCE}."
        ),
    )
    return spelled


def read_identifiers(
    name: str,
    cells: Cells,
    decoded: Decoded,
    own: set[str],
    listed: set[str],
    rejections: Rejections,
) -> Cells:
    """Identifiers, trimmed.

    `own` are texts that come from the settings, not from the file; `listed` adds their positions.
    """
    spoiled = conversions.spoiled_names(name, cells, listed)
    cells = identifiers.tidy(cells)
    garbled = identifiers.garbled(cells)
    if decoded.is_guess:
        is_foreign = matches(cells.texts, r"[^\x00-\x7f]")
        foreign = cells.texts.filter(is_foreign).to_pylist()
        decoded.check(name, (text for text in foreign if text not in own))
        was_utf8 = np.zeros(len(is_foreign), dtype=bool)
        was_utf8[is_foreign] = [text not in own and decoded.was_utf8(text) for text in foreign]
        garbled = garbled | cells.where(was_utf8)
    rejections.add(
        garbled,
        "garbled name",
        [cells],
        lambda text: (
            f"{name} {quoted(text)} has lost letters to a wrong encoding. "
            f"Export the file again as UTF-8, or correct `encoding` {IN_SOURCE}."
        ),
    )
    rejections.add(
        spoiled,
        "spoiled name",
        [cells],
        lambda text: (
            f"{name} {quoted(text)} is what a spreadsheet left of the real one. "
            f"Format the column as text and type it again. {CORRECT}"
        ),
    )
    return cells


def report_serials(
    name: str, cells: Cells, listed: set[str], rejections: Rejections, log: Log
) -> None:
    """Report names that look like a date or its serial, unless the settings have them `listed`."""
    is_serial = conversions.serials_among_names(name, cells.texts)
    is_serial |= conversions.months_among_names(cells.texts)
    is_serial[is_serial] = [
        text not in listed for text in cells.texts.filter(is_serial).to_pylist()
    ]
    if (rows := cells.where(is_serial)).any():
        log.note(
            "serial_names",
            f"{rejections.places(rows)}: loaded, but {name} {quoted(cells[rows.argmax()])} looks "
            "like a date, or a date's number, that a spreadsheet made of a name such as 1-2. "
            "Check it.",
        )


def read_labels(name: str, cells: Cells, decoded: Decoded, own: set[str], log: Log) -> Cells:
    """Text that only describes a record. If it may be garbled, the record loads without it."""
    cells = identifiers.tidy(cells)
    try:
        decoded.check(name, (text for text in cells.texts.to_pylist() if text not in own))
    except Refusal as refusal:
        log.note("garbled_label", f"loaded without the {name} texts that are not ASCII: {refusal}")
        return cells.map(lambda text: text if text.isascii() or text in own else "")
    if (garbled := identifiers.garbled(cells)).any():
        log.note(
            "garbled_label",
            f"{name} {quoted(cells[garbled.argmax()])} has lost letters to a wrong encoding, and "
            f"was left blank. Export the file again as UTF-8, or correct `encoding` {IN_SOURCE}.",
        )
        return cells.blanked(garbled)
    return cells


def without_stand_ins(serials: Cells, place: list[Cells], log: Log) -> Cells:
    """Blank a serial such as `n/a` that several parts share, or they would count as one.

    The columns of `place` tell parts apart. With none, each row is a part.
    """
    shared = set()
    for code in np.flatnonzero(matches(serials.texts, _NO_SERIAL)):
        if text := serials.texts[code].as_py():
            rows = serials.codes == code
            spellings = [column.take(rows).map(str.casefold).used().texts for column in place]
            if max(map(len, spellings), default=rows.sum()) > 1:
                shared.add(text)
    if not shared:
        return serials
    listed = some(map(quoted, sorted(shared)))
    log.note("no_serial", f"{listed} stands for several parts, so it is read as no serial")
    return serials.map(lambda text: "" if text in shared else text)
