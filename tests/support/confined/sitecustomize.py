"""On a process's path, this logs each host that it turns to, and refuses all but loopback."""

import os
import sys

_LOG = os.environ["HOSTS_LOG"]


def _note(host):
    with open(_LOG, "a", encoding="utf-8") as log:  # noqa: PTH123
        log.write(f"{os.getpid()} {host}\n")


def _watch(event, subject):
    if event in ("socket.connect", "socket.sendto") and isinstance(subject[1], tuple):
        host = subject[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = subject[0]
    else:
        return
    _note(host)
    if not str(host).startswith("127."):
        raise OSError(f"{host} is not on loopback")


_note("watched")
sys.addaudithook(_watch)
