"""The command line. Each command calls the Python function of its name, with its flags as arguments."""

import argparse
import gc
import io
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import psutil

import renewal_mzn
from renewal_mzn.cli import cases, comparing, research, solving, studies, timetables, works
from renewal_mzn.errors import RenewalError
from renewal_mzn.solving.clock import Clock, outer_clock

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # at Python's 700, collecting takes a tenth of a short run


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="renewal-mzn",
        description="Plan railway renewals and the traffic they disturb, together.",
        epilog="Exit codes: 0 a result; 1 the installation, the disk or a solver failed; 2 bad input; "
        "3 the rules cannot be kept; 4 nothing found in time.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {renewal_mzn.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for group in (solving, comparing, studies, cases, works, timetables, research):
        group.add_commands(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a letter of a user's name
    options = vars(build_parser().parse_args(arguments))
    command, winds_up = options.pop("command"), options.pop("winds_up")
    try:
        with _process_clock(is_own_process=arguments is None, winds_up=winds_up):
            return command(**options)
    except RenewalError as error:
        print(f"error: {error}", file=sys.stderr)
        return error.exit_code
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (OSError, MemoryError) as error:
        print(f"error: {str(error) or 'The machine ran out of memory.'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 4


@contextmanager
def _process_clock(*, is_own_process: bool, winds_up: bool) -> Iterator[None]:
    """Count time from the start of the process. A first interrupt ends the clock, a second the command."""
    age = time.time() - psutil.Process().create_time() if is_own_process else 0
    clock = Clock.limited(None, already_used=min(max(age, 0.0), 0.5))  # its birth is known only roughly

    def interrupt(*_: object) -> None:
        if clock.stopped or not winds_up:
            raise KeyboardInterrupt
        clock.stop()

    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    earlier = {number: signal.signal(number, interrupt) for number in numbers}
    token = outer_clock.set(clock)
    try:
        yield
    finally:
        outer_clock.reset(token)
        for number, handler in earlier.items():
            signal.signal(number, handler)
