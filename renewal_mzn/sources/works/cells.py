"""The cells of one row by what they are, in the product's words, and the amount that they give."""

import re
from dataclasses import dataclass
from datetime import timedelta

from renewal_mzn.sheets.cells import Style, parse_cell
from renewal_mzn.sheets.columns import Column
from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.grid import Share
from renewal_mzn.sheets.weekdays import DAY_NAMES
from renewal_mzn.sources.works.listing import ListRow, cell_text
from renewal_mzn.sources.works.map import GROUP_OF, WorksMap, plain
from renewal_mzn.sources.works.remarks import LeftOut, unknown_word

_TICK = re.compile("[x×✓✔☑•●*1yj]|yes|ja|oui|s[iìí]|kyllä|true|wahr|vrai|sant")
_NO_TICK = re.compile("[-.☐0n]?|no|nein?|ne[ej]|non|ei|false|falsch|faux|falskt")
_NOTHING = ("-", "?", "n/a")  # typed in place of an empty cell
_AMOUNT = Column("amount", "amount", "")


@dataclass(frozen=True)
class Cells:
    row: ListRow
    works_map: WorksMap

    def raw(self, heading: str) -> str:
        try:
            return cell_text(self.row.cells.get(heading, "")).strip()
        except Refusal as refusal:
            raise LeftOut("unreadable cell", f"in {shown(heading)}, {refusal.problem}") from refusal

    def all(self, name: str) -> list[str]:
        """The filled cells of a field, or else its default."""
        group, headings = GROUP_OF[name], self.works_map.columns.get(name, ())
        words = self.works_map.words[group]
        if name == "days" and len(headings) == len(DAY_NAMES):
            texts = [
                day for day, heading in zip(DAY_NAMES, headings, strict=True) if self._is_ticked(heading)
            ]
        else:
            texts = [self._translated(heading, name) for heading in headings]
        return [text for text in texts if text.strip()] or [
            text for text in [words.whole(self.works_map.defaults.get(name, ""))] if text
        ]

    def first(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    def lines(self, name: str) -> str:
        return "\n".join(self.all(name))

    def check_wanted(self) -> None:
        """Raises LeftOut for a row that [keep] or [skip] rules out."""
        for table, is_kept in ((self.works_map.keep, True), (self.works_map.skip, False)):
            for heading, values in table.items():
                text = self.raw(heading)
                shapes = (
                    ".+" if value == "*" else re.escape(plain(value)).replace(r"\*", ".*") for value in values
                )
                if any(re.fullmatch(shape, plain(text)) for shape in shapes) != is_kept:
                    raise LeftOut("ruled out by the map", f"{heading} is {shown(text) if text else 'blank'}")

    def amount(self) -> float:
        """A Share, or trains per hour."""
        text, unit = self.first("amount"), self.works_map.amount_unit
        if not text:
            raise LeftOut("no amount", "nothing says how much capacity it takes, nor does [defaults]")
        if (fraction := re.fullmatch(r"(\d{1,3}) ?/ ?([1-9]\d{0,2})", text)) is not None:
            amount: object = Share(int(fraction[1]) / int(fraction[2]))
        else:
            try:  # no amount runs into thousands, so a comma is a decimal mark
                amount = parse_cell(re.sub(r"(?<=\d),(?=\d)", ".", text), _AMOUNT, Style())
            except Refusal:
                raise unknown_word(text, "amount") from None
        assert isinstance(amount, float)
        if not amount:
            raise LeftOut("takes no capacity", "its amount is 0")
        if not isinstance(amount, Share) and unit is None:
            fix = 'set amount_unit = "share", "percent" or "trains"'
            raise LeftOut("amount without a unit", f"{shown(text)} is a bare number: {fix}")
        if not isinstance(amount, Share) and unit != "trains":
            amount = Share(amount / (100 if unit == "percent" else 1))
        if isinstance(amount, Share) and amount > 1:
            raise LeftOut("amount over 100%", f"{shown(text)} is {amount * 100:g}% of the capacity")
        return amount

    def _translated(self, heading: str, name: str) -> str:
        words, text, cell = (
            self.works_map.words[GROUP_OF[name]],
            self.raw(heading),
            self.row.cells.get(heading),
        )
        if plain(text) in words.meanings:
            return words.whole(text)
        if plain(heading) in words.meanings and (
            _TICK.fullmatch(plain(text)) or _NO_TICK.fullmatch(plain(text))
        ):
            return words.whole(heading) if _TICK.fullmatch(plain(text)) else ""
        if name.endswith("_time") and type(cell) is float and 0 < cell < 1:  # a time that has lost its format
            return cell_text(timedelta(days=cell))
        if plain(text) in _NOTHING:
            return ""
        return words.within(text) if GROUP_OF[name] in ("when", "dates") else text

    def _is_ticked(self, heading: str) -> bool:
        return not _NO_TICK.fullmatch(plain(self.works_map.words["when"].whole(self.raw(heading))))
