"""Fitting jobs as Prefect tasks on Dask, through prefect-dask."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from railwear.analysis.results import Tables
from railwear.flows import switch_off_telemetry
from railwear.flows.environment import is_loopback
from railwear.tasks.cluster import CONNECT_SECONDS, Cluster, connecting, do_job, require
from railwear.tasks.run import Mapper


@task(name="fit", cache_policy=NO_CACHE, persist_result=False)
def fit(parcel: bytes, code: str) -> Tables:
    return do_job(parcel, code)


@contextmanager
def prefect_mapper(address: str | None, api_url: str) -> Iterator[Mapper]:
    """`map` itself where there is no address, else a cluster."""
    if address is None:
        yield map
        return
    runner = require("prefect_dask").DaskTaskRunner(
        address=address, client_kwargs={"timeout": CONNECT_SECONDS}
    )
    with ExitStack() as stack:
        stack.enter_context(runner)
        with connecting(address):
            client = runner.client
            _switch_off_telemetry(client)

        def submit(parcel: bytes, code: str) -> Any:
            workers = list(client.nthreads())
            if is_loopback(api_url) and not (workers and all(map(is_loopback, workers))):
                # Workers elsewhere cannot report to a server on this machine's loopback.
                return client.submit(do_job, parcel, code, pure=False)
            return runner.submit(fit, {"parcel": parcel, "code": code})

        yield Cluster(address, client, submit)


def _switch_off_telemetry(client: Any) -> None:
    """On the scheduler and on workers, also future ones, before a task has them import Prefect."""
    client.run_on_scheduler(switch_off_telemetry)
    client.register_worker_callbacks(switch_off_telemetry)
