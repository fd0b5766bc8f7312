"""Run the product as a user does, and watch the processes that it starts."""

import json
import os
import subprocess
import sys
import time
import uuid
from contextlib import suppress

import psutil

from renewal_mzn.bundle import EXAMPLES
from renewal_mzn.cli import main

REPORT = EXAMPLES / "report"
COMMAND = [sys.executable, "-m", "renewal_mzn"]
PATIENCE = 120  # seconds: against hanging, not a measure of speed


def run(*arguments, env=None, **options):
    finished = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        env={**os.environ, **(env or {})},
        timeout=600,
        **options,
    )
    assert "Traceback" not in finished.stderr, finished.stderr
    return finished


def run_here(*arguments):
    """The exit code. It saves the start of a process, where that is not what is tested."""
    return main([*map(str, arguments), "--threads", "1"])


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def wait_for(condition):
    """Returns what `condition` gave."""
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def solver_family(pid):
    """The processes under `pid`, once Gecode is among them."""
    try:
        family = psutil.Process(pid).children(recursive=True)
        return family if any("gecode" in process.name() for process in family) else []
    except psutil.NoSuchProcess:
        return []


class Running:
    """A command in the background. A mark in the environment finds its descendants even as orphans."""

    def __init__(self, *arguments, env=None):
        self.mark = uuid.uuid4().hex
        environment = {**os.environ, **(env or {}), "RENEWAL_TEST_MARK": self.mark}
        self.process = subprocess.Popen(
            [*COMMAND, *map(str, arguments), "--quiet"],
            env=environment,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def family(self):
        found = {}
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("RENEWAL_TEST_MARK") == self.mark:
                    found[process] = " ".join(process.cmdline())
        return found

    def has(self, text):
        return any(text in command for command in self.family().values())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.family():
            with suppress(psutil.Error):
                process.kill()
        self.process.communicate()
