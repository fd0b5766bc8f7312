"""The tables of a GTFS feed, streamed row by row from a zip file or a folder."""

import codecs
import csv
import io
import lzma
import zipfile
import zlib
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from difflib import get_close_matches
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import IO, NamedTuple

from renewal_mzn.errors import Fault, InputError, bad_input
from renewal_mzn.sources.gtfs.members import REQUIRED_TABLES, find_tables

MAX_TABLE_BYTES = 16 * 2**30
MAX_LINE_LENGTH = 100_000
# Timetables pack 5 to 40 times. Small files are let through, as they do no harm however well they pack.
MAX_PACKING_RATIO = 200
HARMLESS_BYTES = 16 * 2**20

_MOST_FAULTS_SHOWN = 50
_MOST_FAULTS_KEPT = 10_000
_BLOCK_CHARACTERS = 2**16
_BLOCK_LINES = 50_000
_TITLE_ROWS = 10
_NO_LINE_ENDS = "\v\f\x1c\x1d\x1e"  # though str.splitlines takes them for such
_DELIMITERS = ",;\t|"
# zipfile raises RuntimeError for passwords and for compression methods that it lacks.
UNREADABLE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


class Block(NamedTuple):
    lines: list[str]
    delimiter: str
    places: list[int]  # of the columns asked for


