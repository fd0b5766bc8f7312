"""The commands that make or check a case."""

from typing import Any

import renewal_mzn
from renewal_mzn.cli.flags import Commands, add_command

_KIND = "a folder for CSV tables, or a name that ends in .xlsx"


def add_commands(commands: Commands) -> None:
    add_command(commands, "validate", "check a case and list all its faults", _validate, "case --set --quiet")

    new = add_command(commands, "new", "write an example case, with each column explained", _new, "--quiet")
    new.add_argument("path", metavar="CASE", help=_KIND)

    generate = add_command(
        commands, "generate", "write a synthetic case of any size", _make("generate"), "--seed --quiet"
    )
    generate.add_argument("--out", metavar="CASE", required=True, help=_KIND)
    generate.add_argument("--size", help="small (default), medium, regional or national")
    for flag in ("--projects", "--periods", "--nodes", "--relations", "--tasks-per-project"):
        generate.add_argument(flag, type=int, metavar="N", help="instead of the size's own number")

    gtfs = add_command(
        commands,
        "import-gtfs",
        "turn a GTFS timetable into a case's network and traffic",
        _make("import_gtfs"),
        "--quiet",
    )
    gtfs.add_argument("feed", metavar="FEED", help="a zip file or a folder")
    gtfs.add_argument("--date", required=True, help="the day whose trains are taken, such as 2027-03-15")
    gtfs.add_argument("--out", metavar="CASE", required=True, help=_KIND)
    gtfs.add_argument("--week", action="store_true", help="take seven days from that date")
    gtfs.add_argument("--margin", type=float, help="capacity above each link's peak use (default: 0.25)")
    gtfs.add_argument("--horizon-days", type=int, metavar="N", help="the case's length (default: 91)")
    gtfs.add_argument("--diversions", type=int, metavar="N", help="most extra routes a relation (default: 4)")
    gtfs.add_argument("--cancel-cost", type=float, metavar="COST", help="per train (default: 100)")
    gtfs.add_argument("--delay-cost", type=float, metavar="COST", help="per train-hour (default: 20)")
    gtfs.add_argument("--route-types", type=int, nargs="+", metavar="TYPE", help="(default: all rail)")
    gtfs.add_argument("--traffic-period-hours", type=float, metavar="HOURS", help="(default: 1)")


def _validate(quiet: bool, **options: Any) -> int:
    summary = renewal_mzn.validate(**options).summary
    if not quiet:
        counts = ", ".join(f"{count} {name}" for name, count in summary["counts"].items() if count)
        print(f"The case is valid: {counts}.", *(f"Note: {note}" for note in summary["notes"]), sep="\n")
    return 0


def _new(path: str, quiet: bool) -> int:
    written = renewal_mzn.new(path)
    if not quiet:
        print(f"Wrote {written}. Edit it, then run: renewal-mzn plan {written} --out results")
    return 0


def _make(name: str) -> Any:
    def run(quiet: bool, **options: Any) -> int:
        case = getattr(renewal_mzn, name)(**options)
        if not quiet:
            counts = (
                f"{len(case.links)} links, {len(case.relations)} relations, {len(case.projects)} projects"
            )
            print(
                *case.notes, f"Wrote {options['out']}: {counts}, {case.settings.periods} periods.", sep="\n"
            )
        return 0

    return run
