"""Strength and suspension studies."""

from pathlib import Path

from railwear.config.settings import Settings
from railwear.schemas.fields import Results


def analyse_studies(settings: Settings, folder: Path) -> Results:
    """Compute every study. Their files are named relative to the depot's `folder`."""
    return {}
