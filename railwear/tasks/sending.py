"""Send one digest to one URL through Apprise. Nothing here logs or repeats the URL."""

import logging
import os
import re
from typing import Any

import pandas as pd
from pydantic import SecretStr

from railwear.analysis.alerts.digests import compose

_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")
_KINDS = {"critical": "failure", "warning": "warning", "resolved": "success"}
_PATIENCE = 60


def send(url: SecretStr, alerts: pd.DataFrame, depot_title: str) -> str | None:
    """Returns why the digest was not delivered, with the fix, or None if it was."""
    written = url.get_secret_value()
    if unset := [name for name in _VARIABLE.findall(written) if not os.environ.get(name)]:
        return f"the environment variable {unset[0]} is not set. Set it for the process that runs"
    address = _VARIABLE.sub(lambda match: os.environ[match[1]], written).strip()
    try:
        return _deliver(address, alerts, depot_title)
    except Exception as error:  # Its text may hold the URL.
        return f"sending failed with {type(error).__name__}. Check the URL"


def _deliver(address: str, alerts: pd.DataFrame, depot_title: str) -> str | None:
    # Apprise's log lines name hosts and users, and at some levels passwords.
    log = logging.getLogger("apprise")
    log.propagate, log.handlers = False, [logging.NullHandler()]
    import apprise  # Slow to import, and most nights have nothing to send.

    asset = apprise.AppriseAsset(app_id="railwear", app_desc="railwear", async_mode=False)
    courier: Any = apprise.Apprise(asset=asset)
    if not courier.add(address):
        return "Apprise does not understand the URL. Correct it"
    services = list(courier)
    digest = compose(alerts, depot_title, min(service.body_maxlen for service in services))
    result = courier.notify(
        title=digest.title,
        body=digest.body,
        notify_type=apprise.NotifyType(_KINDS[digest.severity]),
        body_format=apprise.NotifyFormat.TEXT,
        timeout=_PATIENCE,
    )
    if result:
        return None
    return (
        f"its {services[0].service_name} service did not answer, or refused. Check it and the URL"
    )
