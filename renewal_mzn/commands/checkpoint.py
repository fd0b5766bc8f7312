"""The best schedule so far, kept on disk while a run goes on."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from renewal_mzn.case.fingerprint import fingerprint, format_1_fingerprint
from renewal_mzn.errors import bad_input
from renewal_mzn.files import current, remove, staged
from renewal_mzn.scheduling.checker import check
from renewal_mzn.scheduling.incumbent import Incumbent, Round

STATE_FILE = "checkpoint.json"
BESIDE_EARLIER_RESULT = "best-so-far.csv"
_FORMAT_VERSION = 2


class Checkpoint:
    def __init__(self, folder: Path, best: Incumbent, goal: str) -> None:
        self.folder, self.best, self.goal = folder, best, goal
        self._fingerprint = fingerprint(best.problem.case)
        # A finished result stays whole until the next one replaces all of it.
        self._schedule_file = BESIDE_EARLIER_RESULT if (folder / "summary.json").exists() else "schedule.csv"

    def save(self) -> None:
        from renewal_mzn.results.schedule_tables import schedule_table
        from renewal_mzn.results.storage import csv_text

        best, problem = self.best, self.best.problem
        if best.schedule is None:
            return
        starts = problem.as_starts(best.schedule)
        state = {
            "format_version": _FORMAT_VERSION,
            "goal": self.goal,
            "case": self._fingerprint,
            "cost": best.cost if math.isfinite(best.cost) else None,
            "bound": best.proved_bound,
            "starts": [[*key, start] for key, start in starts.items()],
            "rounds": [asdict(each) for each in best.rounds],
        }
        with staged(self.folder, last=STATE_FILE) as stage:
            text = csv_text("schedule", schedule_table(problem.case, starts))
            (stage / self._schedule_file).write_text(text, encoding="utf-8", newline="")
            (stage / STATE_FILE).write_text(json.dumps(state), encoding="utf-8")

    def finish(self) -> None:
        if self.best.schedule is not None:
            remove(self.folder, [BESIDE_EARLIER_RESULT])

    def load(self) -> tuple[np.ndarray, float]:
        """The saved schedule and its cost. The saved bound and rounds go straight into the incumbent."""
        afresh = "run without --resume to start afresh"
        problem = self.best.problem
        try:
            state = json.loads(current(self.folder / STATE_FILE).read_text(encoding="utf-8"))
            if state["format_version"] > _FORMAT_VERSION:
                raise bad_input(f"{STATE_FILE} was saved by a newer version", "upgrade renewal-mzn")
            if state["format_version"] == 1:
                state = self._from_format_1(state)
            if state["case"] != self._fingerprint:
                raise bad_input(
                    f"the case or its settings have changed since the run in {self.folder} was saved",
                    f"{afresh}, or give that run's schedule as --start",
                )
            if state["goal"] != self.goal:
                raise bad_input(f"the run in {self.folder} was `{state['goal']}`, not `{self.goal}`", afresh)
            starts = {(project, task): int(start) for project, task, start in state["starts"]}
            if broken := check(problem.case, starts):
                raise bad_input(
                    f"the schedule in {self.folder / STATE_FILE} breaks a rule ({broken[0].message})",
                    f"{afresh}, or give that run's schedule as --start",
                )
            self.best.rounds = [Round(**each) for each in state["rounds"]]
            if state["bound"] is not None:
                self.best.raise_bound(float(state["bound"]))
            return problem.as_schedule(starts), math.inf if state["cost"] is None else float(state["cost"])
        except FileNotFoundError as error:
            raise bad_input(f"{self.folder} holds no {STATE_FILE} to resume from", afresh) from error
        except (ValueError, KeyError, TypeError) as error:
            raise bad_input(f"{self.folder / STATE_FILE} is damaged ({error})", afresh) from error

    def _from_format_1(self, state: dict[str, Any]) -> dict[str, Any]:
        """Where the same files may now cost something else, the schedule is kept, but not its figures."""
        if state["case"] == self._fingerprint or state["case"] != format_1_fingerprint(
            self.best.problem.case
        ):
            return state
        self.best.notes.append(
            "The run was saved by a version that may have costed this case differently. "
            "Its schedule was kept, and its cost and bound were worked out again."
        )
        rounds = [each | {"cost": None, "best_cost": None, "bound": None} for each in state["rounds"]]
        return state | {"case": self._fingerprint, "cost": None, "bound": None, "rounds": rounds}
