"""From the bytes of text files to their text."""

import codecs
import re
from collections import Counter
from collections.abc import Mapping

from renewal_mzn.sheets.findings import Findings

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = (
    "åäöæøéü",
    "äöüßéèàâçêô",
    "àâæçéèêëîïôœùûü",
    "áéíóúñü",
    "àèéìòóù",
    "áâãàçéêíóôõú",
    "áðéíóúýþæö",
)
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
# A code page leaves no mark, so it is told by whether its letters make up one language. Ties go to the first.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "cp1254": ("çğıöşüİ",),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґўјљњћђџ",),
    "cp1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
_OWN_SCRIPT = ("cp1251", "cp1253")
_PUNCTUATION = "\u00a0–—‘’“”«»…€°§"
_STRAY = re.compile("[\udc80-\udcff]")
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_SAMPLE = 200_000


def decode_all(files: Mapping[str, bytes], findings: Findings) -> dict[str, str]:
    """Decode the files of one case. They share a code page, so that a name reads alike in all of them."""
    texts = {name: _decode_unicode(data) for name, data in files.items()}
    legacy = [name for name, text in texts.items() if _STRAY.search(text)]
    if not legacy:
        return texts
    for name in legacy:
        strays = len(_STRAY.findall(texts[name], 0, _SAMPLE))
        if 2 * strays > len(_BEYOND_ASCII.findall(texts[name], 0, _SAMPLE)):
            # Not UTF-8 with a stray byte: what looked like UTF-8 did so by chance.
            texts[name] = files[name].removeprefix(codecs.BOM_UTF8).decode("ascii", "surrogateescape")
    words = {word for text in texts.values() for word in _WORD.findall(text, 0, _SAMPLE)}
    doubtful = {word for word in words if _STRAY.search(word)}
    page = max(_ALPHABETS, key=lambda page: _plausibility(page, doubtful, words))
    example = min((word.translate(_letters(page)) for word in doubtful), default="")[:40]
    findings.note(
        f"{', '.join(legacy)}: not UTF-8, so read as {page}. If '{example}' looks wrong, save as CSV UTF-8."
    )
    return texts | {name: texts[name].translate(_letters(page)) for name in legacy}


def _decode_unicode(data: bytes) -> str:
    """Bytes that are not UTF-8 come out as lone surrogates."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    head = data[:400]
    for zeros, others, encoding in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > len(head) / 4 > others.count(0):
            return data.decode(encoding, "replace")
    return data.decode("utf-8-sig", "surrogateescape")


def _letters(page: str) -> dict[int, str]:
    return {0xDC00 + byte: bytes([byte]).decode(page, "replace") for byte in range(128, 256)}


def _plausibility(page: str, doubtful: set[str], certain: set[str]) -> tuple[int, int]:
    """The words that a Unicode file confirms, then the letters that fit the best of the page's languages."""
    letters = _letters(page)
    words = [word.translate(letters) for word in doubtful]
    counts = Counter(letter for word in words if _is_word_like(word, page) for letter in word)
    fits = (alphabet + alphabet.upper() + _PUNCTUATION for alphabet in _ALPHABETS[page])
    best = max(sum(counts[letter] for letter in set(fit) if not letter.isascii()) for fit in fits)
    return sum(word in certain for word in words), best


def _is_word_like(word: str, page: str) -> bool:
    if page in _OWN_SCRIPT:
        return (
            not re.search("[A-Za-z]", word)
            and len(word) > 1
            and word in (word.lower(), word.upper(), word.title())
        )
    return not re.search(r"[^\x00-\x7f]{4}", word) and (len(word) < 3 or bool(re.search("[A-Za-z]", word)))
