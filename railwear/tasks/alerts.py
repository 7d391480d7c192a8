"""Open, worsen and resolve alerts."""

import pandas as pd

from railwear.analysis.alerts import health
from railwear.analysis.alerts.fleet import FleetViews, find_differences, find_on_fleets
from railwear.analysis.alerts.idle import idle_rules
from railwear.analysis.alerts.lifecycle import advance, ranked
from railwear.analysis.alerts.outbox import next_outbox
from railwear.analysis.alerts.parts import COLUMNS, PartViews, find_on_parts
from railwear.analysis.alerts.tables import as_alerts, as_findings
from railwear.tasks.run import Run
from railwear.warehouse import alerts as stored
from railwear.warehouse import runs

_RESOLVED_SHOWN = 10_000


def raise_alerts(run: Run) -> None:
    """The store changes only on publishing. A look back starts from no alerts and keeps none."""
    store, rules = run.store, run.settings.alerts
    if run.is_look_back:
        alerts = advance(as_alerts(), _findings(run, as_alerts()), rules, run.as_of)
        run.add({"alerts": ranked(alerts)})
        return
    standing = as_alerts(stored.standing(store))
    findings = as_findings(_findings(run, standing), _health(run))
    taken, unsure = stored.states(store).index.tolist(), _faulty_components(run)
    alerts = advance(standing, findings, rules, run.as_of, taken_ids=taken, unsure_of=unsure)
    outbox = next_outbox(stored.outbox(store), alerts, rules)
    run.on_publish.append(lambda: stored.save(store, alerts, outbox))
    run.add({"alerts": ranked(as_alerts(alerts, stored.latest_resolved(store, _RESOLVED_SHOWN)))})
    _remark(run, alerts[alerts["state"] != "resolved"], standing, len(alerts))


def _findings(run: Run, standing: pd.DataFrame) -> pd.DataFrame:
    parts = PartViews(**{view: run.read(view, columns) for view, columns in COLUMNS.items()})
    fleet = FleetViews(run.read("wear_resource"), run.read("indicators"), run.read("studies"))
    run.add(idle_rules(run.settings.alerts, parts.forecasts, fleet.indicators, parts.parts))
    return as_findings(
        find_on_parts(parts, run.settings, standing, run.as_of),
        find_on_fleets(fleet, run.settings),
        find_differences(run.read("differences"), standing),
    )


def _health(run: Run) -> pd.DataFrame:
    files = run.read("files")
    return as_findings(
        health.find_refusals(files, run.read("warnings", ["kind", "message"])),
        health.find_silences(files, runs.all_runs(run.store), run.settings.alerts, run.as_of),
    )


def _faulty_components(run: Run) -> list[str]:
    """Those whose figures may be missing through a fault. One that names none may touch any."""
    warnings, settings = run.read("warnings", ["kind", "component"]), run.settings
    named = warnings.loc[warnings["kind"] == "internal_error", "component"]
    if named.empty:
        return []
    return [*(settings.components if named.hasnans else named), *settings.systems]


def _remark(run: Run, standing: pd.DataFrame, before: pd.DataFrame, judged: int) -> None:
    if judged:
        new = (~standing["alert_id"].isin(before["alert_id"])).sum()
        run.remarks.append(
            f"Alerts: {(standing['state'] == 'open').sum():,} open ({new:,} new), "
            f"{judged - len(standing):,} resolved. `railwear alerts` lists them."
        )
