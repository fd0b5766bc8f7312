"""The parts of an .xlsx file: its sheets, shared texts and styles.

openpyxl's public readers cannot serve here. They hide formulas without a result, garble escaped text, and
show merged cells and hidden rows only after loading every cell of every sheet.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse

from renewal_mzn.sheets import limits
from renewal_mzn.sheets.findings import Refusal
from renewal_mzn.sheets.text import unescaped

SAVE_AGAIN = "open it in Excel or LibreOffice, and save it as .xlsx without a password"


class SheetPart(NamedTuple):
    path: str
    is_hidden: bool


class Archive:
    def __init__(self, data: bytes, name: str) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._check_unpacked_size(name)
        main = next(path for kind, path in self._related("").values() if kind == "officeDocument")
        book, related = fromstring(self._zip.read(main)), self._related(main)
        self._paths = dict(related.values())  # by kind
        self.counts_from_1904 = any(is_set(each, "date1904") for each in book.iterfind("{*}workbookPr"))
        self.sheets: dict[str, SheetPart] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            kind, path = related[next(value for key, value in sheet.items() if key.endswith("}id"))]
            if kind == "worksheet":
                self.sheets[sheet.attrib["name"]] = SheetPart(
                    path, "hidden" in sheet.get("state", "").lower()
                )

    @cached_property
    def texts(self) -> list[tuple[str, bool]]:
        """Each with whether a part of it is struck through."""
        path = self._paths.get("sharedStrings")
        return [(text_of(each), has_strike(each)) for _, each in self.elements(path, "si")] if path else []

    @cached_property
    def _styles(self) -> Element:
        path = self._paths.get("styles")
        return fromstring(self._zip.read(path)) if path else Element("styleSheet")

    @cached_property
    def struck_styles(self) -> frozenset[int]:
        fonts = {n for n, font in enumerate(self._styles.iterfind("{*}fonts/{*}font")) if has_strike(font)}
        styles = enumerate(self._styles.iterfind("{*}cellXfs/{*}xf"))
        return frozenset(n for n, style in styles if int(style.get("fontId", 0)) in fonts)

    @cached_property
    def number_formats(self) -> list[str]:
        """By the number of a cell's style."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        styles = self._styles
        own = styles.iterfind("{*}numFmts/{*}numFmt")
        codes = BUILTIN_FORMATS | {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in own}
        return [codes.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]

    def elements(self, path: str, *tags: str) -> Iterator[tuple[str, Element]]:
        """A part's elements with these tags, each emptied after use to save memory."""
        with self._zip.open(path) as content:
            for _, element in iterparse(content):
                if (tag := element.tag.rpartition("}")[2]) in tags:
                    yield tag, element
                    element.clear()

    def _related(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that this one refers to, by its id."""
        folder, name = posixpath.split(path)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in fromstring(self._zip.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        }

    def _check_unpacked_size(self, name: str) -> None:
        smaller = "remove the sheets, rows and pictures that are not needed"
        parts = self._zip.infolist()
        # zipfile never yields more than a part declares, so the declared sizes can be trusted.
        size = sum(part.file_size for part in parts)
        if size > limits.UNPACKED_BYTES:
            limit = f"{limits.UNPACKED_BYTES:,}"
            raise Refusal(f"{name} unpacks to {size:,} bytes, above the limit of {limit}", smaller)
        if len(parts) > limits.WORKBOOK_PARTS:
            raise Refusal(f"{name} has more than the limit of {limits.WORKBOOK_PARTS:,} parts", smaller)
        for part in parts:
            rows = tags = 0
            with self._zip.open(part) as content:
                while chunk := content.read(2**20):
                    if b"<!ENTITY" in chunk and re.search(r"\.(xml|rels)$", part.filename):
                        raise Refusal(f"{name} holds XML entities, which unpack without limit", SAVE_AGAIN)
                    rows += chunk.count(b"</row>")
                    tags += chunk.count(b"<")
            if rows > limits.ROWS or tags > limits.CELLS:
                raise Refusal(
                    f"{name} has a sheet above the limit of {limits.ROWS:,} rows, or too wide", smaller
                )


def is_set(element: Element, attribute: str) -> bool:
    return element.get(attribute) in ("1", "true")


def has_strike(element: Element) -> bool:
    return any(
        each.tag.endswith("}strike") and each.get("val") not in ("0", "false") for each in element.iter()
    )


def text_of(element: Element) -> str:
    """A text that may be in several runs of formatting, without its phonetic guide."""
    runs = [child for child in element if not child.tag.endswith("rPh")]
    return unescaped(
        "".join(part.text or "" for run in runs for part in run.iter() if part.tag.endswith("}t"))
    )
