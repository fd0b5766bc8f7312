"""What the commands return."""

from pathlib import Path

from renewal_mzn.reporting.folder import write_result
from renewal_mzn.results.record import Record
from renewal_mzn.results.storage import load_record


class Result(Record):
    """`summary` is what summary.json holds. Each table is an attribute, and may be empty."""

    def write(self, folder: str | Path) -> Path:
        """Write the files that `--out` would."""
        return write_result(self, Path(folder))


def load_result(folder: str | Path) -> Result:
    """Read the result that a command wrote into `folder`."""
    record = load_record(folder)
    return Result(**vars(record))
