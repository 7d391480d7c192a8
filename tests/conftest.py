import gc
import os

import pytest
from support.public_data import ABSENT, PUBLIC_DATA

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
gc.set_threshold(50_000)  # At the default of 700, collecting takes 7 % of the tests' time.


@pytest.fixture(scope="session")
def public_data():
    """Public reference data. Its licences keep it out of the project, so it is read in place."""
    if not PUBLIC_DATA.is_dir():
        if os.environ.get("RAILWEAR_DATA"):
            pytest.fail(ABSENT)
        pytest.skip(ABSENT)
    return PUBLIC_DATA


@pytest.fixture
def depot(tmp_path):
    """An empty depot with settings for wheels."""
    from support.depot import DepotFolder

    return DepotFolder(tmp_path / "depot")


@pytest.fixture(scope="session")
def demo_depot(tmp_path_factory):
    """The simulated depot after its first run. All tests share it, so none may change it."""
    from filelock import FileLock
    from support.depot import DepotFolder, railwear

    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    folder, output = shared / "demo", shared / "demo.txt"
    with FileLock(shared / "demo.lock"):
        if not output.exists():
            outcome = railwear("demo", folder, "--no-prefect")
            assert outcome.code == 0, outcome.output
            output.write_text(outcome.output, encoding="utf-8")
    depot = DepotFolder(folder, settings=None)
    depot.output = output.read_text(encoding="utf-8")
    return depot
