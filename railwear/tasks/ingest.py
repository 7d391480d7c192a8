"""Read, validate and store the inbox's new files."""

from railwear.tasks.run import Run


def ingest(run: Run) -> None:
    """Read, validate and store the inbox's new files."""
