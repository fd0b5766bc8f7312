"""What every solving command shares: options, the clock, interrupts, progress and the output folder."""

from __future__ import annotations

import math
import signal
import sys
import threading
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from importlib import metadata
from pathlib import Path
from typing import Any

from renewal_mzn.case.model import Case, Starts
from renewal_mzn.case.reading.read import CaseSource, read_case
from renewal_mzn.case.reading.schedule_file import read_starts
from renewal_mzn.commands.result import Result
from renewal_mzn.errors import SolverError, bad_input
from renewal_mzn.files import check_writable
from renewal_mzn.reporting.folder import RESULT_FILES, write_result
from renewal_mzn.reporting.presentation import seconds_needed
from renewal_mzn.results.describe import Allowances, Description, Inquiry, describe
from renewal_mzn.results.routed import Routed
from renewal_mzn.results.summary import FORMAT_VERSION, Summary
from renewal_mzn.results.tables import Tables
from renewal_mzn.scheduling.incumbent import Round
from renewal_mzn.solving.clock import Clock, outer_clock
from renewal_mzn.solving.processes import usable_cores
from renewal_mzn.solving.solvers import minizinc_version

Settings = Mapping[str, object] | None


@dataclass(frozen=True)
class Closing:
    """The time that a run keeps back for its result. Shares are of the time limit."""

    seconds: float = 0.3  # to stop the solvers
    slack_share: float = 0.01  # for a step that overruns its clock
    most_slack: float = 5.0
    seconds_per_task: float = 3e-4  # for the tables
    seconds_per_link_day: float = 1e-5
    inquiry_share: float = 0.025  # for the routing behind classes and explanations
    small_inquiry: float = 2.0  # what a small case takes; kept back if it is within the next share
    small_inquiry_share: float = 0.1
    most_inquiry: float = 15.0
    explain_share: float = 0.25  # the same, if --explain asks for it
    most_share: float = 0.4  # in all
    late_share: float = 1.02  # beyond this, the report is left out; a moment's overrun is the smaller loss


_CLOSING = Closing()


@contextmanager
def interruptible(time_limit: float | None) -> Iterator[Clock]:
    """A clock that Ctrl-C ends. The work then winds up and is saved, and KeyboardInterrupt follows."""
    check_number("time_limit", time_limit, least=0, whole=False)
    if (outer := outer_clock.get()) is not None:
        yield replace(
            outer,
            deadline=min(outer.deadline, outer.started + (math.inf if time_limit is None else time_limit)),
        )
        return
    clock = Clock.limited(time_limit)
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is None:
        yield clock
        return
    earlier = signal.signal(signal.SIGINT, lambda *_: clock.stop())
    try:
        yield clock
    finally:
        signal.signal(signal.SIGINT, earlier)
    if clock.stopped:
        raise KeyboardInterrupt


def check_number(
    name: str, value: object, *, least: int, most: float = 2**31 - 1, whole: bool = True
) -> None:
    kind = "a whole number" if whole else "a number"
    try:
        fits = value is None or (least <= value <= most and (not whole or value == int(value)))  # type: ignore[operator,call-overload]
    except TypeError:
        fits = False
    if not fits:
        raise bad_input(f"{name.replace('_', '-')} is {value!r}", f"give {kind} from {least} to {most:.0f}")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value is not None and value not in tuple(choices):
        raise bad_input(f"there is no {name} {value!r}", f"use one of {', '.join(choices)}")


def schedule_from(source: object, case: Case, notes: list[str], *, lenient: bool = False) -> Starts:
    if isinstance(source, Result):
        if "schedule" not in source.tables:
            raise bad_input(f"{source} has no schedule", "give a result that has one")
        source = source.schedule
    return read_starts(source, case, lenient=lenient, notes=notes)


def with_start(case: Case, start: object) -> Case:
    """The case with the schedule that `move_cost` and `freeze_until` refer to."""
    notes = list(case.notes)
    previous = case.previous if start is None else schedule_from(start, case, notes, lenient=True)
    if previous is None and case.settings.move_cost:
        notes.append("move_cost has no effect without a --start schedule.")
    return replace(case, previous=previous, notes=tuple(notes))


class ProgressLines:
    """Prints how far a step has come: now and then, and at its end once `silence` seconds have passed."""

    PAUSE = 2.0  # seconds

    def __init__(self, quiet: bool, silence: float = 0) -> None:
        self._last = math.inf if quiet else time.monotonic()
        self._silent_until = self._last + silence

    def __call__(self, step: str, done: int, total: int) -> None:
        now = time.monotonic()
        if now >= (self._silent_until if done == total else self._last + self.PAUSE):
            self._last = now
            print(f"{step}: {done:,} of {total:,}", file=sys.stderr, flush=True)


