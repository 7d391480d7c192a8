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
_ROOMY_SCHEMES, _AMPLE_ROOM = ("mailto", "json", "xml", "form"), 250_000
_SHARE_OF_ROOM = 0.8
"""A chat's limit on length also counts the escapes that Apprise adds."""


def lacking_variable(url: SecretStr) -> str | None:
    """Why the URL cannot be completed from the environment, with the fix."""
    for name in _VARIABLE.findall(url.get_secret_value()):
        if not os.environ.get(name):
            return f"the environment variable {name} is not set. Set it where railwear runs"
    return None


def send(url: SecretStr, alerts: pd.DataFrame, depot_title: str) -> str | None:
    """Returns why the digest was not delivered, with the fix, or None if it was."""
    if fault := lacking_variable(url):
        return fault
    address = _VARIABLE.sub(lambda match: os.environ[match[1]], url.get_secret_value()).strip()
    try:
        return _deliver(address, alerts, depot_title)
    except Exception as error:  # Its text may hold the URL.
        return f"sending failed with {type(error).__name__}. Check the URL"


def _deliver(address: str, alerts: pd.DataFrame, depot_title: str) -> str | None:
    # Their log lines name hosts, users and the tokens in a path.
    for log in map(logging.getLogger, ("apprise", "urllib3")):
        log.propagate, log.handlers = False, [logging.NullHandler()]
    import apprise  # Slow to import, and most nights have nothing to send.

    asset = apprise.AppriseAsset(app_id="railwear", app_desc="railwear", async_mode=False)
    courier: Any = apprise.Apprise(asset=asset)
    if not courier.add(address):
        return "Apprise does not understand the URL. Correct it"
    services = list(courier)
    room = int(_SHARE_OF_ROOM * min(service.body_maxlen for service in services))
    is_roomy = len(services) == 1 and address.lower().startswith(_ROOMY_SCHEMES)
    digest = compose(alerts, depot_title, _AMPLE_ROOM if is_roomy else room)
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
