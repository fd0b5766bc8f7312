"""Collecting everything that is wrong with the input, so that it can be told at once."""

from collections import Counter
from collections.abc import Iterable, Sequence

from renewal_mzn.errors import Fault, InputError
from renewal_mzn.phrases import counted

_MOST_PER_COLUMN = 100
_MOST_OF_A_KIND = 20


class Refusal(Exception):
    """A cell or a file cannot be read. Whoever catches this knows its place, and makes it a Fault."""

    def __init__(self, problem: str, fix: str, row: int | None = None) -> None:
        super().__init__(problem)
        self.problem, self.fix, self.row = problem, fix, row


class Findings:
    """Faults stop the reading at its end. Notes are only passed on to the user."""

    def __init__(self, tables: Iterable[str] = ()) -> None:
        self._tables = tuple(tables)  # the order in which faults are told
        self.notes: list[str] = []
        self._kinds: Counter[str | None] = Counter()
        self._faults: list[Fault] = []
        self._counts: Counter[tuple[str | None, str | None]] = Counter()

    def fault(
        self,
        problem: str,
        fix: str,
        table: str | None = None,
        row: int | None = None,
        column: str | None = None,
    ) -> None:
        if not self.is_full(table, column):
            self._faults.append(Fault(problem, fix, table, row, column))
        self._counts[table, column] += 1

    def note(self, text: str, kind: str | None = None) -> None:
        """Notes of a `kind` that can come by the hundred are cut short, to leave room for the others."""
        if text in self.notes or len(self.notes) >= _MOST_PER_COLUMN:
            return
        self._kinds[kind] += 1
        if kind is None or self._kinds[kind] <= _MOST_OF_A_KIND:
            self.notes.append(text)
        elif self._kinds[kind] == _MOST_OF_A_KIND + 1:
            self.notes.append(f"Further notes on {kind} are not listed.")

    @property
    def has_faults(self) -> bool:
        return bool(self._faults)

    def is_full(self, table: str | None, column: str | None) -> bool:
        """Whether further faults in this column are only counted."""
        return self._counts[table, column] >= _MOST_PER_COLUMN

    def raise_faults(self) -> None:
        """Raise InputError if there are any, in the order of tables and rows."""
        order: dict[str | None, int] = {name: place for place, name in enumerate(self._tables)}
        faults = sorted(self._faults, key=lambda fault: (order.get(fault.table, -1), fault.row or 0))
        for (table, column), count in self._counts.items():
            if count > _MOST_PER_COLUMN:
                problem = (
                    f"{counted(count - _MOST_PER_COLUMN, 'more fault is', 'more faults are')} not listed"
                )
                faults.append(Fault(problem, "mend those above, and try again", table, None, column))
        if faults:
            raise InputError(faults)


def shown(value: object) -> str:
    """A user's value for a message: quoted, on one line, and not too long."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, int) and abs(value) >= 10**30:
        return "the number"
    text = str(value)
    text = text if len(text) <= 60 else text[:57] + "..."
    text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
    return text if isinstance(value, int) else f"'{text}'"


def listed(items: Sequence[object], most: int = 6) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(str(item) for item in items[:most]) + more
