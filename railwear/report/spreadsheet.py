"""Keep text from becoming a formula when a CSV file is opened in a spreadsheet."""

from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def as_text_cell(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would evaluate. Numbers pass unchanged."""
    if not isinstance(value, str):
        return value
    is_risky = value.startswith(("\t", "\r", "\n")) or value.lstrip().startswith(_FORMULA_STARTS)
    text = value.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if is_risky else text
