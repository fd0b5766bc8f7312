"""The tables of a GTFS feed, streamed row by row from a zip file or a folder."""

import codecs
import csv
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from difflib import get_close_matches
from operator import itemgetter
from pathlib import Path, PurePosixPath
from typing import IO

from renewal_mzn.errors import Fault, InputError, bad_input

MAX_TABLE_BYTES = 16 * 2**30
MAX_LINE_LENGTH = 100_000
# Timetables pack 5 to 40 times. Small files are let through, as they do no harm however well they pack.
MAX_PACKING_RATIO = 200
HARMLESS_BYTES = 16 * 2**20
MAX_FAULTS = 50

_REQUIRED_TABLES = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
_TITLE_ROWS = 10
_DELIMITERS = ",;\t|"
# zipfile raises RuntimeError for passwords and for compression methods that it lacks.
_UNREADABLE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


class Feed:
    """Reads tables, and gathers the faults found in them so that the user sees them together."""

    def __init__(self, path: Path, archive: zipfile.ZipFile | None) -> None:
        self._path = path
        self._archive = archive
        self._members = _find_tables(path, _members_of(path, archive))
        self._faults: list[Fault] = []
        self._not_utf8: set[str] = set()

    def has(self, table: str) -> bool:
        return table in self._members

    def fault(self, table: str, row: int | None, column: str | None, problem: str, fix: str) -> None:
        self._faults.append(Fault(problem, fix, table, row, column))
        if len(self._faults) >= MAX_FAULTS:
            self._faults.append(Fault("the rest of the feed was not read", "mend the above and try again"))
            self.raise_faults()

    def raise_faults(self) -> None:
        if self._faults:
            raise InputError(self._faults)

    def notes(self) -> list[str]:
        return [
            f"{table} is not UTF-8, as GTFS requires, and was read as Windows-1252. "
            "If names look wrong, save it as UTF-8."
            for table in sorted(self._not_utf8)
        ]

    def rows(
        self, table: str, required: Sequence[str], optional: Sequence[str] = ()
    ) -> Iterator[tuple[int, list[str]]]:
        """Each row's number and its trimmed cells, in the order asked for. An absent table has no rows."""
        if not self.has(table):
            return
        number = 0
        try:
            with self._open(table) as binary:
                lines = self._lines(table, binary)
                number, delimiter, header = self._header(table, lines, required)
                if not header:
                    return
                width = len(header)
                # Absent columns point at a blank cell that is added to each row.
                pick = itemgetter(*(header.index(c) if c in header else -1 for c in (*required, *optional)))
                reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
                lines_read = 0
                for cells in reader:
                    if reader.line_num > lines_read + 1 and _swallows_rows(cells, delimiter, width):
                        raise csv.Error("a quoted value runs on into the next rows")
                    number, lines_read = number + 1, reader.line_num
                    if len(cells) != width:
                        if any(cell.strip() for cell in cells[width:]):
                            problem = f"the row has {len(cells)} values but the header has {width}"
                            self.fault(table, number, None, problem, f"quote values that hold {delimiter!r}")
                            continue
                        cells += [""] * (width - len(cells))
                    cells.append("")
                    values = [cell.strip() for cell in pick(cells)]
                    if any(values):
                        yield number, values
        except csv.Error as error:
            self.fault(table, number + 1, None, f"this is not CSV ({error})", "look for an unclosed quote")
            self.raise_faults()
        except _UNREADABLE as error:
            fix = "download the feed again, or unpack it and give the folder"
            self.fault(table, None, None, f"the file cannot be read ({error})", fix)
            self.raise_faults()

    def _open(self, table: str) -> IO[bytes]:
        if self._archive is None:
            return (self._path / self._members[table]).open("rb")
        # zipfile stops at the size that a member declares, so the declared size can be trusted.
        member = self._archive.getinfo(self._members[table])
        packed = min(member.compress_size, self._path.stat().st_size)
        if member.file_size > min(MAX_TABLE_BYTES, max(HARMLESS_BYTES, MAX_PACKING_RATIO * packed)):
            problem = f"{packed:,} bytes unpack to {member.file_size:,}, far more than a timetable does"
            self.fault(table, None, None, problem, "if you trust the feed, unpack it and give the folder")
            self.raise_faults()
        return self._archive.open(member)

    def _lines(self, table: str, binary: IO[bytes]) -> Iterator[str]:
        start = binary.read(2)
        binary.seek(0)
        encoding = "utf-16" if start in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
        with io.TextIOWrapper(binary, encoding, errors="surrogateescape", newline="") as text:
            while line := text.readline(MAX_LINE_LENGTH):
                if len(line) == MAX_LINE_LENGTH or "\0" in line:
                    problem = f"this is not a text table, or a line has over {MAX_LINE_LENGTH:,} characters"
                    self.fault(table, None, None, problem, "save it as CSV in UTF-8")
                    self.raise_faults()
                if not line.isascii():
                    raw = line.encode(errors="surrogateescape")
                    try:
                        line = raw.decode()
                    except UnicodeDecodeError:
                        self._not_utf8.add(table)
                        line = raw.decode("cp1252", errors="replace")
                yield line

    def _header(
        self, table: str, lines: Iterator[str], required: Sequence[str]
    ) -> tuple[int, str, list[str]]:
        """The header's row, the delimiter and the column names, which are none in an empty file."""
        candidates = []
        for number, line in zip(range(1, _TITLE_ROWS + 1), lines, strict=False):
            delimiter = max(_DELIMITERS, key=line.count)
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            header = ["_".join(cell.lower().split()) for cell in cells]
            if set(required) <= set(header):
                return number, delimiter, header
            if any(header):
                candidates.append((number, header))
        if candidates:
            number, header = max(candidates, key=lambda found: len(set(required) & set(found[1])))
            for column in required:
                if column not in header:
                    near = get_close_matches(column, set(header) - set(required), n=1, cutoff=0.85)
                    fix = f"rename {near[0]!r} to {column!r}" if near else "add it, as GTFS requires"
                    self.fault(table, number, column, "the column is missing", fix)
        elif table in _REQUIRED_TABLES:
            self.fault(table, None, None, "the file is empty", "download the feed again")
        self.raise_faults()
        return 0, ",", []


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    return any(line.count(delimiter) >= width - 1 for cell in cells for line in cell.splitlines()[1:])


