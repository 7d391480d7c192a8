"""Send one digest to one URL through Apprise. Nothing here logs or repeats the URL."""

import hashlib
import logging
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Receipts:
    """For mail to several people, so that one bad address does not repeat it to the others."""

    reached: Mapping[str, set[str]]
    """The alerts that each recipient has had, by a digest of the address."""
    note: Callable[[str], None]
    """Called when a recipient has had the digest."""


def lacking_variable(url: SecretStr) -> str | None:
    """Why the URL cannot be completed from the environment, with the fix."""
    for name in _VARIABLE.findall(url.get_secret_value()):
        if not os.environ.get(name):
            return f"the environment variable {name} is not set. Set it where railwear runs"
    return None


def send(
    url: SecretStr, alerts: pd.DataFrame, depot_title: str, receipts: Receipts | None = None
) -> str | None:
    """Returns why the digest was not delivered, with the fix, or None if it was."""
    if fault := lacking_variable(url):
        return fault
    address = _VARIABLE.sub(lambda match: os.environ[match[1]], url.get_secret_value()).strip()
    try:
        return _deliver(address, alerts, depot_title, receipts)
    except Exception as error:  # Its text may hold the URL.
        return f"sending failed with {type(error).__name__}. Check the URL"


def _deliver(
    address: str, alerts: pd.DataFrame, depot_title: str, receipts: Receipts | None
) -> str | None:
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

    def post(owed: pd.DataFrame) -> bool:
        digest = compose(owed, depot_title, _AMPLE_ROOM if is_roomy else room)
        result = courier.notify(
            title=digest.title,
            body=digest.body,
            notify_type=apprise.NotifyType(_KINDS[digest.severity]),
            body_format=apprise.NotifyFormat.TEXT,
            timeout=_PATIENCE,
        )
        return bool(result)

    first = services[0]
    is_mail = len(services) == 1 and address.lower().startswith("mailto")
    if receipts and is_mail and len(first.targets) > 1:
        outcomes = list(_post_to_each(first, alerts, post, receipts))
    else:
        outcomes = [post(alerts)]
    if all(outcomes):
        return None
    if any(outcomes):
        return f"its recipient {outcomes.index(False) + 1} was not reached. Check that address"
    return f"its {first.service_name} service did not answer, or refused. Check it and the URL"


def _post_to_each(
    mail: Any, alerts: pd.DataFrame, post: Callable[[pd.DataFrame], bool], receipts: Receipts
) -> Iterator[bool]:
    """Whether each recipient now has all the alerts."""
    for target in list(mail.targets):
        recipient = hashlib.sha256(target[1].encode()).hexdigest()[:16]
        owed = alerts[~alerts["alert_id"].isin(receipts.reached.get(recipient, ()))]
        mail.targets = [target]
        is_reached = owed.empty or post(owed)
        if is_reached:
            receipts.note(recipient)
        yield is_reached
