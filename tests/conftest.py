import os
from pathlib import Path

import pytest

# Set before anything imports Prefect or numpy; child processes inherit them.
os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS="false",
    PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
    OMP_NUM_THREADS="1",
    OPENBLAS_NUM_THREADS="1",
)
os.environ.pop("PREFECT_API_URL", None)


@pytest.fixture(scope="session")
def shared_data():
    """Public reference data. Its licences keep it out of the project, so it is read in place."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public reference data is not beside this checkout, in ../shared/data")
    return folder


@pytest.fixture
def depot(tmp_path):
    """An empty depot with settings for wheels."""
    from support.depot import DepotFolder

    return DepotFolder(tmp_path / "depot")
