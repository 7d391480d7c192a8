"""The one message that a destination gets from a run."""

import re
from dataclasses import dataclass

import pandas as pd

from railwear.analysis.alerts.lifecycle import ranked

_MOST_LINES, _LONGEST_LINE = 200, 1000
_BREAKS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_MENTIONS = re.compile(r"(@(?=(?:everyone|here|channel|all|room)\b)|<(?=[!@#]))", re.IGNORECASE)


@dataclass(frozen=True)
class Digest:
    title: str
    body: str
    severity: str
    """`critical`, `warning` or `resolved`."""


def as_text(words: str) -> str:
    """Users' words can neither begin a line of their own nor call a whole chat room."""
    return _MENTIONS.sub("\\1\u200b", _BREAKS.sub(" ", words))[:_LONGEST_LINE]


def compose(alerts: pd.DataFrame, depot_title: str, room: int) -> Digest:
    """As many alerts as fit in `room` characters, most urgent first, and a count of the rest."""
    alerts = ranked(alerts)
    is_resolved = alerts["state"] == "resolved"
    is_repeat = alerts["is_superseded"] | (is_resolved & alerts.duplicated(["topic", "state"]))
    alerts = alerts.assign(label=alerts["severity"].mask(is_resolved, "resolved"))[~is_repeat]
    counts = alerts["label"].value_counts().reindex(["critical", "warning", "resolved"]).dropna()
    tally = ", ".join(f"{count:,.0f} {label}" for label, count in counts.items())
    lines: list[str] = []
    room -= len(_rest(len(alerts)))
    for row in alerts.head(_MOST_LINES).itertuples():
        said = f"({row.resolution}) was: {row.message}" if row.label == "resolved" else row.message
        line = as_text(f"{row.label.upper()} {said} [{row.rule}, {row.alert_id}]")
        room -= len(line) + 1
        if lines and room < 0:
            break
        lines.append(line)
    if len(lines) < len(alerts):
        lines.append(_rest(len(alerts) - len(lines)))
    return Digest(as_text(f"{depot_title}: {tally}"), "\n".join(lines), str(counts.index[0]))


def _rest(count: int) -> str:
    return f"... and {count:,} more. Run railwear alerts to list them."
