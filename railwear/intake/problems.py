"""The limits on a file, and how its troubles are told."""

from collections.abc import Iterable
from dataclasses import dataclass, field

MAX_FILE_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_LINE_BYTES = 1_000_000
MAX_COLUMNS = 1_000
MAX_ROWS = 30_000_000
MAX_CELLS = 200_000_000
MAX_WORKBOOK_CELLS = 15_000_000

IN_SOURCE = "in a [[sources]] entry for this file"
CORRECT = "Correct the file and run again."


class Refusal(Exception):
    """The file cannot be read as a whole. The message gives the cause and the fix."""

    def __init__(
        self, message: str, setting: str | None = None, choices: Iterable[str] = ()
    ) -> None:
        super().__init__(message)
        self.setting = setting
        """The key of a source that would settle it, if there is one."""
        self.choices = tuple(choices)
        """The values of that key that the file leaves open."""


def check_size(rows: int, columns: int, max_cells: int = MAX_CELLS) -> None:
    """Refuse a table that is past the limits."""
    if columns > MAX_COLUMNS:
        raise Refusal(
            f"it has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Save a copy with only the columns that are needed."
        )
    if rows > MAX_ROWS or rows * columns > max_cells:
        raise Refusal(
            f"it has {rows:,} rows of {columns:,} columns, and the limit is {MAX_ROWS:,} rows or "
            f"{max_cells:,} cells. Split it into several files."
        )


@dataclass
class Log:
    """What the reading of one file has to tell."""

    notes: list[tuple[str, str]] = field(default_factory=list)
    """Kind and message of what a user should hear of, though the file loads."""
    found: list[tuple[str, str]] = field(default_factory=list)
    """What was detected or decided, for `railwear check`."""

    def note(self, kind: str, message: str) -> None:
        if (kind, message) not in self.notes:
            self.notes.append((kind, message))

    def find(self, label: str, text: str) -> None:
        self.found.append((label, text))


def printable(text: str, width: int = 60) -> str:
    """A cell's text cut to `width`, on one line, with nothing that a terminal would obey."""
    shown = "".join(c if c.isprintable() else " " for c in text[:width].replace("\u2063", ""))
    return shown + ("…" if len(text) > width else "")


def quoted(text: str) -> str:
    """A user's text in quotes, made safe to print."""
    return f"'{printable(text)}'"


def some(items: Iterable[object], most: int = 8) -> str:
    """The first few of a list, in words."""
    listed = [str(item) for item in items]
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
