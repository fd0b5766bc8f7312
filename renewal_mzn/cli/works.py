"""The command that makes a case from a published list of works."""

from typing import Any

import renewal_mzn
from renewal_mzn.cli.cases import CASE_KINDS
from renewal_mzn.cli.flags import Commands, add_command

_FILES = {
    "case": "the case",
    "published": "the published dates, as a schedule",
    "rows": "each row that was left out or changed, and why",
    "map": "a draft of the map",
}


def add_commands(commands: Commands) -> None:
    works = add_command(commands, "import-works", "turn a list of works into a case", _import, "--quiet")
    works.add_argument("works", metavar="LIST", help="a CSV file or an .xlsx workbook")
    works.add_argument(
        "--map", help="a TOML file, or a bundled map: sbb, trafikverket. Without it, a draft is written"
    )
    works.add_argument("--out", metavar="NEW", required=True, help=CASE_KINDS)
    works.add_argument("--into", metavar="CASE", help="add the works to a copy of this case")
    works.add_argument("--network-only", action="store_true", help="leave out that case's own works")
    works.add_argument("--movable-days", type=int, metavar="N", help="let works move this far either way")


def _import(quiet: bool, **options: Any) -> int:
    imported = renewal_mzn.import_works(**options)
    if not quiet:
        written = (f"Wrote {path}: {_FILES[kind]}." for kind, path in imported.files.items())
        print(*imported.notes, *written, sep="\n")
    return 0
