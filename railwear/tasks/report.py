"""Write the morning report."""

from railwear.tasks.run import Run


def write_report(run: Run) -> None:
    """Write the morning report."""
