"""Wording that the messages of every layer share."""


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun: `1 row`, `2,000 rows`. Give `plural` unless it only adds an s."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
