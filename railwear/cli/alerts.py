"""`railwear alerts`."""

from typing import Annotated, Any

import typer

from railwear.cli.common import HERE, Folder, say

Ack = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ID",
        help="Acknowledge this alert: it stays quiet until it gets worse. May be repeated.",
    ),
]


def alerts(folder: Folder = HERE, ack: Ack = None) -> None:
    """List the open alerts, most urgent first, or acknowledge one."""
    from railwear.config.depot import Depot
    from railwear.config.loading import load_settings

    depot = Depot(folder.resolve())
    settings = load_settings(depot.settings)

    from railwear.tasks.alert_list import acknowledge, read_list

    if alert_ids := [alert_id.strip().lower() for alert_id in ack or ()]:
        acknowledge(depot, alert_ids, settings.schedule.today())
    rows = read_list(depot)
    if alert_ids:
        rows = rows[rows["alert_id"].isin(alert_ids)]
    elif not (rows["state"] == "open").any():
        say("No open alerts.")
    rows = rows.sort_values("state", ascending=False, kind="stable")
    if len(rows):
        say("\n".join(_line(row) for row in rows.itertuples()))


def _line(row: Any) -> str:
    words = " ".join(f"{row.message} [{row.rule}]".split())
    owed = " (undelivered)" if row.is_undelivered else ""
    return f"{row.alert_id}  {row.severity:<8}  {row.state}{owed}  {words}"
