"""Prefect's settings for a depot. Of the user's own, only the server and its login count."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from urllib.parse import urlsplit

from railwear.config.depot import Depot
from railwear.flows import NO_TELEMETRY

LOOPBACK = ("127.0.0.1", "localhost", "::1")

_LOGIN = (
    "PREFECT_API_KEY",
    "PREFECT_API_AUTH_STRING",
    "PREFECT_API_SSL_CERT_FILE",
    "PREFECT_API_TLS_INSECURE_SKIP_VERIFY",
    "PREFECT_CLIENT_CUSTOM_HEADERS",
)
_DIRECT = {"no_proxy": "*", "NO_PROXY": "*"}
"""Listing loopback is not enough: Prefect's client fails on a mere `ALL_PROXY=socks://...`."""

_users_bypass: ContextVar[dict[str, str]] = ContextVar("users_bypass")


def home_of(depot: Depot) -> Path:
    return depot.private / "prefect"


def users_server() -> str | None:
    return os.environ.get("PREFECT_API_URL", "").strip().rstrip("/") or None


def is_loopback(url: str) -> bool:
    try:
        return urlsplit(url).hostname in LOOPBACK
    except ValueError:
        return False


def without_login(url: str) -> str:
    """An address that is safe to show."""
    scheme, _, rest = url.rpartition("://")
    return (f"{scheme}://" if scheme else "") + rest.rpartition("@")[2].partition("?")[0]


def variables(depot: Depot, api_url: str | None = None) -> dict[str, str]:
    """The whole environment of a process that uses Prefect."""
    login = _LOGIN if users_server() else ()
    kept = {
        name: value
        for name, value in os.environ.items()
        if name in login or not name.upper().startswith("PREFECT_")
    }
    ours = {
        "PREFECT_HOME": str(home_of(depot)),
        "PREFECT_LOGGING_CONFIG_PATH": str(Path(__file__).with_name("logging.yml")),
        "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",
        "PREFECT_CLIENT_MAX_RETRIES": "2",
        "PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED": str(bool(login)),
    }
    if api_url:
        ours["PREFECT_API_URL"] = api_url
    is_remote = api_url is not None and not is_loopback(api_url)
    return kept | ours | NO_TELEMETRY | (_bypass() if is_remote else _DIRECT)


def _bypass() -> dict[str, str]:
    """The hosts that the user reaches with no proxy, and loopback."""
    listed = (os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or "").strip()
    hosts = listed if listed == "*" else ",".join(filter(None, [listed, *LOOPBACK]))
    return {"no_proxy": hosts, "NO_PROXY": hosts}


@contextlib.contextmanager
def prefect_settings(depot: Depot, api_url: str) -> Iterator[None]:
    """Make this process a client of that server.

    It works from Prefect's home, as Prefect also takes settings from files in the current folder.
    """
    home_of(depot).mkdir(parents=True, exist_ok=True)
    _users_bypass.set(_bypass())
    with _environment(variables(depot, api_url)), contextlib.chdir(home_of(depot)):
        from prefect.context import SettingsContext
        from prefect.settings import Profile, Settings

        with SettingsContext(profile=Profile(name="railwear"), settings=Settings()):
            yield


def users_proxy() -> contextlib.AbstractContextManager[None]:
    """Within `prefect_settings`, bring back the user's proxy, for sending alerts."""
    return _environment(os.environ | _users_bypass.get())


@contextlib.contextmanager
def _environment(wanted: Mapping[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    _become(wanted)
    try:
        yield
    finally:
        _become(before)


def _become(wanted: Mapping[str, str]) -> None:
    for name in set(os.environ) - set(wanted):
        del os.environ[name]
    os.environ.update(wanted)
