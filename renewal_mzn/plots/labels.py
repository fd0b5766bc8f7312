"""Users' names as plot labels: never mathematics, and in a font that has their letters."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.ft2font import FT2Font

LONGEST_NAME = 28


def shortened(name: str) -> str:
    """On one line. Long names tend to differ at their ends, so the middle goes."""
    name = " ".join(name.split())
    return name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 11]}…{name[-10:]}"


def literal(labels: Sequence[str]) -> tuple[list[str], dict[str, Any]]:
    """The labels and the text properties to draw them with. A letter that no font has becomes U+FFFD."""
    missing = _lacking(
        str(font_manager.findfont(font_manager.FontProperties())), set("".join(labels)) - {"\n"}
    )
    families = list(rcParams["font.family"])
    for family, path in _installed_fonts() if missing else ():
        if (still_missing := _lacking(path, missing)) != missing:
            families.append(family)
            missing = still_missing
        if not missing:
            break
    stand_ins = dict.fromkeys(map(ord, missing), "\ufffd")
    style = {"parse_math": False, "usetex": False, "fontfamily": families}
    return [label.translate(stand_ins) for label in labels], style


def _lacking(font_path: str, letters: set[str]) -> set[str]:
    if all(letter.isascii() and letter.isprintable() for letter in letters):
        return set()
    try:
        font = FT2Font(font_path)
    except (OSError, RuntimeError):  # matplotlib's list of fonts can outlive a font
        return letters
    return {letter for letter in letters if not (letter.isprintable() and font.get_char_index(ord(letter)))}


@cache
def _installed_fonts() -> list[tuple[str, str]]:
    """Regular faces. A last resort font has a placeholder for every letter, so it comes last."""
    regular = {
        font.name: font.fname
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight in (400, "normal", "regular")
    }
    return sorted(regular.items(), key=lambda item: ("lastresort" in item[0].lower().replace(" ", ""), item))
