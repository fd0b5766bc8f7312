"""Places become stations: many feeds have a stop for each platform or each operator, and no parent."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise, product

import shapely

from renewal_mzn.case.model import Node
from renewal_mzn.sheets.spelling import folded
from renewal_mzn.sources.gtfs.corrections import Corrections, Directory
from renewal_mzn.sources.gtfs.graph import Pair, pair
from renewal_mzn.sources.gtfs.names import Names, common_words
from renewal_mzn.sources.gtfs.plane import Plane
from renewal_mzn.sources.gtfs.stops import Place
from renewal_mzn.sources.gtfs.trips import Trip
from renewal_mzn.sources.gtfs.tuning import STATIONS

_PLATFORM_SUFFIX = re.compile(
    r"[\s,(-]+(?:(?:platform|plat\.?|track|gleis|gl\.|voie|quai|spår|spor|spoor|binario|vía|peron)"
    r"\s*(?:\d[\w/-]*|\b[a-z])|(?:north|south|east|west|in|out)bound|[nsew]b)\)?$",
    re.IGNORECASE,
)
_FILLERS = frozenset({"railway", "rail", "train", "station", "stn", "bahnhof", "bf", "gare", "de"})


class Stations:
    """The stations at which the trips call. All lists are by station."""

    def __init__(
        self, place_of_stop: Mapping[int, Place], trips: Sequence[Trip], corrections: Corrections
    ) -> None:
        places = sorted(set(place_of_stop.values()), key=lambda place: (place.name.casefold(), place.id))
        self.plane = Plane([place.point for place in places if place.point])
        self._joiner = joiner = _Joiner(places, place_of_stop, trips, self.plane)
        groups = joiner.groups(corrections)
        self.places = [[places[member] for member in group] for group in groups]
        self._of_place = {place: index for index, group in enumerate(self.places) for place in group}
        self.of_stop = {stop: self._of_place[place] for stop, place in place_of_stop.items()}
        mains = [
            min(group, key=lambda place: (not place.point, place not in joiner.preferred, len(place.name)))
            for group in self.places
        ]
        self.points = [place.point for place in mains]
        names = Names()
        self.nodes = []
        for main, group in zip(mains, self.places, strict=True):
            label = main.name
            if len(group) > 1:
                label = _PLATFORM_SUFFIX.sub("", label)
                if main.absent_parent:
                    label = common_words(_PLATFORM_SUFFIX.sub("", place.name) for place in group) or label
            self.nodes.append(Node(names.new(label, main.id), label, *(main.position or (None, None))))
        self.directory = _directory(
            self._of_place, [(node.name, index) for index, node in enumerate(self.nodes)]
        )

    def guesses(self) -> Iterator[tuple[int, Place, Place]]:
        """A station, and two of its places that were joined though their names differ."""
        return ((self._of_place[one], one, other) for one, other in self._joiner.guesses)

    def suspects(self) -> Iterator[tuple[Pair, Place, Place]]:
        """Two stations that may be one, and their places that lie close."""
        for one, other in self._joiner.suspects:
            if self._of_place[one] != self._of_place[other]:
                yield pair(self._of_place[one], self._of_place[other]), one, other

    def call_place(self, place: Place) -> str:
        """What a correction should call it: a name outlives an id, but may not be its own."""
        return place.name if len(self._joiner.directory.find(place.name)) == 1 else place.id

    def call_station(self, station: int) -> str:
        name = self.nodes[station].label or ""
        is_plain = self.directory.find(name) == {station} and "|" not in name
        return name if is_plain else self.places[station][0].id


def _directory(numbers: Mapping[Place, int], names: Sequence[tuple[str, int]] = ()) -> Directory[int]:
    stops = [(*alias, number) for place, number in numbers.items() for alias in place.aliases.items()]
    return Directory(
        "station with trains",
        ((stop, number) for stop, _, number in stops),
        [
            *((name, number) for _, name, number in stops),
            *((place.name, number) for place, number in numbers.items()),
            *names,
        ],
    )


class _Joiner:
    """Works on places by their index."""

    def __init__(
        self, places: Sequence[Place], place_of_stop: Mapping[int, Place], trips: Sequence[Trip], plane: Plane
    ) -> None:
        self._places, self._plane = places, plane
        index = {place: number for number, place in enumerate(places)}
        self.directory = _directory(index)
        self._words = [_words(place.name) for place in places]
        self._patterns: list[set[int]] = [set() for _ in places]  # the stopping patterns that call there
        self._successive: set[Pair] = set()
        for number, stops in enumerate({tuple(trip.column("stop")) for trip in trips}):
            calls = [index[place_of_stop[stop]] for stop in stops]
            self._successive.update(pair(*hop) for hop in pairwise(calls))
            for call in calls:
                self._patterns[call].add(number)
        self._group = [[number] for number in range(len(places))]
        self.preferred: set[Place] = set()  # to name their stations
        self.guesses: list[tuple[Place, Place]] = []
        self.suspects: list[tuple[Place, Place]] = []

    def groups(self, corrections: Corrections) -> list[list[int]]:
        for row in corrections.of("join"):
            # A name stands for all its stops, but not for its namesakes in other towns.
            ends = [corrections.find(row, text, self.directory) for text in row.stations]
            pairs = sorted((self._km(a, b), a, b) for a, b in product(*ends) if a != b)
            for km, one, other in pairs:
                if km <= pairs[0][0] + STATIONS.same_name_km:
                    self._join(one, other)
                    self.preferred.add(self._places[one])
        apart = set()
        for row in corrections.of("separate"):
            ends = [corrections.find(row, text, self.directory) for text in row.stations]
            named = {pair(*two) for two in product(*ends) if self._group[two[0]] is not self._group[two[1]]}
            if not named:
                corrections.fail(
                    row, "they are one station by their parent_station, or by another correction"
                )
            apart |= named
        for one, other in sorted(self._candidates(), key=lambda two: (self._km(*two), two)):
            across = [pair(*two) for two in product(self._group[one], self._group[other])]
            if self._group[one] is self._group[other] or not apart.isdisjoint(across):
                continue
            both = self._places[one], self._places[other]
            if self._km(one, other) <= self._reach(one, other) and all(map(self._may_be_one, across)):
                self._join(one, other)
                if _plain(both[0].name) != _plain(both[1].name):
                    self.guesses.append(both)
            elif self._km(one, other) <= STATIONS.suspect_km and not self._share_trains(one, other):
                self.suspects.append(both)
        return [sorted(group) for number, group in enumerate(self._group) if min(group) == number]

    def _join(self, one: int, other: int) -> None:
        group = sorted({*self._group[one], *self._group[other]})
        for member in group:
            self._group[member] = group

    def _candidates(self) -> set[Pair]:
        """Places that lie close, and those without a position that share a name or a parent."""
        points = self._plane.points([place.point for place in self._places])
        close = shapely.STRtree(points).query(points, "dwithin", STATIONS.same_parent_km).T.tolist()
        kin = defaultdict(list)
        for number, place in enumerate(self._places):
            kin["name", place.name].append(number)
            kin["parent", place.absent_parent].append(number)
        kin.pop(("parent", ""), None)
        for numbers in kin.values():
            if not all(self._places[number].point for number in numbers):
                close += combinations(numbers, 2)
        return {pair(one, other) for one, other in close if one != other}

    def _km(self, one: int, other: int) -> float:
        return self._places[one].km_to(self._places[other]) or 0

    def _are_siblings(self, one: int, other: int) -> bool:
        return self._places[one].absent_parent == self._places[other].absent_parent != ""

    def _share_trains(self, one: int, other: int) -> bool:
        return not self._patterns[one].isdisjoint(self._patterns[other])

    def _reach(self, one: int, other: int) -> float:
        """How far apart two places can be and still be one station."""
        shorter, longer = sorted((self._words[one], self._words[other]), key=len)
        if self._are_siblings(one, other):
            return STATIONS.same_parent_km
        if shorter == longer:
            return STATIONS.same_name_km
        if set(shorter) <= set(longer):
            return STATIONS.name_within_name_km
        return STATIONS.same_first_word_km if shorter[0] == longer[0] else -1

    def _may_be_one(self, two: Pair) -> bool:
        """No train runs from a station to itself, though a round trip may end at another platform."""
        if self._km(*two) > STATIONS.same_parent_km:
            return False
        if self._words[two[0]] == self._words[two[1]] or self._are_siblings(*two):
            return two not in self._successive
        return not self._share_trains(*two)


def _plain(name: str) -> str:
    return _PLATFORM_SUFFIX.sub("", name).casefold()


def _words(name: str) -> list[str]:
    """Those that tell one station from another."""
    words = [folded(word) for word in re.findall(r"\w+", re.sub(r"\s*\([^()]*\)$", "", _plain(name)))]
    return [word for word in words if word not in _FILLERS] or [name]