class Feed:
    """Reads tables. A fault in a row is kept in `faults` and reading goes on. A broken table is refused."""

    def __init__(self, path: Path, archive: zipfile.ZipFile | None) -> None:
        self._path = path
        self._archive = archive
        self._members = find_tables(path, archive)
        self.faults: list[Fault] = []
        self.repeated: Counter[str] = Counter()  # rows that say again what another says, by table
        self._not_utf8: set[str] = set()

    def has(self, table: str) -> bool:
        return table in self._members

    def fault(self, table: str, row: int | None, column: str | None, problem: str, fix: str) -> None:
        if len(self.faults) < _MOST_FAULTS_KEPT:
            self.faults.append(Fault(problem, fix, table, row, column))

    def refusal(self, otherwise: Fault) -> InputError:
        """The error for a feed that has no train left. Its faults are the likely cause, if it has any."""
        faults = self.faults[:_MOST_FAULTS_SHOWN] or [otherwise]
        if len(self.faults) > _MOST_FAULTS_SHOWN:
            faults.append(Fault("more faults are not listed", "mend the above and try again"))
        return InputError(faults)

    def notes(self) -> list[str]:
        notes = [
            f"{table} is not UTF-8, as GTFS requires, and was read as Windows-1252. "
            "If names look wrong, save it as UTF-8."
            for table in sorted(self._not_utf8)
        ]
        if self.repeated:
            tables = ", ".join(f"{count} in {table}" for table, count in self.repeated.items())
            notes.append(f"{self.repeated.total()} repeated rows were read once: {tables}.")
        return notes

    def rows(
        self,
        table: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        only: Container[str] | None = None,
    ) -> Iterator[tuple[int, list[str]]]:
        """Each row's number and its trimmed cells, in the order asked for. An absent table has no rows.

        With `only`, rows whose first required cell is not in it are skipped unchecked.
        """
        if not self.has(table):
            return
        number = 0
        try:
            with self._open(table) as text:
                lines = self._lines(table, text)
                number, delimiter, header = self._header(table, lines, required)
                if not header:
                    return
                width, key = len(header), header.index(required[0])
                # Absent columns point at a blank cell that is added to each row.
                pick = itemgetter(*(header.index(c) if c in header else -1 for c in (*required, *optional)))
                reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
                lines_read = 0
                for cells in reader:
                    if reader.line_num > lines_read + 1 and _swallows_rows(cells, delimiter, width):
                        raise csv.Error("a quoted value runs on into the next rows")
                    number, lines_read = number + 1, reader.line_num
                    if only is not None and (len(cells) <= key or cells[key].strip() not in only):
                        continue
                    if len(cells) != width:
                        if any(cell.strip() for cell in cells[width:]):
                            problem = f"the row has {len(cells)} values but the header has {width}"
                            self.fault(table, number, None, problem, f"quote values that hold {delimiter!r}")
                            continue
                        cells += [""] * (width - len(cells))
                    cells.append("")
                    values = list(map(str.strip, pick(cells)))
                    if any(values):
                        yield number, values
        except csv.Error as error:
            raise _broken(
                table, f"this is not CSV ({error})", "look for an unclosed quote", number + 1
            ) from None
        except UNREADABLE as error:
            fix = "download the feed again, or unpack it and give the folder"
            raise _broken(table, f"the file cannot be read ({error})", fix) from None

    def blocks(self, table: str, columns: Sequence[str]) -> Iterator[Block]:
        """A table's lines, many at a time. Raises one of UNREADABLE if the file is damaged."""
        with self._open(table) as text:
            lines = self._lines(table, text)
            _, delimiter, header = self._header(table, lines, columns)
            places = [header.index(column) for column in columns]
            while block := list(islice(lines, _BLOCK_LINES)):
                yield Block(block, delimiter, places)

    @contextmanager
    def _open(self, table: str) -> Iterator[IO[str]]:
        with self._open_bytes(table) as binary:
            start = binary.read(2)
            binary.seek(0)
            encoding = "utf-16" if start in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
            with io.TextIOWrapper(binary, encoding, errors="surrogateescape", newline="") as text:
                yield text

    def _open_bytes(self, table: str) -> IO[bytes]:
        if self._archive is None:
            return (self._path / self._members[table]).open("rb")
        # zipfile stops at the size that a member declares, so the declared size can be trusted.
        member = self._archive.getinfo(self._members[table])
        packed = min(member.compress_size, self._path.stat().st_size)
        if member.file_size > min(MAX_TABLE_BYTES, max(HARMLESS_BYTES, MAX_PACKING_RATIO * packed)):
            problem = f"{packed:,} bytes unpack to {member.file_size:,}, far more than a timetable does"
            raise _broken(table, problem, "if you trust the feed, unpack it and give the folder")
        return self._archive.open(member)

    def _lines(self, table: str, text: IO[str]) -> Iterator[str]:
        blocks = iter(lambda: text.read(_BLOCK_CHARACTERS) + text.readline(MAX_LINE_LENGTH), "")
        return chain.from_iterable(self._checked(table, block) for block in blocks)

    def _checked(self, table: str, block: str) -> list[str]:
        is_plain = block.isascii() and not any(letter in block for letter in _NO_LINE_ENDS)
        lines = block.splitlines(keepends=True) if is_plain else io.StringIO(block, newline="").readlines()
        if "\0" in block or max(map(len, lines)) >= MAX_LINE_LENGTH:
            problem = f"this is not a text table, or a line has over {MAX_LINE_LENGTH:,} characters"
            raise _broken(table, problem, "save it as CSV in UTF-8")
        return (
            lines if is_plain else [line if line.isascii() else self._decoded(table, line) for line in lines]
        )

    def _decoded(self, table: str, line: str) -> str:
        raw = line.encode(errors="surrogateescape")
        try:
            return raw.decode()
        except UnicodeDecodeError:
            self._not_utf8.add(table)
            return raw.decode("cp1252", errors="replace")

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
            faults = []
            for column in required:
                if column not in header:
                    near = get_close_matches(column, set(header) - set(required), n=1, cutoff=0.85)
                    fix = f"rename {near[0]!r} to {column!r}" if near else "add it, as GTFS requires"
                    faults.append(Fault("the column is missing", fix, table, number, column))
            raise InputError(faults)
        if table in REQUIRED_TABLES:
            raise _broken(table, "the file is empty", "download the feed again")
        return 0, ",", []


def _broken(table: str, problem: str, fix: str, row: int | None = None) -> InputError:
    return InputError([Fault(problem, fix, table, row)])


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
        except UNREADABLE as error:
            raise bad_input(
                f"{path} cannot be read as a GTFS feed ({error})", "give a complete GTFS zip file or folder"
            ) from None
        yield feed
