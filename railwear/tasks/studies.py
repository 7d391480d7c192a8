"""Compute the strength and suspension studies."""

from railwear.analysis.studies import analyse_studies
from railwear.tasks.run import Run


def compute_studies(run: Run) -> None:
    run.add(analyse_studies(run.settings, run.depot.root))
