"""The order of the steps, written once for Prefect and for `--no-prefect`."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass

from railwear.config.depot import Depot
from railwear.config.settings import Settings
from railwear.tasks import (
    alerts,
    histories,
    ingest,
    life,
    notify,
    plan,
    publish,
    report,
    studies,
    wear,
)
from railwear.tasks.run import Run
from railwear.tasks.summary import Summary, summarise
from railwear.warehouse import runs
from railwear.warehouse.store import open_store


@dataclass(frozen=True)
class Step:
    name: str
    label: str
    work: Callable[[Run], None]


STEPS = (
    Step("ingest", "Reading and validating files", ingest.ingest),
    Step("histories", "Working out cycles and ages", histories.build),
    Step("wear", "Fitting wear and forecasting", wear.fit_wear),
    Step("studies", "Computing studies", studies.compute_studies),
    Step("life", "Fitting life laws", life.fit_lives),
    Step("plan", "Planning due dates and workload", plan.plan),
    Step("alerts", "Checking alert rules", alerts.raise_alerts),
    Step("publish", "Publishing the warehouse", publish.publish),
    Step("notify", "Sending alerts", notify.notify),
    Step("report", "Writing the report", report.write_report),
)

StepRunner = Callable[[Step, Run], None]


def run_pipeline(
    depot: Depot, settings: Settings, as_of: dt.date | None, run_step: StepRunner
) -> Summary:
    """Run every step once, through `run_step`."""
    today = dt.date.today()
    with open_store(depot.store) as store:
        last = runs.last_published_date(store)
        is_look_back = as_of is not None and last is not None and as_of < last
        settings_json = settings.model_dump_json(exclude={"alerts": {"__all__": {"notify"}}})
        run_id = runs.begin_run(store, as_of or today, settings_json)
        run = Run(depot, settings, store, run_id, as_of or today, today, is_look_back)
        try:
            for step in STEPS:
                run_step(step, run)
        except Exception as error:
            runs.end_run(store, run_id, "failed", str(error))
            raise
        return summarise(run)
