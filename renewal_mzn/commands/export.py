"""`export`: a case as MiniZinc files, and the plain `minizinc` commands that solve them."""

import json
import os
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

from renewal_mzn.bundle import MODELS
from renewal_mzn.case.model import Starts
from renewal_mzn.case.reading.read import CaseSource, read_case
from renewal_mzn.commands.run import Settings, check_choice, prepare_folder, schedule_from, with_start
from renewal_mzn.commands.schedule import check_switches
from renewal_mzn.commands.stored_master import master_of
from renewal_mzn.commands.traffic import check_model, closures_on, day_number
from renewal_mzn.errors import bad_input
from renewal_mzn.files import current, staged, write_text
from renewal_mzn.results.record import Record
from renewal_mzn.results.storage import MASTER
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import remaining_capacity
from renewal_mzn.routing.flow_layout import FLOW_MODELS, FlowLayout
from renewal_mzn.routing.layout import ROUTE_MODEL, DayLayout
from renewal_mzn.scheduling.exact import FORMULATIONS, Setup, choose
from renewal_mzn.scheduling.model_data import Bounds, ModelData, Switches
from renewal_mzn.scheduling.problem import OBJECTIVES, Problem
from renewal_mzn.solving.solvers import HIGHS, Solver, find_solver, register

_MASTER_FOLDER = "master"  # its schedule.dzn is not the estimate's
_TITLES = {
    "schedule": "To schedule the projects:",
    "traffic": "To route the day's traffic:",
    "master": "To solve the master problem:",
}


@dataclass(frozen=True)
class Export:
    """`commands` has a shell command for each level that was written: `schedule`, `traffic`, `master`."""

    folder: Path
    commands: Mapping[str, str]
    notes: tuple[str, ...]

    def __str__(self) -> str:
        lines = [f"Wrote the data and the models to {self.folder}.", *(f"Note: {n}" for n in self.notes)]
        for level, command in self.commands.items():
            lines += ["", _TITLES[level], f"  {command}"]
        if "master" in self.commands:
            result = _for_shell([_argument(self.folder / _MASTER_FOLDER)])
            lines += [
                "",
                "For the next round, save its output as round.txt, and export again with:",
                f"  --result {result} --schedule round.txt",
            ]
        return "\n".join(lines)


class _Level(NamedTuple):
    model: Path
    solver: Solver
    data: Mapping[str, str]  # by file name
    subfolder: str = ""


def export(
    case: CaseSource,
    out: str | Path,
    *,
    solver: str | None = None,
    objective: str = "combined",
    formulation: str | None = None,
    min_rest_constraints: bool = False,
    max_rest_constraints: bool = False,
    event_separation: bool = True,
    day: int | str | date = 1,
    schedule: object = None,
    model: str = "route",
    cyclic: bool = True,
    result: Record | str | Path | None = None,
    start: object = None,
    settings: Settings = None,
) -> Export:
    """Write the data of the upper level and of one day's traffic, the models, and the solvers' .msc files.

    The arguments mean what they do for `schedule` and `traffic`. The commands run from the current directory.
    `result`, of `plan` or of an earlier export, adds its last master problem, with the cuts of `schedule`.
    """
    check_choice("objective", objective, OBJECTIVES)
    check_choice("formulation", formulation, FORMULATIONS)
    check_model(model, cyclic)
    switches = check_switches(
        formulation, Switches(min_rest_constraints, max_rest_constraints, event_separation)
    )
    named_solver = None if solver is None else find_solver(solver)
    source, case = case, with_start(read_case(case, settings), start)
    notes = list(case.notes)
    number = day_number(case, day)
    starts = {} if schedule is None else schedule_from(schedule, case, notes)
    master = None if result is None else master_of(result, case, None if schedule is None else starts)
    linear = named_solver if named_solver is not None and named_solver.linear else HIGHS

    levels = {}
    if case.projects:
        problem = Problem(case, objective)
        setup = Setup(*choose(problem, formulation, named_solver), switches=switches)
        levels["schedule"] = _upper_level(problem, setup)
    calendar = TrafficCalendar(case)
    if (cycle := calendar.cycle_of(number)) in calendar.cycles:
        levels["traffic"] = _lower_level(calendar, number, starts, model, bool(cyclic), linear)
        if len(days := calendar.days_of(cycle)) > 1:
            notes.append(f"The traffic model covers a whole cycle: days {days[0]} to {days[-1]}.")
    elif case.demand:
        notes.append(f"Day {number} has no demand. Choose another with --day to export traffic.")
    if master is not None:
        levels["master"] = _Level(MODELS / "plan" / master["model"], linear, master["data"], _MASTER_FOLDER)
    if named_solver not in (None, linear):
        notes += [
            f"The {name} model is a linear program, so its command uses highs, not {solver}."
            for name in levels
            if name != "schedule"
        ]
    if not levels:
        raise bad_input(
            f"there is nothing to export: the case has no projects, and no demand on day {number}",
            "add projects or demand, or choose another --day",
        )
    folder = prepare_folder(Path(out), source)
    _copy_models(folder)
    commands = {name: _write(level, folder) for name, level in levels.items()}
    if master is not None:
        write_text(folder / _MASTER_FOLDER / MASTER, json.dumps(master))
    return Export(folder, commands, tuple(notes))


def _upper_level(problem: Problem, setup: Setup) -> _Level:
    is_report = setup.formulation == "report"
    data = {"schedule.dzn": ModelData(problem, setup.solver).dzn(Bounds(simple=not is_report), named=True)}
    if is_report:
        data["switches.dzn"] = setup.switches.dzn()
    return _Level(setup.model, setup.solver, data)


def _lower_level(
    calendar: TrafficCalendar, day: int, starts: Starts, model: str, cyclic: bool, solver: Solver
) -> _Level:
    case, demand = calendar.case, calendar.demand(calendar.cycle_of(day))
    remaining = remaining_capacity(case, closures_on(calendar, starts, day))
    if model not in FLOW_MODELS:
        text = DayLayout(case, demand, calendar.cycle_days).dzn(remaining, named=True)
        return _Level(ROUTE_MODEL, solver, {"traffic.dzn": text})
    layout = FlowLayout(case, demand, model)
    text = layout.dzn(remaining, cyclic=cyclic, named=True)
    return _Level(layout.model, solver, {f"{layout.model.stem}.dzn": text})


def _copy_models(folder: Path) -> None:
    if (folder / "mzn").resolve() != MODELS.resolve():
        for model in MODELS.rglob("*.mzn"):
            write_text(folder / "mzn" / model.relative_to(MODELS), model.read_text(encoding="utf-8"))


def _write(level: _Level, folder: Path) -> str:
    """Write a level's data and its solver's configuration. Returns the command."""
    own = folder / level.subfolder
    with staged(own) as stage:
        solver = register(level.solver, stage)
        for name, text in level.data.items():
            (stage / name).write_text(text, encoding="utf-8", newline="")
    if level.solver.bridge is not None:
        solver = _argument(current(own / Path(solver).name))
    files = [folder / "mzn" / level.model.relative_to(MODELS), *(current(own / name) for name in level.data)]
    return _for_shell(["minizinc", "--solver", solver, *map(_argument, files)])


def _argument(path: Path) -> str:
    """A path that MiniZinc cannot take for a flag."""
    return f".{os.sep}{path}" if str(path).startswith("-") else str(path)


def _for_shell(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
