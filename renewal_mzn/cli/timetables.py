"""The command that makes a case from a timetable."""

from renewal_mzn.cli.cases import CASE_KINDS, case_maker
from renewal_mzn.cli.flags import Commands, add_command


def add_commands(commands: Commands) -> None:
    gtfs = add_command(
        commands,
        "import-gtfs",
        "turn a GTFS timetable into a case's network and traffic",
        case_maker("import_gtfs"),
        "--quiet",
    )
    gtfs.add_argument("feed", metavar="FEED", help="a zip file or a folder")
    gtfs.add_argument("--date", required=True, help="the day whose trains are taken, such as 2027-03-15")
    gtfs.add_argument("--out", metavar="CASE", required=True, help=CASE_KINDS)
    gtfs.add_argument(
        "--corrections", metavar="TABLE", help="a CSV file or workbook that overrules the import"
    )
    gtfs.add_argument("--week", action="store_true", help="take seven days from that date")
    gtfs.add_argument("--margin", type=float, help="capacity above each link's peak use (default: 0.25)")
    gtfs.add_argument("--horizon-days", type=int, metavar="N", help="the case's length (default: 91)")
    gtfs.add_argument(
        "--diversions",
        type=int,
        metavar="N",
        help="most listed for a relation, besides the ways round works; 0: none at all (default: 4)",
    )
    gtfs.add_argument("--cancel-cost", type=float, metavar="COST", help="per train (default: 100)")
    gtfs.add_argument("--delay-cost", type=float, metavar="COST", help="per train-hour (default: 20)")
    gtfs.add_argument("--route-types", type=int, nargs="+", metavar="TYPE", help="(default: all rail)")
    gtfs.add_argument("--traffic-period-hours", type=float, metavar="HOURS", help="(default: 1)")
