"""The nightly flow, with a task for each step.

Prefect is given the folder, the date and the steps' names. The settings, which hold secrets, and
the open store reach the tasks through the `Session`, which Prefect neither stores nor sends.
"""

import datetime as dt
import re
from contextlib import nullcontext, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from prefect import flow, get_client, get_run_logger, tags, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.flow_engine import run_flow
from prefect.runtime import flow_run as current_flow_run
from prefect.states import Completed

from railwear import __version__
from railwear.config.depot import Depot
from railwear.config.errors import RailwearError
from railwear.config.settings import Settings
from railwear.flows import api
from railwear.flows.cluster import prefect_mapper
from railwear.flows.environment import users_proxy
from railwear.tasks.failure import explain
from railwear.tasks.pipeline import STEPS, Progress, Step, announce, run_pipeline
from railwear.tasks.run import Run
from railwear.tasks.summary import Summary


@dataclass
class Session:
    """One run's surroundings, and how far it has come."""

    depot: Depot
    settings: Settings
    progress: Progress
    api_url: str
    run: Run | None = None
    flow_run: UUID | None = None
    steps_begun: int = 0
    summary: Summary | None = None
    failure: Exception | None = None


_session: ContextVar[Session] = ContextVar("session")


# Dask pickles a flow and a task with the globals that they name, so these two only pass on.
@flow(name="railwear", version=__version__, persist_result=False)
def nightly(folder: str, as_of: dt.date | None = None) -> State[Any]:
    """Read the inbox, fit wear and life laws, publish the warehouse and send alerts."""
    return _run_steps(as_of)


@task(cache_policy=NO_CACHE, persist_result=False, tags=["step"], task_run_name="{name}")
def step(name: str) -> None:
    _work(name)


def run_flow_once(
    session: Session, as_of: dt.date | None, scheduled: str | None, is_server_brief: bool
) -> Summary:
    """Run the flow, as the flow run `scheduled` if one is given. The caller holds the lock."""
    api.check_server()
    parameters = {"folder": str(session.depot.root), "as_of": as_of}
    token = _session.set(session)
    try:
        with get_client(sync_client=True) as client, tags(api.label(session.depot)):
            api.close_killed_runs(client, session.depot)
            flow_run = client.read_flow_run(UUID(scheduled)) if scheduled else None
            try:
                run_flow(nightly, flow_run=flow_run, parameters=parameters)
            finally:
                api.send_what_is_queued()
                if is_server_brief and session.flow_run:
                    api.wait_for_task_runs(client, session.flow_run, session.steps_begun)
    except Exception as error:
        return _outcome(session, error)
    finally:
        _session.reset(token)
    return _outcome(session, None)


def _outcome(session: Session, error: Exception | None) -> Summary:
    """What the steps did counts, even if the server went away under them."""
    if session.failure:
        raise session.failure
    if session.summary is None:
        raise RailwearError(
            f"Prefect did not start the run ({error or 'it was cancelled'}). Run again; "
            "`railwear run --no-prefect` needs no server."
        )
    if error is None:
        return session.summary
    remark = f"Prefect's server did not record the end of this run ({type(error).__name__})."
    return Summary((remark, *session.summary.lines), session.summary.exit_code)


def _run_steps(as_of: dt.date | None) -> State[Any]:
    session = _session.get()
    session.flow_run = UUID(current_flow_run.id)
    try:
        with prefect_mapper(session.settings.dask_scheduler, session.api_url) as mapper:
            summary = run_pipeline(session.depot, session.settings, as_of, _run_step, mapper)
    except Exception as error:
        session.failure = error
        with suppress(Exception):
            _show(f"The run failed. {explain(error)}")
        raise
    session.summary = summary
    _show("\n".join(summary.lines))
    return Completed(message="Published, with problems." if summary.exit_code else "Published.")


def _run_step(next_step: Step, run: Run) -> None:
    session = _session.get()
    session.run = run
    session.steps_begun += 1
    announce(next_step, session.progress)
    step.with_options(name=next_step.name, description=next_step.label)(next_step.name)


def _work(name: str) -> None:
    run = _session.get().run
    assert run
    with users_proxy() if name == "notify" else nullcontext():
        next(known for known in STEPS if known.name == name).work(run)


def _show(text: str) -> None:
    text = text.encode(errors="backslashreplace").decode()
    get_run_logger().info("%s", text)
    create_markdown_artifact(verbatim(text), key="railwear-summary", description="Summary")


def verbatim(text: str) -> str:
    """Markdown that shows the text as it is: a fence longer than any run of backticks in it."""
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", text))])
    return f"{fence}text\n{text}\n{fence}\n"
