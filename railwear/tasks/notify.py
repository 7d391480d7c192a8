"""Deliver the outbox."""

from railwear.config.depot import Depot
from railwear.config.settings import Settings
from railwear.tasks.run import Run
from railwear.warehouse.store import Store


def notify(run: Run) -> None:
    """Deliver the outbox."""


def notify_failure(depot: Depot, settings: Settings, store: Store | None, message: str) -> None:
    """Tell people that a run failed. Never raises."""
