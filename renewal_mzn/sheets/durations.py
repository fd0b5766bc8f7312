"""Lengths of time with their unit: 8 h, 2 days, 3 Wochen, 12 nätter."""

import re
from typing import Literal, NamedTuple

from renewal_mzn.sheets.numerals import NumberStyle, parse_number
from renewal_mzn.sheets.spelling import folded

Unit = Literal["minutes", "hours", "days", "weeks", "periods", "shifts"]

_HOURS = {"minutes": 1 / 60, "hours": 1, "days": 24, "weeks": 168}
_WORDS: dict[Unit, str] = {  # English, German, French and Swedish, without accents
    "minutes": "min mins minute minutes minuten minut minuter",
    "hours": "h hr hrs hour hours std stunde stunden heure heures tim timme timmar",
    "days": "d day days tag tage tagen j jour jours dag dagar dygn",
    "weeks": "w wk wks week weeks woche wochen sem semaine semaines v vecka veckor",
    "periods": "period periods periode perioden periodes perioder",
    "shifts": "shift shifts night nights weekend weekends schicht schichten nacht nachte wochenende "
    "wochenenden nuit nuits skift pass natt natter helg helger",
}
_UNITS = {word: unit for unit, words in _WORDS.items() for word in words.split()}
_WITH_UNIT = re.compile(r"([\d\W]*\d) ?([^\W\d]+)\.?(?: ?(\d.*))?")


class Duration(NamedTuple):
    number: float
    unit: Unit

    @property
    def hours(self) -> float | None:
        """None for periods and shifts, whose length the cell does not tell."""
        return self.number * _HOURS[self.unit] if self.unit in _HOURS else None


def parse_duration(text: str, style: NumberStyle) -> Duration | None:
    """None if the text is no number with a unit of time, or several as in `1 d 12 h`."""
    match = _WITH_UNIT.fullmatch(text) if len(text) < 100 else None
    if match is None or folded(match[2]) not in _UNITS:
        return None
    if (number := parse_number(match[1], style)) is None:
        return None
    first = Duration(number, _UNITS[folded(match[2])])
    if match[3] is None:
        return first
    rest = parse_duration(match[3], style)
    return Duration(first.hours + rest.hours, "hours") if first.hours and rest and rest.hours else None
