"""Where a row's works are: its sections, tracks and direction, in a network or before there is one."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise, permutations

from renewal_mzn.case.booking import book
from renewal_mzn.case.model import Blocking
from renewal_mzn.case.places import Places
from renewal_mzn.phrases import counted
from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.grid import Share
from renewal_mzn.sheets.spelling import closest_name, folded
from renewal_mzn.sources.works.cells import Cells
from renewal_mzn.sources.works.map import WorksMap, plain
from renewal_mzn.sources.works.remarks import LeftOut, Tell, unknown_word

_SEPARATOR = r"\s*(?:<?[-=]*>|<[-=]+|--+|[–—→↔⇄])\s*|\s+-\s*|-\s+|\s+to\s+"  # that no name holds
_JOINER = re.compile(r" ?[,+&] ?| / | and ")
_VIA = re.compile(r",? via ")
_HEADINGS = {"forward": 1, ">": 1, "backward": -1, "<": -1, "both": 0, "<>": 0, "< >": 0, "": 0}
_MOST_HYPHENS = 12  # in one section: the ways to cut it double with each


@dataclass(frozen=True)
class Site:
    """What becomes a row of `blockings`. A station has `first` alone."""

    first: str | None = None
    last: str | None = None
    via: str | None = None
    link: str | None = None
    towards: str | None = None
    track: str | None = None
    amount: float = Share(1)

    @property
    def stops(self) -> tuple[str, ...]:
        return tuple(stop for stop in (self.first, self.via, self.last) if stop)

    def blockings(self, places: Places) -> tuple[Blocking, ...]:
        where = {"link": self.link, "from_place": self.first, "to_place": self.last, "via": self.via}
        return book(places, self.amount, **where, towards=self.towards, track=self.track).blockings


class SiteReader:
    """`places` is None without a network. Then any name is a place, spelled as it first was."""

    def __init__(self, works_map: WorksMap, places: Places | None, sections: Iterable[str]) -> None:
        self.works_map, self.places = works_map, places
        separator = works_map.section_separator
        self._separator = re.compile(re.escape(separator) if separator else _SEPARATOR)
        self._hyphens_part = not separator and not any(map(self._separator.search, sections))
        self._spellings: dict[str, str] = {}
        self._codes = {} if places is None else _by_folded_name(places)

    def sites(self, cells: Cells, amount: float, tell: Tell) -> tuple[Site, ...]:
        sites = [self._directed(site, cells.first("towards"), tell) for site in self._sections(cells, tell)]
        if not sites:
            raise LeftOut("no known place", "it names none")
        text = " ".join(cells.first("track").split())
        named = (
            self.works_map.words["track"].whole(part.strip()) for part in re.split(r"[,;+&/]|\band\b", text)
        )
        tracks = list(dict.fromkeys(track[:100] for track in named if track))
        if not tracks or (isinstance(amount, Share) and amount == 1):
            return tuple(
                replace(site, amount=amount, track=text[:100] or None) for site in dict.fromkeys(sites)
            )
        each = type(amount)(amount / len(tracks))  # tracks add up, and the amount is the whole row's
        return tuple(
            replace(site, amount=each, track=track) for site in dict.fromkeys(sites) for track in tracks
        )

    def _sections(self, cells: Cells, tell: Tell) -> Iterator[Site]:
        firsts, lasts = (self._listed(cells.first(name)) for name in ("from", "to"))
        via = self._listed(cells.first("via"))
        if firsts and lasts and len(firsts) != len(lasts):
            raise LeftOut(
                "no known place", f"it has {counted(len(firsts), 'place')} in from and {len(lasts)} in to"
            )
        if lasts and not firsts:
            raise LeftOut("no known place", f"it ends at {shown(lasts[0])}, but begins nowhere")
        ways = [[first, *via, last] for first, last in zip(firsts, lasts or firsts, strict=True)]
        for text in [] if ways else self._listed(cells.lines("section")):
            section, *passed = [text] if self._is_known(text) else _VIA.split(text, maxsplit=1)
            stops = self._stops(section)
            ways.append([stops[0], *(stops[1:-1] or passed or via), stops[-1]])
        for way in ways:
            first, *middle, last = map(self._place, way)
            if self._code(first) == self._code(last):
                yield Site(first)
            else:
                yield self._over(first, [stop for stop in middle if stop not in (first, last)], last, tell)
        for link in [] if ways else self._listed(cells.lines("link")):
            if self.places is not None and link not in self.places.links:
                meant = closest_name(link, self.places.links)
                raise LeftOut(
                    "no known place", f"unknown link {shown(link)}" + f": is it {shown(meant)}?" * bool(meant)
                )
            yield Site(link=link)

    def _over(self, first: str, middle: list[str], last: str, tell: Tell) -> Site:
        """A blocking has one `via`, so one of the places between must bring in the others."""
        if len(middle) < 2:
            return self._checked(Site(first, last, middle[0] if middle else None))
        whole = " - ".join([first, *middle, last])
        if self.places is None:
            tell("way given by one of its places", f"{whole} goes via {middle[len(middle) // 2]}")
            return Site(first, last, middle[len(middle) // 2])
        for via in middle:
            with suppress(Refusal):
                if set(map(self._code, middle)) <= set(self.places.way(first, last, via).stations):
                    return self._checked(Site(first, last, via))
        fix = "cut it into sections, with semicolons between them"
        raise LeftOut("no way between its places", f"no fastest way via one place follows {whole}: {fix}")

    def _listed(self, text: str) -> list[str]:
        """Several to a cell stand on their own lines, or between semicolons or commas."""
        whole = " ".join(text.split())
        parts = [whole] if self._is_known(whole) else re.split(r"(?<![-–])\s*[\n;](?!\s*[-–])", text)
        return [each for part in parts if part.strip() for each in self._in_line(" ".join(part.split()))]

    def _in_line(self, text: str) -> list[str]:
        """A name may hold a comma or a slash too, so the parts must make sense where the whole does not."""
        if self._is_section(text):
            return [text]
        if all(map(self._is_section, parts := _JOINER.split(text))):
            return parts
        parts = [part.strip() for part in text.split(",")]
        return (
            parts if all(self._is_known(part) or self._separator.search(part) for part in parts) else [text]
        )

    def _is_section(self, text: str) -> bool:
        with suppress(LeftOut):
            return all(map(self._is_known, self._stops(text)))
        return False

    def _stops(self, text: str) -> list[str]:
        """The places of a section in one cell. Only names that are known can hold a hyphen beyond doubt."""
        if self._is_known(text):
            return [text]
        parts = [part.strip() for part in self._separator.split(text) if part.strip()]
        if len(parts) > 1 or self.works_map.section_separator or not 0 < text.count("-") <= _MOST_HYPHENS:
            return parts or [text]
        cuts = list(_cuts(text.split("-")))
        known = [cut for cut in cuts if all(map(self._is_known, cut))]
        if self.places is None and not known:
            if not self._hyphens_part:
                return [text]
            pairs = [cut for cut in cuts if len(cut) == 2]
            known = [pair for pair in pairs if any(map(self._is_known, pair))] or pairs
        fewest = [cut for cut in known if len(cut) == min(map(len, known))]
        if len(fewest) > 1:
            fix = "give it, or the name with a hyphen, under [words.places]"
            raise LeftOut("no known place", f"{shown(text)} can be cut into places in several ways: {fix}")
        return fewest[0] if fewest else max(cuts, key=lambda cut: (sum(map(self._is_known, cut)), -len(cut)))

    def _directed(self, site: Site, text: str, tell: Tell) -> Site:
        heading = _HEADINGS.get(plain(text))
        if heading == 0 or re.search("<.*>|[↔⇄]", text):
            return site
        if site.link and heading and self.places:
            link = self.places.links[site.link]
            return replace(site, towards=link.to_node if heading > 0 else link.from_node)
        if heading and site.last is None:
            raise LeftOut("unclear direction", f"{shown(text)} needs a section with two ends")
        if heading:
            return replace(site, towards=site.last if heading > 0 else site.first)
        if "<" not in text:
            text = self._stops(text)[-1]  # of Ash > Birch
        is_end = self._code(self._alias(text)) in {self._code(end) for end in (site.first, site.last) if end}
        if not (is_end and site.last) and not (self.places and self._is_known(text)):
            raise unknown_word(text, "towards")
        place = self._place(text)
        if not is_end and (end := self._end_before(site, place)):
            tell("direction taken from a place further on", f"towards {place} is towards {end}")
            place = end
        return self._checked(replace(site, towards=place), "unclear direction")

    def _end_before(self, site: Site, place: str) -> str | None:
        """The end by which the fastest way to a place leaves the section."""
        if self.places and site.first and site.last:
            for start, end in permutations((site.first, site.last)):
                with suppress(Refusal):
                    if self.places.find(end) in self.places.way(start, place).stations:
                        return end
        return None

    def _checked(self, site: Site, reason: str = "no way between its places") -> Site:
        try:
            if self.places is not None:
                site.blockings(self.places)
        except Refusal as refusal:
            raise LeftOut(reason, refusal.problem) from refusal
        return site

    def _alias(self, name: str) -> str:
        """A name in brackets is the place itself: lists so mark an end that stays open."""
        words = self.works_map.words["places"]
        if meaning := words.meanings.get(plain(name)):
            return meaning
        name = re.sub(r"^\(([^()]*)\)$", r"\1", name).strip()
        is_known = self.places is not None and name in self.places and plain(name) not in words.meanings
        return name if is_known else words.whole(name)

    def _is_known(self, name: str) -> bool:
        name = name.strip()
        if self.places is None:
            meaning = self.works_map.words["places"].meanings.get(plain(name))
            return meaning is not None and not self._separator.search(meaning)
        return self._alias(name) in self.places or folded(self._alias(name)) in self._codes

    def _code(self, name: str) -> str:
        return self.places.find(name) if self.places and name in self.places else name.casefold()

    def _place(self, text: str) -> str:
        """As the list has it, if the case will understand that."""
        name = self._alias(text.strip())
        if not name or len(name) > 200:
            raise LeftOut("no known place", f"{shown(text)} is no name")
        if self.places is None:
            return self._spellings.setdefault(name.casefold(), name)
        name = name if name in self.places else self._codes.get(folded(name), name)
        try:
            self.places.find(name)
        except Refusal as refusal:
            fix = refusal.fix.replace(", or add", ", here or under [words.places], or add")
            raise LeftOut("no known place", f"{refusal.problem}: {fix}") from refusal
        return name


def sketched_links(sites: Iterable[Site]) -> list[dict[str, str]]:
    """For a list without a network: a link for each section, and one through each station on none."""
    links: dict[frozenset[str], dict[str, str]] = {}
    sites = list(sites)
    for first, last in (pair for site in sites for pair in pairwise(site.stops)):
        links.setdefault(frozenset({first, last}), {"link": f"{first} - {last}", "from": first, "to": last})
    ends = {end for pair in links for end in pair}
    for name in (site.link or site.stops[0] for site in sites if site.link or site.stops[0] not in ends):
        link = {"link": name, "from": f"{name} (in)", "to": f"{name} (out)"}
        links.setdefault(frozenset({name}), link if name in ends else link | {"passes": name})
    return list(links.values())


def _by_folded_name(places: Places) -> dict[str, str]:
    """Stations by their names without accents and spaces, where that tells them apart."""
    stations = {
        stop for link in places.links.values() for stop in (link.from_node, *link.passes, link.to_node)
    }
    found: dict[str, set[str]] = {}
    for station in stations:
        found.setdefault(folded(places.label(station)), set()).add(station)
    return {name: min(codes) for name, codes in found.items() if len(codes) == 1}


def _cuts(pieces: list[str]) -> Iterator[list[str]]:
    """Every way to join neighbouring pieces again by their hyphens."""
    yield ["-".join(pieces)]
    for count in range(1, len(pieces)):
        yield from (["-".join(pieces[:count]), *rest] for rest in _cuts(pieces[count:]))
