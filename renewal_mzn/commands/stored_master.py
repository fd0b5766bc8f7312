"""The last master problem of a finished `plan`, and that of the round after it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from renewal_mzn.case.fingerprint import fingerprint
from renewal_mzn.case.model import Case, Starts
from renewal_mzn.errors import bad_input
from renewal_mzn.planning.replay import next_cuts
from renewal_mzn.results.record import Record
from renewal_mzn.results.storage import MASTER, read_master
from renewal_mzn.scheduling.checker import check
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock

_DATA_OF = {
    "master.mzn": {"schedule.dzn", "cuts.dzn"},
    "columns.mzn": {"schedule.dzn", "cuts.dzn", "columns.dzn"},
}


def master_of(result: Record | str | Path, case: Case, starts: Starts | None) -> Mapping[str, Any]:
    """As `Record.master`. With `starts`, its cuts also tell that schedule's true cost."""
    master = _stored(result)
    if master["case"] != fingerprint(case):
        raise bad_input(
            f"the master problem of {result} is that of another case",
            "give the case as it was planned, with the same --set and --start",
        )
    if starts is None:
        return master
    if broken := check(case, starts):
        raise bad_input(
            f"the schedule breaks a rule ({broken[0].message}), so it gives no cuts",
            "give --schedule a valid one, such as the master problem's answer",
        )
    cuts = next_cuts(case, master["data"]["cuts.dzn"], Problem(case).as_schedule(starts), Clock())
    return {**master, "data": {**master["data"], "cuts.dzn": cuts}}


def _stored(result: Record | str | Path) -> Mapping[str, Any]:
    try:
        master = result.master if isinstance(result, Record) else read_master(Path(result))
        if master is not None and not (
            isinstance(master["case"], str)
            and master["data"].keys() == _DATA_OF[master["model"]]
            and all(isinstance(text, str) for text in master["data"].values())
        ):
            raise ValueError
    except (ValueError, KeyError, TypeError, AttributeError, OSError) as error:
        raise bad_input(f"the {MASTER} of {result} cannot be read", "run `plan` again") from error
    if master is None:
        raise bad_input(
            f"{result} holds no master problem",
            "give --result the folder of a `plan` with --method bilevel or columns",
        )
    return master
