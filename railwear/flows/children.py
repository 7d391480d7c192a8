"""Child processes that cannot outlive their parent, even one that is killed outright.

The parent holds the writing end of the child's standard input. The system closes it when the parent
ends, and the child then ends too.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

Child = subprocess.Popen[bytes]


def start(arguments: Sequence[str], variables: Mapping[str, str], **options: Any) -> Child:
    """Run `python -m` in a session of its own, so that Ctrl-C reaches the parent alone."""
    search = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", *arguments],
        env={**variables, "PYTHONPATH": search},
        stdin=subprocess.PIPE,
        start_new_session=True,
        **options,
    )


def stop(child: Child) -> None:
    """End it at once: the store and Prefect's database are both safe against that."""
    child.kill()
    child.wait()
    for pipe in (child.stdin, child.stdout):
        if pipe:
            pipe.close()


def end_with_parent() -> None:
    """To be called first thing by the child."""

    def watch() -> None:
        with suppress(OSError):
            os.read(0, 1)
        os._exit(1)

    threading.Thread(target=watch, name="lifeline", daemon=True).start()
