"""The map: which column of a list is which, what its words mean, and the defaults."""

import re
import tomllib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from renewal_mzn.errors import bad_input
from renewal_mzn.sheets.csv_file import read_bytes
from renewal_mzn.sheets.encoding import decode_all
from renewal_mzn.sheets.findings import Findings, Refusal, listed, shown
from renewal_mzn.sheets.grid import tidy
from renewal_mzn.sheets.opening import attempt, existing_path
from renewal_mzn.sheets.spelling import closest_name

BUNDLED = {path.stem: path for path in sorted((Path(__file__).parent / "maps").glob("*.toml"))}

# What a column can be, by the table of words that translates it.
FIELDS = {
    "id": ("id",),
    "places": ("from", "to", "via", "section", "link"),
    "dates": ("start", "end", "dates", "start_week", "end_week", "weeks", "year", "end_year", "days_off"),
    "when": ("when", "days", "start_time", "end_time", "hours", "duration", "every"),
    "amount": ("amount",),
    "track": ("track",),
    "towards": ("towards",),
}
GROUP_OF = {name: group for group, names in FIELDS.items() for name in names}
_NEEDED = {
    "where the works are": ("from", "section", "link"),
    "their dates": ("start", "dates", "start_week", "weeks"),
    "how much capacity they take": ("amount",),
}
_PARTNERS = {"to": "from", "end": "start", "end_week": "start_week"}
_DASHES = "[‐‑–—−]"
_TABLES = ("columns", "defaults", "words", "keep", "skip")


def plain(text: str) -> str:
    """Text as words are compared: neither case, spacing nor the kind of dash counts."""
    return re.sub(_DASHES, "-", " ".join(text.lower().split()))


def fits(text: str, shape: str) -> bool:
    """A * in the shape is any text, but a blank cell fits only a blank shape."""
    expression = re.escape(plain(shape)).replace(r"\*", ".*")
    return bool(text) == bool(shape) and re.fullmatch(expression, plain(text)) is not None


@dataclass(frozen=True)
class Words:
    meanings: Mapping[str, str] = field(default_factory=dict)  # by the plain word

    def meaning(self, text: str) -> str | None:
        """Of the whole text: by its own entry, or else by the first with a * that fits."""
        if (word := plain(text)) in self.meanings or not word:
            return self.meanings.get(word)
        return next((self.meanings[each] for each in self._wild if fits(word, each)), None)

    def whole(self, text: str) -> str:
        """If the text has no meaning, it may have one without the words that mean nothing."""
        if (meaning := self.meaning(text)) is None:
            text = self._dropped.within(text).strip()
            meaning = self.meaning(text)
        return text if meaning is None else meaning

    def within(self, text: str) -> str:
        """Replace each word or phrase, the longest first. What was put in is not replaced again."""
        if not self.meanings:
            return text
        return self._finder.sub(lambda found: self.meaning(found[0]) or "", re.sub(_DASHES, "-", text))

    @cached_property
    def _wild(self) -> list[str]:
        return [word for word in self.meanings if "*" in word]

    @cached_property
    def _dropped(self) -> "Words":
        return Words({word: "" for word, meaning in self.meanings.items() if not meaning and word != "-"})

    @cached_property
    def _finder(self) -> re.Pattern[str]:
        def edge(letter: str, look: str) -> str:  # so KW is found in KW10, but M not in Mon, nor 1 in 10
            return rf"(?{look}[^\W\d_])" if letter.isalpha() else rf"(?{look}[\d:])" * letter.isdigit()

        def shape(word: str) -> str:  # a * takes as little as it can, or at the end the rest of the line
            phrase = r"\s+".join(map(re.escape, word.split())).replace(r"\*", ".*?")
            return edge(word[0], "<!") + phrase + (r"(?![^\n])" if word[-1] == "*" else edge(word[-1], "!"))

        words = sorted(self.meanings, key=len, reverse=True)
        return re.compile("|".join(map(shape, words)), re.IGNORECASE)


@dataclass(frozen=True)
class WorksMap:
    name: str
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # headings, by field
    defaults: Mapping[str, str] = field(default_factory=dict)
    words: Mapping[str, Words] = field(default_factory=dict)  # for every group of FIELDS
    keep: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # values, by heading
    skip: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    sheet: tuple[str, ...] = ()
    header_row: int | None = None
    fill_down: tuple[str, ...] = ()
    join_ids: bool = False
    section_separator: str | None = None
    date_order: str | None = None
    week_one: date | None = None
    last_night: str = "begins"
    longest_days: float | None = None
    amount_unit: str | None = None
    duration_unit: str | None = None

    @property
    def headings(self) -> tuple[str, ...]:
        named = (heading for headings in self.columns.values() for heading in headings)
        return tuple(dict.fromkeys([*named, *self.keep, *self.skip]))

    def has(self, name: str) -> bool:
        return name in self.columns or name in self.defaults


def read_map(source: str | Path) -> WorksMap:
    """Read a TOML file, or a bundled map by its name. Raises InputError with all its faults."""
    is_bundled = isinstance(source, str) and source.lower() in BUNDLED and not Path(source).is_file()
    forms = f"a TOML file or one of {', '.join(BUNDLED)}; without --map, a draft is written"
    path = BUNDLED[str(source).lower()] if is_bundled else existing_path(source, "a map", forms)
    findings = Findings()
    data = attempt(lambda: read_bytes(path), path.name, findings)
    text = decode_all({path.name: data or b""}, findings).get(path.name, "")
    findings.raise_faults()
    try:
        content = tomllib.loads(re.sub("\r\n?", "\n", text.lstrip("\ufeff").replace("\xa0", " ")))
    except tomllib.TOMLDecodeError as error:
        fix = 'write each key once, as key = "value", with straight quotes also round a key like "Lö natt"'
        raise bad_input(f"{path.name} is not valid TOML: {error}", fix) from error
    works_map = _Reader(path.name, findings).read(content)
    findings.raise_faults()
    return works_map


