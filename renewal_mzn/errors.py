"""The errors that users see. Each has the exit code of the command line."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `row` is the row number that a spreadsheet shows."""

    problem: str
    fix: str
    table: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.table, self.row and f"row {self.row}", self.column and f"column {self.column}"]
        prefix = ", ".join(part for part in place if part)
        return f"{prefix + ': ' if prefix else ''}{self.problem}. Fix: {self.fix}."


class RenewalError(Exception):
    """The installation, the disk or a solver failed."""

    exit_code = 1


class SolverError(RenewalError):
    """MiniZinc or a solver is missing, crashed, or gave an answer that does not hold."""


class OutputError(RenewalError):
    """A result could not be written."""


class InputError(RenewalError):
    """A case, a schedule or an option is wrong. `faults` holds everything that was found."""

    exit_code = 2

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        return "\n".join([f"{len(self.faults)} faults in the input:", *(f"- {f}" for f in self.faults)])


def bad_input(problem: str, fix: str) -> InputError:
    """An error for a single fault that lies in no table, such as a wrong option."""
    return InputError([Fault(problem, fix)])
