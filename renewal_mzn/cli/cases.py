"""The commands that make or check a case."""

from typing import Any

import renewal_mzn
from renewal_mzn.cli.flags import Commands, add_command
from renewal_mzn.phrases import counted

CASE_KINDS = "a folder for CSV tables, or a name that ends in .xlsx"


def add_commands(commands: Commands) -> None:
    add_command(commands, "validate", "check a case and list all its faults", _validate, "case --set --quiet")

    new = add_command(commands, "new", "write an example case, with each column explained", _new, "--quiet")
    new.add_argument("path", metavar="CASE", help=CASE_KINDS)

    generate = add_command(
        commands, "generate", "write a synthetic case of any size", case_maker("generate"), "--seed --quiet"
    )
    generate.add_argument("--out", metavar="CASE", required=True, help=CASE_KINDS)
    generate.add_argument("--size", help="small (default), medium, regional or national")
    for flag in ("--projects", "--periods", "--nodes", "--relations", "--tasks-per-project"):
        generate.add_argument(flag, type=int, metavar="N", help="instead of the size's own number")


def _validate(quiet: bool, **options: Any) -> int:
    summary = renewal_mzn.validate(**options).summary
    if not quiet:
        counts = ", ".join(
            counted(count, name.removesuffix("s")) for name, count in summary["counts"].items() if count
        )
        print(f"The case is valid: {counts}.", *(f"Note: {note}" for note in summary["notes"]), sep="\n")
    return 0


def _new(path: str, quiet: bool) -> int:
    written = renewal_mzn.new(path)
    if not quiet:
        print(f"Wrote {written}. Edit it, then run: renewal-mzn plan {written} --out results")
    return 0


def case_maker(name: str) -> Any:
    def run(quiet: bool, **options: Any) -> int:
        case = getattr(renewal_mzn, name)(**options)
        if not quiet:
            sizes = {"link": case.links, "relation": case.relations, "project": case.projects}
            counts = ", ".join(counted(len(things), noun) for noun, things in sizes.items())
            periods = counted(case.settings.periods, "period")
            print(*case.notes, f"Wrote {options['out']}: {counts}, {periods}.", sep="\n")
        return 0

    return run
