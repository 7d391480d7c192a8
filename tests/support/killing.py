"""Command lines that come to harm, to be run by `processes.Forked`."""

import os
import resource
import signal
import sys

from support.processes import command_line

from railwear.warehouse.store import Store


def killed_at(wanted, text, nth, *arguments):
    """Die by SIGKILL just before the `nth` event whose subject holds `text`.

    The events are Python's own audit events, such as `os.rename`, and `sql` for a statement sent
    to the store.
    """
    left = [nth]

    def watch(event, subject):
        if event == wanted and text in repr(subject):
            left[0] -= 1
            if not left[0]:
                os.kill(os.getpid(), signal.SIGKILL)

    execute = Store.execute

    def watched(store, *statement):
        watch("sql", statement)
        return execute(store, *statement)

    Store.execute = watched
    sys.addaudithook(watch)
    command_line(*arguments)


def short_of_room(limit, *arguments):
    """A limit on a file's size makes writes fail as a full disk does, and needs no privilege."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    command_line(*arguments)