@dataclass
class Run:
    command: str
    case: Case
    whole_clock: Clock
    out: Path | None
    threads: int
    quiet: bool
    options: dict[str, Any]
    notes: list[str] = field(default_factory=list)

    @classmethod
    def begin(
        cls,
        command: str,
        source: CaseSource,
        clock: Clock,
        out: str | Path | None,
        quiet: bool,
        start: object = None,
        **options: Any,
    ) -> Run:
        """Read the case and make sure of the output folder. `options` go into the summary."""
        check_number("threads", options.get("threads"), least=1, most=1024)
        check_number("seed", options.get("seed"), least=0)
        check_number("iterations", options.get("iterations"), least=0)
        progress = ProgressLines(quiet)
        case = with_start(
            read_case(source, options.get("settings"), on_progress=partial(progress, "generating routes")),
            start,
        )
        options["threads"] = threads = int(options.get("threads") or usable_cores())
        options["settings"] = {name: str(value) for name, value in (options.get("settings") or {}).items()}
        options["start"] = (
            str(start) if isinstance(start, str | Path) else start is not None and "given" or None
        )
        folder = None if out is None else prepare_folder(Path(out), source)
        run = cls(command, case, clock, folder, threads, quiet, options, list(case.notes))
        for note in case.notes:
            run.say(f"note: {note}")
        return run

    @property
    def clock(self) -> Clock:
        """The time for solving: what is left after explaining the result and writing it."""
        return self.whole_clock.keeping_back(sum(self._kept_back))

    @property
    def closing_clock(self) -> Clock:
        """The time for all routing: what is left after putting the result together and writing it."""
        return self.whole_clock.keeping_back(self._kept_back[1])

    @cached_property
    def _kept_back(self) -> tuple[float, float]:
        """The seconds for the routing behind classes and explanations, and for the tables and files."""
        case, limit = self.case, self.whole_clock.limit
        if math.isinf(limit):
            return 0, 0
        inquiry = 0.0
        if self.command == "plan" and case.demand:
            least = min(_CLOSING.small_inquiry, _CLOSING.small_inquiry_share * limit)
            inquiry = min(max(_CLOSING.inquiry_share * limit, least), _CLOSING.most_inquiry)
            inquiry = _CLOSING.explain_share * limit if self.options.get("explain") else inquiry
        link_days = 0 if self.command == "schedule" else case.settings.days * len(case.links)
        files = _CLOSING.seconds + min(_CLOSING.slack_share * limit, _CLOSING.most_slack)
        files += _CLOSING.seconds_per_task * len(case.tasks) + _CLOSING.seconds_per_link_day * link_days
        files += seconds_needed(case) if self.out else 0
        scale = min(1, _CLOSING.most_share * limit / (inquiry + files))
        return scale * inquiry, scale * files

    def describe(self, starts: Starts, routed: Routed | None) -> Description:
        # After a long search, exact classes are worth the time that was kept back.
        allowances = Allowances(classes=max(Allowances.classes, self._kept_back[0] * self.threads))
        progress = ProgressLines(self.quiet, silence=ProgressLines.PAUSE)
        inquiry = Inquiry(self.options.get("explain"), self.closing_clock, progress, allowances)
        found = describe(self.case, starts, self.options.get("objective", "combined"), routed, inquiry)
        self.notes += found.notes
        return found

    def say(self, text: str) -> None:
        if not self.quiet:
            print(text, file=sys.stderr, flush=True)

    def show_round(self, each: Round) -> None:
        figures = {"cost": each.cost, "best": each.best_cost, "bound": each.bound}
        text = "  ".join(
            f"{name} {'-' if value is None else f'{value:.4f}':>12}" for name, value in figures.items()
        )
        self.say(f"round {each.number:3d} {each.seconds:7.1f} s  {text}  {each.stage}")

    def finish(
        self,
        status: str,
        cost: float | None,
        bound: float | None,
        summary: Summary,
        tables: Tables,
        master: Mapping[str, Any] | None = None,
    ) -> Result:
        settings = self.case.settings
        is_late = (
            self.out is not None and self.whole_clock.elapsed > _CLOSING.late_share * self.whole_clock.limit
        )
        if is_late:
            self.notes.append("The time limit left no time for the plots, report.html and plan.xlsx.")
        if self.whole_clock.stopped:
            self.notes.append("The run was interrupted.")
        gap = None
        if cost is not None and bound is not None:
            gap = 0.0 if status == "optimal" else (cost - bound) / max(abs(cost), abs(bound), 1e-9)
        head: Summary = {
            "status": status,
            "cost": cost,
            "bound": bound,
            "gap": gap,
            "command": self.command,
            "case": self.case.name,
        }
        empty: Summary = {
            "blocking_lower": None,
            "blocking_upper": None,
            "resource_peaks": {},
            "cancelled": [],
        }
        tail: Summary = {
            "notes": list(dict.fromkeys(self.notes)),
            "interrupted": self.whole_clock.stopped,
            "seconds": round(self.whole_clock.elapsed, 3),
            "settings": {
                **vars(settings),
                "start_date": settings.start_date and settings.start_date.isoformat(),
            },
            "options": self.options,
            "versions": _versions(),
            "format_version": FORMAT_VERSION,
        }
        result = Result(_tidy(head | empty | summary | tail), tables, self.case, master)
        if self.out is not None:
            write_result(result, self.out, presentation=not is_late)
        return result


def prepare_folder(out: Path, source: CaseSource) -> Path:
    own = None if isinstance(source, Case) else Path(source).resolve()
    if (out / "settings.csv").exists() or own in [
        out.resolve(),
        *(out.resolve() / name for name in RESULT_FILES),
    ]:
        raise bad_input(
            f"the results would be written among a case's own files in {out}",
            "give --out a folder of its own",
        )
    check_writable(out, RESULT_FILES)
    return out


def _tidy(value: Any) -> Any:
    """Plain JSON values, without the last digits that only rounding has put there."""
    if isinstance(value, Mapping):
        return {key: _tidy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_tidy(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    return float(f"{round(value, 10):.13g}") + 0.0 if isinstance(value, float) else value


def _versions() -> dict[str, str | None]:
    def version(package: str) -> str | None:
        try:
            return metadata.version(package)
        except metadata.PackageNotFoundError:
            return None

    try:
        minizinc = minizinc_version()
    except SolverError:
        minizinc = None  # a search needs none
    packages = {name: version(name) for name in ("renewal-mzn", "highspy", "ortools")}
    return {**packages, "minizinc": minizinc, "python": sys.version.split()[0]}