@contextmanager
def open_feed(path: Path) -> Iterator[Feed]:
    with ExitStack() as stack:
        try:
            archive = None if path.is_dir() else stack.enter_context(zipfile.ZipFile(path))
            feed = Feed(path, archive)
        except FileNotFoundError:
            raise bad_input(f"{path} does not exist", "give a GTFS zip file or folder") from None
        except _UNREADABLE as error:
            raise bad_input(
                f"{path} cannot be read as a GTFS feed ({error})", "give a complete GTFS zip file or folder"
            ) from None
        yield feed


def _members_of(path: Path, archive: zipfile.ZipFile | None) -> list[str]:
    if archive is not None:
        return archive.namelist()
    files = [*path.iterdir(), *path.glob("*/*")]
    return [file.relative_to(path).as_posix() for file in files if file.is_file()]


def _find_tables(path: Path, members: list[str]) -> dict[str, str]:
    """Table name to member, in the outermost folder that holds a feed."""
    folders: dict[PurePosixPath, dict[str, str]] = {}
    for member in members:
        place = PurePosixPath(member.replace("\\", "/"))
        if "__MACOSX" not in place.parts:
            folders.setdefault(place.parent, {})[place.name.lower()] = member
    feeds = [folder for folder, tables in folders.items() if tables.keys() & set(_REQUIRED_TABLES)]
    if not feeds:
        inner = [member for member in members if member.lower().endswith(".zip")]
        fix = f"give one of the zip files in it: {', '.join(inner[:5])}" if inner else "give a GTFS feed"
        raise bad_input(f"{path} holds none of {', '.join(_REQUIRED_TABLES)}", fix)
    depth = min(len(folder.parts) for folder in feeds)
    feeds = sorted(folder for folder in feeds if len(folder.parts) == depth)
    if len(feeds) > 1:
        names = ", ".join(map(str, feeds[:5]))
        raise bad_input(f"{path} holds several feeds: {names}", "give the folder of one of them")
    tables = folders[feeds[0]]
    fix = "add it, or download the feed again"
    faults = [Fault("the file is missing", fix, table) for table in _REQUIRED_TABLES if table not in tables]
    if not tables.keys() & {"calendar.txt", "calendar_dates.txt"}:
        faults.append(Fault("the feed has neither calendar.txt nor calendar_dates.txt", "add one of them"))
    if faults:
        raise InputError(faults)
    return tables
