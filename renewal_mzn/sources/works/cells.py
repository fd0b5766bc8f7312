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
from renewal_mzn.sources.works.map import GROUP_OF, WorksMap, fits, plain
from renewal_mzn.sources.works.remarks import LeftOut, unknown_word

TICK = re.compile("[x×✓✔☑•●*1yj]|yes|ja|oui|s[iìí]|kyllä|true|wahr|vrai|sant")
NO_TICK = re.compile("[-.☐0n]?|no|nein?|ne[ej]|non|ei|false|falsch|faux|falskt")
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

    def given(self, name: str) -> list[str]:
        """The filled cells of a field."""
        columns = self.works_map.columns
        headings = columns.get(name, ())
        if name == "days" and len(headings) == len(DAY_NAMES):
            return [day for day, heading in zip(DAY_NAMES, headings, strict=True) if self._is_ticked(heading)]
        if name == "when":  # a pattern among the dates is read with them
            headings = tuple(each for each in headings if each not in columns.get("dates", ()))
        return [text for heading in headings if (text := self._translated(heading, name)).strip()]

    def all(self, name: str) -> list[str]:
        """Those, or else its default."""
        default = self.works_map.defaults.get(name, "")
        return self.given(name) or list(filter(None, [self._in_our_words(default, name)]))

    def first(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    def lines(self, name: str) -> str:
        return "\n".join(self.all(name))

    def check_wanted(self) -> None:
        """Raises LeftOut for a row that [keep] or [skip] rules out."""
        for table, is_kept in ((self.works_map.keep, True), (self.works_map.skip, False)):
            for heading, values in table.items():
                text = self.raw(heading)
                if any(fits(text, value) for value in values) != is_kept:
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
        words, text = self.works_map.words[GROUP_OF[name]], self.raw(heading)
        cell = self.row.cells.get(heading)
        if plain(text) in words.meanings:
            return words.whole(text)
        if plain(heading) in words.meanings and (
            TICK.fullmatch(plain(text)) or NO_TICK.fullmatch(plain(text))
        ):
            return words.whole(heading) if TICK.fullmatch(plain(text)) else ""
        if name.endswith("_time") and type(cell) is float and 0 < cell < 1:  # a time that has lost its format
            return cell_text(timedelta(days=cell))
        if plain(text) in _NOTHING:
            return ""
        return self._in_our_words(re.sub(r"^(\d+)\.0$", r"\1", text), name)  # as exporters write numbers

    def _in_our_words(self, text: str, name: str) -> str:
        """Places and tracks are translated later, one by one."""
        group = GROUP_OF[name]
        words = self.works_map.words[group]
        if group in ("places", "track"):
            return words.meanings.get(plain(text), text)
        return words.within(text) if group in ("when", "dates") else words.whole(text)

    def _is_ticked(self, heading: str) -> bool:
        return not NO_TICK.fullmatch(plain(self.works_map.words["when"].whole(self.raw(heading))))
