"""Open, worsen and resolve alerts."""

from railwear.tasks.run import Run


def raise_alerts(run: Run) -> None:
    """Open, worsen and resolve alerts."""
