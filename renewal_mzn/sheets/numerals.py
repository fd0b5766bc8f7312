"""Numbers as people write them: 1234.5, 1 234,5, 1,234.5, 1'234.5, 1.2E3."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from renewal_mzn.sheets.findings import Refusal, shown

_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # 1,234 may be a thousand times 1.234
_CURRENCY = r"(?:US\$|[$€£¥]|k[rč]\.?|s?fr\.?|zł|euros?|CHF|CZK|DKK|EUR|GBP|HUF|NOK|PLN|SEK|USD)"
_AROUND_MONEY = re.compile(rf"^{_CURRENCY} ?|(?:[.,:][-–])? ?{_CURRENCY}$|[.,:][-–]$", re.IGNORECASE)
_LONGEST = 100
_OTHER = {".": ",", ",": "."}


@dataclass(frozen=True)
class NumberStyle:
    """What a file shows about how its author writes numbers."""

    decimal_marks: frozenset[str] = frozenset()
    separator: str | None = None


def decimal_marks(texts: Iterable[str]) -> frozenset[str]:
    """The decimal marks used by those numbers that can be read in only one way."""
    marks = set()
    for text in texts:
        text = _ascii(without_currency(text))
        if len(text) > _LONGEST or _EITHER.fullmatch(text):
            continue
        if _PLAIN.fullmatch(text):
            marks |= set(text) & set(_OTHER)
        elif (grouped := _GROUPED.fullmatch(text)) and (mark := grouped[2] or _OTHER.get(grouped[1])):
            marks.add(mark)
    return frozenset(marks)


def could_be_thousands(text: str) -> bool:
    return _EITHER.fullmatch(text) is not None


def parse_number(text: str, style: NumberStyle) -> float | None:
    """The number, or None if the text is none. Refuses one that could be read in two ways."""
    text = _ascii(text)
    if len(text) > _LONGEST:
        return None
    if (either := _EITHER.fullmatch(text)) and _marks_thousands(text, either[1], style):
        return float(text.replace(either[1], ""))
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    return None


def parse_money(text: str, style: NumberStyle) -> float | None:
    """As `parse_number`, with any currency sign. Money seldom has three decimals, so a doubt is a fault."""
    bare = _ascii(without_currency(text))
    if (either := _EITHER.fullmatch(bare)) and style.decimal_marks != {_OTHER[either[1]]}:
        looks_grouped = bare.endswith("0") or style.separator not in (",", None)
        if bare != _ascii(text) or (looks_grouped and style.decimal_marks != {either[1]}):
            raise _ambiguous(bare, either[1])
    return parse_number(bare, style)


def without_currency(text: str) -> str:
    """Excel saves a cell that is formatted as money with its sign."""
    return _AROUND_MONEY.sub("", text)


def _ascii(text: str) -> str:
    if text.isascii() or any(letter.isdigit() and not letter.isdecimal() for letter in text):
        return text  # 10² must not become 102
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").replace("’", "'")


def _marks_thousands(text: str, mark: str, style: NumberStyle) -> bool:
    if style.decimal_marks == {mark}:
        return False
    if style.separator == ";":
        if style.decimal_marks == {_OTHER[mark]}:
            return True
        if not text.endswith("0"):  # nobody pads a decimal, but round sums end in 0
            return False
    elif mark == ".":
        if style.decimal_marks != {","} or (style.separator == "," and not text.endswith("0")):
            return False
    elif style.decimal_marks == {"."}:
        return True
    raise _ambiguous(text, mark)


def _ambiguous(text: str, mark: str) -> Refusal:
    whole, decimal = text.replace(mark, ""), f"{float(text.replace(',', '.')):g}"
    padded = decimal + "0" * could_be_thousands(decimal)
    return Refusal(f"{shown(text)} could be {whole} or {decimal}", f"write {whole} or {padded}")
