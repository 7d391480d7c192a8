"""Settings for running unattended."""

from pydantic import Field

from railwear.config.base import Section


class Schedule(Section):
    """When `railwear serve` runs the job."""

    cron: str = Field("0 2 * * *", description="A five-field cron expression.")
    timezone: str | None = Field(None, description="The depot's time zone; else the machine's.")


class History(Section):
    """How long the results of earlier runs are kept. Records are never pruned."""

    keep_runs: int = Field(14, ge=1, description="The latest runs to keep.")
    keep_months: int = Field(12, ge=0, description="Months whose last run is also kept.")


class OperationSettings(Section):
    """Top-level keys about running unattended."""

    schedule: Schedule = Schedule()
    history: History = History()
