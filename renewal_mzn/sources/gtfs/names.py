"""Names for a case's rows, made from a feed's free text."""

import unicodedata
from collections.abc import Iterable
from itertools import takewhile

_MAX_LENGTH = 200


class Names:
    """Hands out names that are distinct even where case is ignored, and safe inside a route."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def new(self, wish: str, distinction: str = "") -> str:
        """`wish` if it is free, otherwise with `distinction` or a number added."""
        name = base = tidy(wish)
        if distinction and name.casefold() in self._taken:
            name = base = f"{base} ({tidy(distinction)})"
        number = 1
        while name.casefold() in self._taken:
            number += 1
            name = f"{base} ({number})"
        self._taken.add(name.casefold())
        return name


def tidy(text: str) -> str:
    # '>' joins the links of a route, and workbooks cannot hold control characters.
    text = unicodedata.normalize("NFC", text).replace(">", "-")
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return " ".join(printable[:_MAX_LENGTH].split()) or "unnamed"


def common_words(names: Iterable[str]) -> str:
    """The words with which all the names begin."""
    columns = zip(*(name.split() for name in names), strict=False)
    shared = takewhile(lambda words: len(set(words)) == 1, columns)
    return " ".join(words[0] for words in shared).strip(" -,/(")
