"""Turn forecasts into due dates and workload."""

from railwear.tasks.run import Run


def plan(run: Run) -> None:
    """Turn forecasts into due dates and workload."""
