"""Keep a depot's schedule: a Prefect deployment, whose flow runs are carried out one at a time.

Prefect's server makes the runs from the cron expression, and its UI can add or cancel one. This
takes the place of Prefect's own runner, which carries out every run missed in a downtime and whose
children outlive it. Each run is a fresh `railwear run`, so it reads the settings anew and gives its
memory back.
"""

import datetime as dt
import math
import subprocess
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

from cronsim import CronSim
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.objects import State
from prefect.client.schemas.schedules import CronSchedule
from prefect.states import Cancelled, Crashed, Pending
from prefect.utilities.callables import parameter_schema
from tzlocal import get_localzone_name

from railwear import __version__
from railwear.config.depot import Depot
from railwear.config.errors import SettingsError
from railwear.config.loading import load_settings
from railwear.config.operations import Schedule
from railwear.config.settings import Settings
from railwear.flows import api, children
from railwear.flows.environment import home_of, users_proxy, without_login
from railwear.flows.launch import FLOW_RUN
from railwear.flows.nightly import nightly
from railwear.flows.server import Server
from railwear.tasks.failure import report_failure

_POLL_SECONDS = 3
_OVERDUE_SECONDS = 6 * 3600
_SELF_REPORTED = (0, 1, 3)
"""The exit codes of a run that has told people whatever there was to tell."""


def zone_of(schedule: Schedule) -> str:
    if schedule.timezone:
        return schedule.timezone
    try:
        return ZoneInfo(get_localzone_name()).key
    except Exception:
        raise SettingsError(
            "This machine's time zone has no known name. Set `timezone` under [schedule]."
        ) from None


def next_time(schedule: Schedule, after: dt.datetime) -> dt.datetime:
    return next(CronSim(schedule.cron, after.astimezone(ZoneInfo(zone_of(schedule)))))


def has_missed_a_run(depot: Depot, schedule: Schedule, now: dt.datetime) -> bool:
    """Whether one has been due since the last publication or, before any, since the first start."""
    first_start = depot.private / "first-served"
    if not first_start.exists():
        first_start.touch()
    last = depot.warehouse if depot.warehouse.exists() else first_start
    return next_time(schedule, dt.datetime.fromtimestamp(last.stat().st_mtime, dt.UTC)) <= now


def _now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)


