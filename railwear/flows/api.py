"""What a run and the schedule both ask of Prefect's server."""

import hashlib
import re
import socket
import time
from contextlib import suppress
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings
from prefect.states import Crashed

from railwear.config.depot import Depot
from railwear.config.errors import RailwearError
from railwear.flows.environment import without_login

_DRAIN_SECONDS = 30


def label(depot: Depot) -> str:
    """Tells this depot from others on a shared server. Names its deployment and tags its runs."""
    place = f"{socket.gethostname()}:{depot.root}".encode(errors="backslashreplace")
    name = re.sub(r"\W+", "-", depot.root.name).strip("-") or "depot"
    return f"{name}-{hashlib.sha256(place).hexdigest()[:6]}"


def check_server() -> None:
    """Raise a plain error unless the server answers and lets us in."""
    url = get_current_settings().api.url or ""
    try:
        with get_client(sync_client=True, httpx_settings={"timeout": 30}) as client:
            client.read_flows(limit=1)
    except Exception as error:
        cause = str(error).partition("\n")[0].replace(url, without_login(url))
        raise RailwearError(
            f"The Prefect server at {without_login(url)} cannot be reached "
            f"({cause or type(error).__name__}). Start it or correct PREFECT_API_URL, which "
            "usually ends in /api; or unset that, and railwear starts a server of its own."
        ) from None


def close_killed_runs(client: SyncPrefectClient, depot: Depot) -> None:
    """While we hold the depot's lock, any flow run that Prefect shows as running is dead."""
    running = FlowRunFilter.model_validate(
        {"tags": {"all_": [label(depot)]}, "state": {"type": {"any_": ["RUNNING"]}}}
    )
    for flow_run in client.read_flow_runs(flow_run_filter=running):
        client.set_flow_run_state(flow_run.id, Crashed(message="It was killed."), force=True)


def send_what_is_queued() -> None:
    """Task states and log lines go to the server in the background."""
    for worker in (APILogWorker, EventsWorker):
        worker.drain_all(timeout=_DRAIN_SECONDS)


def wait_for_task_runs(client: SyncPrefectClient, flow_run: UUID, count: int) -> None:
    """The server records task runs some time after it hears of them; stopping it loses them."""
    of_flow = FlowRunFilter.model_validate({"id": {"any_": [flow_run]}})
    ended = TaskRunFilter.model_validate(
        {
            "state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}},
            "tags": {"all_": ["step"]},
        }
    )
    deadline = time.monotonic() + _DRAIN_SECONDS
    with suppress(Exception):
        while time.monotonic() < deadline:
            if len(client.read_task_runs(flow_run_filter=of_flow, task_run_filter=ended)) >= count:
                return
            time.sleep(0.1)
