"""Prefect flows and the schedule.

Prefect reads its settings when it is imported. So `launch`, `environment`, `server` and `children`
import none of it, and the modules that do are imported only inside `environment.prefect_settings`.
"""

import os

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def switch_off_telemetry() -> None:
    """Prefect calls home unless this is done before it is imported."""
    os.environ.update(NO_TELEMETRY)


switch_off_telemetry()