@dataclass
class Keeper:
    """The loop of `railwear serve`."""

    depot: Depot
    settings: Settings
    server: Server | None
    child_variables: Mapping[str, str]
    say: Callable[[str], None]
    _deployment: UUID | None = None
    _settings_fault: str | None = None
    _down_since: dt.datetime | None = None

    def keep(self) -> None:
        """Never returns. Once it has begun, no fault of the server or of a run ends it."""
        api.check_server()
        if self.server:
            self.say(f"Prefect's UI: {self.server.ui_url}")
        else:
            self.say(f"Prefect's server: {without_login(self.child_variables['PREFECT_API_URL'])}")
        with get_client(sync_client=True) as client:
            self._catch_up(client, self._deploy(client))
            while True:
                try:
                    self._turn(client)
                except Exception as error:
                    self._endure(error)
                time.sleep(_POLL_SECONDS)

    def _turn(self, client: SyncPrefectClient) -> None:
        self._reload_settings()
        if self.server and self.server.has_died():
            self._log("Prefect's server has stopped; starting it again.")
            self.server.restart()
        if self._down_since:
            self._catch_up(client, self._deploy(client))
            self._down_since = None
        deployment = self._deployment or self._deploy(client)
        due = client.get_scheduled_flow_runs_for_deployments([deployment], _now())
        by_hand = [flow_run for flow_run in due if not flow_run.auto_scheduled]
        by_clock = [flow_run for flow_run in due if flow_run.auto_scheduled]
        for missed in by_clock[:-1]:
            client.delete_flow_run(missed.id)
        for flow_run in [*by_hand, *by_clock[-1:]][:1]:
            self._carry_out(client, flow_run.id, flow_run.parameters.get("as_of"))

    def _deploy(self, client: SyncPrefectClient) -> UUID:
        schedule, name = self.settings.schedule, api.label(self.depot)
        cron, now = CronSchedule(cron=schedule.cron, timezone=zone_of(schedule)), _now()
        self._deployment = client.create_deployment(
            client.create_flow_from_name(nightly.name),
            name,
            version=__version__,
            description=nightly.description,
            schedules=[DeploymentScheduleCreate(schedule=cron, active=True)],
            parameters={"folder": str(self.depot.root)},
            parameter_openapi_schema=parameter_schema(nightly.fn).model_dump_for_openapi(),
            tags=[name],
            paused=False,
        )
        # The server's scheduler comes by some seconds later, and would miss a run due before then.
        client.request(
            "POST",
            "/deployments/{id}/schedule",
            path_params={"id": self._deployment},
            json={"start_time": now.isoformat()},
        )
        upcoming = next_time(schedule, now)
        self._log(f"Schedule: {cron.cron} in {cron.timezone}; next at {upcoming:%Y-%m-%d %H:%M}.")
        return self._deployment

    def _catch_up(self, client: SyncPrefectClient, deployment: UUID) -> None:
        """The warehouse decides, since Prefect does not know of runs made without it."""
        now = _now()
        while missed := [
            flow_run
            for flow_run in client.get_scheduled_flow_runs_for_deployments([deployment], now)
            if flow_run.auto_scheduled
        ]:
            for flow_run in missed:
                client.delete_flow_run(flow_run.id)
        if has_missed_a_run(self.depot, self.settings.schedule, now):
            self._log("A scheduled run was missed; catching up with one.")
            self._carry_out(client, client.create_flow_run_from_deployment(deployment).id, None)

    def _reload_settings(self) -> None:
        try:
            settings = load_settings(self.depot.settings)
        except SettingsError as error:
            if str(error) != self._settings_fault:
                self._log(f"Runs will fail until the settings are put right. {error}")
            self._settings_fault = str(error)
            return
        if settings.schedule != self.settings.schedule:
            self._deployment = None
        self.settings, self._settings_fault = settings, None

    def _carry_out(self, client: SyncPrefectClient, flow_run: UUID, as_of: object) -> None:
        claim: Any = client.set_flow_run_state(flow_run, Pending())
        if claim.status.value != "ACCEPT":
            return
        self._log("Run started.")
        child = children.start(
            ["railwear", "run", str(self.depot.root), *([f"--as-of={as_of}"] if as_of else [])],
            {**self.child_variables, FLOW_RUN: str(flow_run)},
            cwd=home_of(self.depot),
        )
        ending: State[None] = Cancelled(message="It was stopped.")
        try:
            code = self._wait(client, child, flow_run)
            if code is not None:
                ending = Crashed(message=self._account_for(code))
        finally:
            children.stop(child)
            with suppress(Exception):
                state = client.read_flow_run(flow_run).state
                if not (state and state.is_final()):
                    client.set_flow_run_state(flow_run, ending, force=True)

    def _wait(self, client: SyncPrefectClient, child: children.Child, flow_run: UUID) -> int | None:
        """The run's exit code, or None if someone cancels it in the UI."""
        overdue = time.monotonic() + _OVERDUE_SECONDS
        while True:
            with suppress(subprocess.TimeoutExpired):
                return child.wait(_POLL_SECONDS)
            if time.monotonic() > overdue:
                overdue = math.inf
                self._tell(
                    f"A scheduled run has not ended in {_OVERDUE_SECONDS // 3600} hours. It hangs, "
                    "or another command holds the depot's lock. Look at the machine."
                )
            with suppress(Exception):
                state = client.read_flow_run(flow_run).state
                if state and (state.is_cancelling() or state.is_cancelled()):
                    self._log("Run cancelled.")
                    return None

    def _account_for(self, code: int) -> str:
        if code in _SELF_REPORTED:
            self._log(ending := f"Run ended with exit code {code}.")
            return ending
        self._reload_settings()
        if code == SettingsError.exit_code:
            ending = f"The run could not start. {self._settings_fault or 'Its date is wrong.'}"
        else:
            ending = f"The run was killed (code {code}), perhaps for want of memory."
        self._tell(ending)
        return ending

    def _endure(self, error: Exception) -> None:
        """Say once that the server is away, and tell people of each run that this costs."""
        if self._down_since is None:
            self._down_since = _now()
            self._log(f"Prefect's server does not answer ({type(error).__name__}); still trying.")
        elif next_time(self.settings.schedule, self._down_since) < _now() - dt.timedelta(
            minutes=10
        ):
            self._down_since = _now()
            self._tell("A scheduled run has not started, because Prefect's server does not answer.")

    def _tell(self, failure: str) -> None:
        self._log(failure)
        with users_proxy():
            report_failure(self.depot, self.settings, failure)

    def _log(self, text: str) -> None:
        self.say(f"{dt.datetime.now():%Y-%m-%d %H:%M:%S} {text}")
