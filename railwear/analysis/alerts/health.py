"""What the rules find about the pipeline itself."""

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from railwear.analysis.alerts.tables import Level, Verdict, as_findings, topic
from railwear.analysis.studies import REFUSED_FILE
from railwear.config.alerts import FEED_QUIET, FILE_REFUSED, RUN_FAILED, AlertRule

_FEWEST_DELIVERIES, _PAUSE_FACTOR, _SHORTEST_SILENCE = 5, 3, 14


def _fired(rule: str, messages: dict[str, str], level: Level = Level.WARNING) -> pd.DataFrame:
    """A finding for each subject that has a message."""
    rows = pd.DataFrame({"subject": list(messages), "message": list(messages.values())})
    return as_findings(
        rows.assign(
            rule=rule,
            topic=topic(rule, rows, "subject"),
            severity="warning" if level == Level.WARNING else "critical",
            level=level,
            verdict=Verdict.FIRES,
            closeness=0.0,
        )
    )


def find_failure(cause: str) -> pd.DataFrame:
    message = f"The run failed, so the warehouse and the alerts are not up to date. {cause}"
    return _fired(RUN_FAILED, {"": message}, Level.RUN_FAILED)


def find_refusals(files: pd.DataFrame, warnings: pd.DataFrame) -> pd.DataFrame:
    refused = files[(files["status"] == "refused") & files["in_inbox"]].itertuples()
    of_studies = warnings.loc[warnings["kind"] == REFUSED_FILE, "message"]
    messages = {row.file: f"The file {row.file} was refused: {row.message}" for row in refused}
    return _fired(FILE_REFUSED, messages | {message: message for message in of_studies})


def find_silences(
    files: pd.DataFrame, runs: pd.DataFrame, rules: Sequence[AlertRule], as_of: dt.date
) -> pd.DataFrame:
    """Feeds that have brought no new rows for too long, counted in the runs' as-of dates."""
    day_of_run = runs.set_index("run_id")["as_of"].cummax()
    fresh = files[files["rows_accepted"] > 0]
    timed = [rule for rule in rules if rule.quiet_days]
    feeds = {*fresh["feed"], *(rule.feed for rule in timed if rule.feed)}
    messages = {}
    for feed in sorted(feeds):
        days = fresh.loc[fresh["feed"] == feed, "seen_in_run"].map(day_of_run).drop_duplicates()
        since = days.max() if len(days) else day_of_run.min()
        silence = (pd.Timestamp(as_of) - since).days
        if silence > _allowed_silence(feed, days.sort_values(), timed):
            messages[feed] = (
                f"The feed {feed} has gone quiet: no new rows for {silence} days, since "
                f"{since.date()}. Check whatever puts its files in the inbox."
            )
    return _fired(FEED_QUIET, messages)


def _allowed_silence(feed: str, days: pd.Series, rules: Sequence[AlertRule]) -> float:
    for wanted in (feed, None):
        if given := [rule.quiet_days for rule in rules if rule.feed == wanted and rule.quiet_days]:
            return min(given)
    if len(days) < _FEWEST_DELIVERIES:
        return float("inf")
    return float(max(_PAUSE_FACTOR * days.diff().max().days, _SHORTEST_SILENCE))
