"""export and doctor: the commands that show the MiniZinc underneath."""

from typing import Any

import renewal_mzn
from renewal_mzn.cli.flags import Commands, add_command
from renewal_mzn.cli.solving import add_day_flags, add_model_flags


def add_commands(commands: Commands) -> None:
    export = add_command(
        commands,
        "export",
        "write a case's .dzn files, and print the minizinc commands that solve them",
        _export,
        "case --set --solver --start --quiet",
    )
    export.add_argument("--out", metavar="DIR", required=True, help="the folder for the data and the models")
    export.add_argument(
        "--result",
        metavar="DIR",
        help="a result of plan: adds its last master problem, with the cuts of any --schedule",
    )
    add_model_flags(export)
    add_day_flags(export)

    add_command(commands, "doctor", "show what is installed and really runs", _doctor, "--quiet")


def _export(quiet: bool, **options: Any) -> int:
    exported = renewal_mzn.export(**options)
    if not quiet:
        print(exported)
    return 0


def _doctor(quiet: bool) -> int:
    diagnosis = renewal_mzn.doctor()
    if not (quiet and diagnosis.works):
        print(diagnosis)
    return 0 if diagnosis.works else 1
