"""Finding the word that a user meant."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

_MOST_TO_COMPARE = 5_000  # beyond this, only differences in case, accents and punctuation are found


@lru_cache(maxsize=4096)
def heading_key(text: str) -> str:
    """What counts in the name of a table, a column or a setting: `Min rest` is `min_rest`."""
    return "".join(_words(text))


def folded(name: str) -> str:
    """A name without its case, accents and spaces."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in letters if not (letter.isspace() or unicodedata.combining(letter)))


def is_slip(one: str, other: str) -> bool:
    """Whether two names are too alike to be meant as different. `Track 1` and `Track 2` are not."""
    one, other = folded(one), folded(other)
    if one == other:
        return True
    same_digits = re.findall(r"\d+", one) == re.findall(r"\d+", other)
    return min(len(one), len(other)) >= 5 and same_digits and _edits(one, other) <= 1


def closest_name(name: str, known: Collection[str]) -> str | None:
    """The best suggestion for a name that is surely wrong."""
    bare = _bare(name)
    by_bare = {_bare(candidate): candidate for candidate in reversed(list(known))}
    if bare in by_bare:
        return by_bare[bare]
    if len(by_bare) > _MOST_TO_COMPARE:
        return None
    matches = difflib.get_close_matches(bare, by_bare, n=10, cutoff=0.6)
    return by_bare[min(matches, key=lambda match: _edits(bare, match))] if matches else None


def near_heading(text: str, known: Iterable[str]) -> str | None:
    """The known heading that `text` misspells, shortens or adds words to. Unrelated text gives None."""
    words = _words(text[:100])
    key = "".join(words)
    found = []
    for heading in known:
        parts = _words(heading)
        target = "".join(parts)
        edits = _edits(key, target)
        if edits <= (1 if len(target) <= 5 else 2) and len(key) > 1:
            found.append((edits, 0, heading))
        elif _contains(words, parts) or _shortens(words, parts):
            found.append((3, -len(target), heading))
    return min(found)[2] if found else None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def _bare(name: str) -> str:
    """Also without punctuation, and without the zeros that a spreadsheet drops from 007 or adds to 7."""
    name = re.sub(r"^0+(?=\d)|[.,]0+$", "", folded(name))
    return re.sub(r"[\W_]", "", name) or name


def _contains(words: list[str], parts: list[str]) -> bool:
    """`earliest start` contains `earliest`, and `cancellation costs` contains `cancel_cost`."""
    return any(
        all(_same_stem(word, part) for word, part in zip(words[first:], parts, strict=False))
        for first in range(len(words) - len(parts) + 1)
    )


def _shortens(words: list[str], parts: list[str]) -> bool:
    """`max wait` shortens `max_wait_hours`, but `max` is too little to tell."""
    return len("".join(words)) >= 5 and words == parts[: len(words)]


def _same_stem(word: str, part: str) -> bool:
    shared = min(len(word), len(part), 6)
    return word == part or (shared >= 3 and word[:shared] == part[:shared])


def _edits(one: str, other: str) -> int:
    """Letters added, dropped, changed or swapped; anything above 3 may be given as 4."""
    if abs(len(one) - len(other)) > 3:
        return 4
    before: list[int] = []
    above = list(range(len(other) + 1))
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, against in enumerate(other, 1):
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + (letter != against)))
            if i > 1 and j > 1 and letter == other[j - 2] and one[i - 2] == against:
                row[-1] = min(row[-1], before[j - 2] + 1)
        if min(row) > 3:
            return 4
        before, above = above, row
    return above[-1]
