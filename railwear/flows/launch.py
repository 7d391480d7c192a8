"""Start a run or the schedule: choose the server, and only then import Prefect.

The steps are imported late too, so that a server starts on another core meanwhile.
"""

import datetime as dt
import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from railwear.config.depot import Depot
from railwear.config.settings import Settings
from railwear.flows.environment import FLOW_RUN, prefect_settings, users_server
from railwear.flows.server import Server, advertise, running_server, serving
from railwear.tasks.children import end_with_parent
from railwear.tasks.imports import importing
from railwear.tasks.lock import depot_lock

if TYPE_CHECKING:
    from railwear.tasks.summary import Summary

_USUAL_PORTS = (*range(4200, 4220), 0)
"""Prefect's own port, then enough for other depots on the machine, then any."""
_SCHEDULED_PATIENCE = 24 * 3600
"""How long a scheduled run waits for the depot's lock: until the next night's is due."""


def run_with_prefect(
    depot: Depot, settings: Settings, as_of: dt.date | None, progress: Callable[[str], None]
) -> "Summary":
    """Run the flow on the user's server, else on that of `serve`, else on one for this run."""
    if flow_run := os.environ.get(FLOW_RUN):
        end_with_parent()
    with ExitStack() as stack:
        stack.enter_context(depot_lock(depot, _SCHEDULED_PATIENCE if flow_run else 0))
        api_url, server, fault = users_server() or running_server(depot), None, None
        if api_url is None:
            progress("Starting Prefect")
            try:
                server = stack.enter_context(closing(Server(depot)))
                api_url = server.api_url
            except Exception as error:
                fault = error  # To be raised where people are told of it.
        with importing():
            from railwear.tasks.failure import attended

            if flow_run:
                stack.callback(depot.receipt.touch)  # On leaving, after `attended` has spoken.
            stack.enter_context(attended(depot, settings, as_of))
            if fault:
                raise fault
            assert api_url
            stack.enter_context(prefect_settings(depot, api_url))
            from railwear.flows.api import run_flow_once
            from railwear.flows.flow import Session
        if server:
            server.wait_until_up()
        return run_flow_once(Session(depot, settings, progress), as_of, flow_run, bool(server))


def serve(depot: Depot, settings: Settings, port: int | None, say: Callable[[str], None]) -> None:
    """Keep the schedule until interrupted."""
    with ExitStack() as stack:
        stack.enter_context(serving(depot))
        api_url, server = users_server(), None
        if api_url is None:
            say("Starting Prefect")
            ports = _USUAL_PORTS if port is None else (port,)
            server = stack.enter_context(closing(Server(depot, ports, lasting=True)))
            api_url = server.api_url
        child_variables = os.environ | {"PREFECT_API_URL": api_url}
        with importing():
            stack.enter_context(prefect_settings(depot, api_url))
            from railwear.flows.schedule import Keeper
        if server:
            server.wait_until_up()
            advertise(depot, server)
        Keeper(depot, settings, server, child_variables, say).keep()
