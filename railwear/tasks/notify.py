"""Deliver the outbox."""

from railwear.tasks.run import Run


def notify(run: Run) -> None:
    """Deliver the outbox."""
