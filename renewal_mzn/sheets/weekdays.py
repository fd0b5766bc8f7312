"""Days of the week in English, German, French and Swedish, in full or cut short."""

import re
from collections.abc import Iterable

from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.moments import ALL_DAYS
from renewal_mzn.sheets.spelling import folded

DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_NAMES = {  # in the plural, which every shorter form begins
    "English": "mondays tuesdays wednesdays thursdays fridays saturdays sundays",
    "German": "montags dienstags mittwochs donnerstags freitags samstags sonntags",
    "French": "lundis mardis mercredis jeudis vendredis samedis dimanches",
    "Swedish": "måndagar tisdagar onsdagar torsdagar fredagar lördagar söndagar",
}
_UNTIL = {"English": "to|through|thru", "German": "bis", "French": "à|au", "Swedish": "till"}
_FILLERS = ("", "and", "und", "et", "du", "och")
_EVERY_DAY = re.compile("every day|all days|alle tage|tous les jours|alla dagar")
_WORKING_DAYS = re.compile("work(?:ing)? ?days|week days|en semaine|jours ouvr[ée]s")
_RUN_TOGETHER = re.compile("(?<=[a-zåäö])(?=[A-Z][a-zåäö])")  # SaSo
_GROUPS = {
    "weds": frozenset({2}),
    "sonnabend": frozenset({5}),
    **dict.fromkeys(("all", "daily", "everyday", "alle", "täglich", "tgl", "alla", "dagligen"), ALL_DAYS),
    **dict.fromkeys(("weekday", "weekdays", "wochentags", "vardag", "vardagar"), frozenset(range(5))),
    **dict.fromkeys(("weekend", "weekends", "wochenende", "helg", "helger"), frozenset({5, 6})),
}


def parse_days(text: str, languages: frozenset[str] = frozenset()) -> frozenset[int]:
    """The days, with Monday as 0. `languages` settle a form such as `Di`, which means a day in two."""
    by_language = {language: _readings(text, language) for language in _NAMES}
    likely = [found for language, found in by_language.items() if found and language in languages]
    readings = set().union(*(likely or by_language.values()))
    if not readings:
        raise Refusal(
            f"{shown(text)} does not name days of the week",
            "write all, weekdays, weekends, or days such as Sat, Mon-Fri or Mon Wed Fri",
        )
    if len(readings) > 1:
        options = " or ".join(days_text(days) for days in sorted(readings, key=sorted)[:3])
        raise Refusal(f"{shown(text)} is ambiguous: it could be {options}", f"write {options}")
    return readings.pop()


def day_languages(texts: Iterable[str]) -> frozenset[str]:
    """The languages that can read all those texts which any can."""
    fitting = ({language for language in _NAMES if _readings(text[:100], language)} for text in texts)
    return frozenset(_NAMES).intersection(*filter(None, fitting))


def possible_days(word: str) -> frozenset[int]:
    """The single days that the word could stand for, in any of the languages. `Mon-Fri` has none."""
    options = (days for language in _NAMES for days in _options(word, language))
    return frozenset(day for days in options if len(days) == 1 for day in days)


def is_weekday(word: str) -> bool:
    """Also a range or a group of them."""
    return any(_options(word, language) for language in _NAMES)


def days_text(days: frozenset[int]) -> str:
    """`all`, `Sun-Thu` or `Mon Wed`."""
    if days == ALL_DAYS:
        return "all"
    firsts = [day for day in days if (day - 1) % 7 not in days]
    if len(firsts) == 1 < len(days):
        return f"{DAY_NAMES[firsts[0]]}-{DAY_NAMES[(firsts[0] + len(days) - 1) % 7]}"
    return " ".join(DAY_NAMES[day] for day in sorted(days))


def _readings(text: str, language: str) -> set[frozenset[int]]:
    words = _RUN_TOGETHER.sub(" ", re.sub(r"\.{2,}|…", "-", text)).lower().replace(".", " ")
    words = _WORKING_DAYS.sub("weekdays", _EVERY_DAY.sub("all", " ".join(words.split())))
    words = re.sub(rf" ?[-‐‑–—] ?| (?:{_UNTIL[language]}) ", "-", re.sub("week[- ]end", "weekend", words))
    readings: set[frozenset[int]] = {frozenset()}
    for part in re.split(r"[ ,;|/+&]+", words):
        if part not in _FILLERS:
            options = _options(part, language)
            readings = {days | more for days in readings for more in options}
    return readings - {frozenset()}


def _options(part: str, language: str) -> list[frozenset[int]]:
    """What one day, range or group could mean."""
    if part in _GROUPS:
        return [_GROUPS[part]]
    words = part.split("-")
    # German has no one-letter forms, so M-F is beyond doubt.
    if len(words) > 2 or min(map(len, words)) < (2 if language == "German" else 1):
        return []
    names = list(enumerate(_NAMES[language].split()))
    ends = [
        [day for day, name in names if word in (name[: len(word)], folded(name)[: len(word)])]
        for word in words
    ]
    if len(ends) == 1:
        return [frozenset({day}) for day in ends[0]]
    return [frozenset((a + step) % 7 for step in range((b - a) % 7 + 1)) for a in ends[0] for b in ends[1]]
