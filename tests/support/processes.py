"""Real processes, for tests of signals, servers and kills. Every wait polls, with a long limit."""

import contextlib
import os
import socket
import subprocess
import sys
import time

import psutil

PATIENCE = 300


def wait_for(condition, what, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return outcome


@contextlib.contextmanager
def closed_port():
    """A loopback port that is ours, and on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Program:
    """`python ARGUMENTS`, writing to a log. It is killed when the `with` block ends."""

    def __init__(self, log, *arguments, cwd=None, **variables):
        self.log = log
        self.descendants = set()
        with log.open("wb") as file:
            self.process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                stdin=subprocess.PIPE,
                stdout=file,
                stderr=subprocess.STDOUT,
                cwd=cwd,
                env=os.environ | variables,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.note_descendants()
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()
        for process in filter(is_alive, self.descendants):
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()

    @property
    def output(self):
        return self.log.read_text(encoding="utf-8")

    def note_descendants(self):
        if self.process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                self.descendants.update(psutil.Process(self.process.pid).children(recursive=True))
        return list(filter(is_alive, self.descendants))

    def wait_to_say(self, text, times=1):
        def has_said():
            self.note_descendants()
            has_ended = self.process.poll() is not None
            is_said = self.output.count(text) >= times
            assert is_said or not has_ended, self.output
            return is_said

        wait_for(has_said, f"'{text}' in {self.log}")

    def finish(self):
        """The exit code."""

        def has_ended():
            self.note_descendants()
            return self.process.poll() is not None

        wait_for(has_ended, f"the end of the program that writes {self.log}")
        return self.process.returncode

    def assert_nothing_left(self):
        assert self.descendants, "it never had a child, so this would prove nothing"
        wait_for(lambda: not any(map(is_alive, self.descendants)), "its children to end", 60)


def command(log, *arguments, **options):
    return Program(log, "-m", "railwear", *arguments, **options)