def _text(value: Any) -> str:
    if isinstance(value, list | dict | bool):
        raise Refusal("is not one text", 'write it in quotes, and quote a key with a dot: "Mo." = "Mon"')
    return tidy(str(value))


def _texts(value: Any) -> tuple[str, ...]:
    if value == []:
        raise Refusal("is empty", "fill it in, or remove it")
    return tuple(map(_text, value if isinstance(value, list) else [value]))


def _checked(is_right: Callable[[Any], object], wanted: str) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if not is_right(value):
            raise Refusal(f"cannot be {shown(value)}", f"write {wanted}")
        return value

    return check


def _one_of(*choices: str) -> Callable[[Any], Any]:
    return _checked(lambda value: value in choices, " or ".join(f'"{choice}"' for choice in choices))


OPTIONS: Mapping[str, Callable[[Any], Any]] = {
    "sheet": _texts,
    "header_row": _checked(lambda value: type(value) is int and value > 0, "the header's last row, like 3"),
    "fill_down": _texts,
    "join_ids": _checked(lambda value: type(value) is bool, "true or false"),
    "section_separator": _checked(lambda value: type(value) is str and value, 'a text, like " / "'),
    "date_order": _one_of("day first", "month first", "year first"),
    "week_one": _checked(lambda value: type(value) is date, "a date without quotes, like 2027-03-27"),
    "last_night": _one_of("begins", "ends"),
    "longest_days": _checked(lambda value: type(value) in (int, float) and value > 0, "a number, like 120"),
    "amount_unit": _one_of("share", "percent", "trains"),
    "duration_unit": _one_of("days", "weeks", "shifts"),
}


@dataclass
class _Reader:
    name: str
    findings: Findings

    def read(self, content: dict[str, Any]) -> WorksMap:
        top = self._entries(content, "", (*OPTIONS, *_TABLES), lambda value: value)
        options = {key: self._value(key, top[key], OPTIONS[key]) for key in OPTIONS if key in top}
        groups = self._entries(top.get("words", {}), "words", FIELDS, lambda value: value)
        words = {
            group: self._entries(groups.get(group, {}), f"words.{group}", None, _text) for group in FIELDS
        }
        works_map = WorksMap(
            self.name,
            self._entries(top.get("columns", {}), "columns", GROUP_OF, _texts),
            self._entries(top.get("defaults", {}), "defaults", GROUP_OF, _text),
            {
                group: Words({plain(tidy(word)): meaning for word, meaning in entries.items() if tidy(word)})
                for group, entries in words.items()
            },
            self._entries(top.get("keep", {}), "keep", None, _texts),
            self._entries(top.get("skip", {}), "skip", None, _texts),
            **options,
        )
        self._check_complete(works_map)
        return works_map

    def _check_complete(self, works_map: WorksMap) -> None:
        for what, names in _NEEDED.items():
            if not any(map(works_map.has, names)):
                fix = f"give {' or '.join(names)} under [columns], or under [defaults] for all rows"
                self._fault(f"nothing says {what}", fix)
        for name, partner in _PARTNERS.items():
            if works_map.has(name) and not works_map.has(partner):
                self._fault(f"there is {name} but no {partner}", f"give {partner} under [columns]")
        for name in works_map.fill_down or ():
            if name not in works_map.columns:
                fix = f"name keys of [columns]: {listed(list(works_map.columns), 20)}"
                self._fault(f"fill_down has the unknown {shown(name)}", fix)

    def _entries(
        self, table: object, where: str, known: Collection[str] | None, convert: Callable[[Any], Any]
    ) -> dict[str, Any]:
        if not isinstance(table, dict):
            self._fault(f"{where} is not a table", f"write the line [{where}], with its entries below it")
            return {}
        entries = {}
        for key, value in table.items():
            if where and key in OPTIONS and (known is not None or "_" in key):
                self._fault(f"{key} stands under [{where}]", "move it above the first line in brackets")
            elif known is not None and key not in known:
                self._unknown(key, where, known)
            elif (entry := self._value(f"{key} under [{where}]", value, convert)) is not None:
                entries[key] = entry
        return entries

    def _unknown(self, key: str, where: str, known: Collection[str]) -> None:
        if not where and key in GROUP_OF:
            fix = "move it under [columns] or [defaults]"
        elif where == "words":
            tables = ", ".join(f"[words.{group}]" for group in FIELDS)
            fix = f"use [words.{GROUP_OF[key]}]" if key in GROUP_OF else f"put words under one of {tables}"
        else:
            meant = closest_name(key, known)
            fix = f"write {meant} if you meant that" if meant else f"use one of {', '.join(known)}"
        self._fault(f"unknown key {shown(key)}" + f" under [{where}]" * bool(where), fix)

    def _value(self, what: str, value: object, convert: Callable[[Any], Any]) -> Any:
        try:
            return convert(value)
        except Refusal as refusal:
            self._fault(f"{what} {refusal.problem}", refusal.fix)
            return None

    def _fault(self, problem: str, fix: str) -> None:
        self.findings.fault(problem, fix, self.name)
