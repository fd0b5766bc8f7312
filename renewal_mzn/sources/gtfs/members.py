"""Finding a feed's tables in a zip file or a folder."""

import zipfile
from pathlib import Path, PurePosixPath

from renewal_mzn.errors import Fault, InputError, bad_input

REQUIRED_TABLES = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")


def _members_of(path: Path, archive: zipfile.ZipFile | None) -> list[str]:
    if archive is not None:
        return archive.namelist()
    files = [*path.iterdir(), *path.glob("*/*")]
    return [file.relative_to(path).as_posix() for file in files if file.is_file()]


def find_tables(path: Path, archive: zipfile.ZipFile | None) -> dict[str, str]:
    """Table name to member, in the outermost folder that holds a feed."""
    members = _members_of(path, archive)
    folders: dict[PurePosixPath, dict[str, str]] = {}
    for member in members:
        place = PurePosixPath(member.replace("\\", "/"))
        if "__MACOSX" not in place.parts:
            folders.setdefault(place.parent, {})[place.name.lower()] = member
    feeds = [folder for folder, tables in folders.items() if tables.keys() & set(REQUIRED_TABLES)]
    if not feeds:
        inner = [member for member in members if member.lower().endswith(".zip")]
        fix = f"give one of the zip files in it: {', '.join(inner[:5])}" if inner else "give a GTFS feed"
        raise bad_input(f"{path} holds none of {', '.join(REQUIRED_TABLES)}", fix)
    depth = min(len(folder.parts) for folder in feeds)
    feeds = sorted(folder for folder in feeds if len(folder.parts) == depth)
    if len(feeds) > 1:
        names = ", ".join(map(str, feeds[:5]))
        raise bad_input(f"{path} holds several feeds: {names}", "give the folder of one of them")
    tables = folders[feeds[0]]
    fix = "add it, or download the feed again"
    faults = [Fault("the file is missing", fix, table) for table in REQUIRED_TABLES if table not in tables]
    if not tables.keys() & {"calendar.txt", "calendar_dates.txt"}:
        faults.append(Fault("the feed has neither calendar.txt nor calendar_dates.txt", "add one of them"))
    if faults:
        raise InputError(faults)
    return tables
