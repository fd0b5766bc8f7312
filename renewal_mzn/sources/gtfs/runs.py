"""Like journeys, gathered into runs of a few train types."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from renewal_mzn.sources.gtfs.journeys import Journey
from renewal_mzn.sources.gtfs.names import Names
from renewal_mzn.sources.gtfs.shapes import Shape
from renewal_mzn.sources.gtfs.stops import Point
from renewal_mzn.sources.gtfs.trips import DAY
from renewal_mzn.sources.gtfs.tuning import TRAINS

_SPEED_CLASSES = {"fast": 90, "medium": 55, "slow": 0}  # the least km/h from end to end, as the crow flies


@dataclass(eq=False)
class Run:
    """All trains of one type and shape that call at the same stations."""

    kind: str
    stations: tuple[int, ...]
    shape: Shape | None
    # Per hop, how many trips take so many minutes.
    moving: list[Counter[float]]  # from departure to arrival
    total: list[float]  # summed over the trips, with the stop at the hop's end
    trips: int = 0
    departures: Counter[tuple[int, int]] = field(default_factory=Counter)  # by weekday and second of the day


def gather_runs(journeys: Sequence[Journey], kinds: Sequence[str], shapes: Mapping[str, Shape]) -> list[Run]:
    runs: dict[tuple[str, tuple[int, ...], Shape | None], Run] = {}
    for (trip, dates, stations, arrivals, departures), kind in zip(journeys, kinds, strict=True):
        key = (kind, tuple(stations), shapes.get(trip.shape))
        if key not in runs:
            runs[key] = Run(*key, [Counter() for _ in stations[1:]], [0.0] * (len(stations) - 1))
        run = runs[key]
        starts = trip.departures or [round(departures[0] * 60)]
        run.trips += len(starts)
        run.departures.update(
            ((day.weekday() + start // DAY) % 7, start % DAY) for day in dates for start in starts
        )
        ends = [*departures[1:-1], arrivals[-1]]
        for hop, moving in enumerate(run.moving):
            moving[arrivals[hop + 1] - departures[hop]] += len(starts)
            run.total[hop] += (ends[hop] - departures[hop]) * len(starts)
    return sorted(runs.values(), key=lambda run: (run.kind, run.stations))


def train_types(journeys: Sequence[Journey], points: Sequence[Point | None], notes: list[str]) -> list[str]:
    """By journey. Where the routes' names give too many types, the rare ones are classed by speed."""
    trains = Counter(journey.trip.route.kind for journey in journeys)
    common = sorted(trains, key=lambda kind: (-trains[kind], kind))
    if len(common) > TRAINS.most_types:
        common = common[: TRAINS.most_types - len(_SPEED_CLASSES)]
        common = [kind for kind in common if trains[kind] > max(2, TRAINS.rare_share * len(journeys))]
        notes.append(
            f"The routes' names give {len(trains)} train types. The {len(trains) - len(common)} rarest were "
            f"classed by speed instead: {', '.join(_SPEED_CLASSES)}."
        )
    names = Names()
    name_of = {kind: names.new(kind) for kind in sorted(common)}

    def speed_class(journey: Journey) -> str:
        speed = 60 * journey.km(points) / max(journey.minutes, 1)
        return next(name for name, least in _SPEED_CLASSES.items() if speed >= least)

    return [name_of.get(journey.trip.route.kind) or speed_class(journey) for journey in journeys]
