"""From where a planner says that works are, to what they take from each link."""

from typing import Literal

from renewal_mzn.case.model import Blocking, Booking
from renewal_mzn.case.places import Places
from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.grid import Share

Heading = Literal["both", "forward", "backward"]


def book(
    places: Places,
    amount: float,
    *,
    link: str | None = None,
    from_place: str | None = None,
    to_place: str | None = None,
    via: str | None = None,
    towards: str | None = None,
    track: str | None = None,
) -> Booking:
    """Book a link, a station or a section. `amount` is a Share of each link, or trains per hour."""
    steps, ends = _stretch(places, link, from_place, to_place, via)
    if towards is not None and places.find(towards) not in ends:
        options = " or ".join(shown(end) for end in ends)
        raise Refusal(
            f"{shown(towards)} is not an end of the {'link' if link else 'section'}",
            f"write {options}"
            if ends
            else "leave it blank for work in a station, or name a link or a section",
        )
    blockings = []
    for name, is_forward in steps:
        here = places.links[name]
        heading: Heading = "both"
        if towards is not None and here.direction != "shared":
            heading = "forward" if is_forward == (places.find(towards) == ends[1]) else "backward"
        taken = amount * here.capacity if isinstance(amount, Share) else amount
        if taken > 0 and (heading, here.direction) != ("backward", "forward"):
            blockings.append(Blocking(name, taken, heading, track))
    share = float(amount) if isinstance(amount, Share) else None
    return Booking(tuple(dict.fromkeys(blockings)), from_place, to_place, via, towards, share)


def _stretch(
    places: Places, link: str | None, first: str | None, last: str | None, via: str | None
) -> tuple[list[tuple[str, bool]], tuple[str, ...]]:
    """Each link with whether it runs from the first end to the second, and those ends if there are two."""
    if first is None:
        assert link is not None, "a booking needs a link or a place"
        return [(link, True)], (places.links[link].from_node, places.links[link].to_node)
    station = places.find(first)
    if via is None and places.find(last or first) == station:
        links = [places.links[name] for name in places.links_at(station)]
        ends = links[0].from_node, links[0].to_node
        is_on_one_line = station not in ends and all({e.from_node, e.to_node} == set(ends) for e in links)
        return [(each.name, each.from_node == ends[0]) for each in links], ends if is_on_one_line else ()
    way = places.way(first, last or first, via)
    steps = []
    for hop in way.hops:
        steps += [
            (hop.link, hop.is_forward),
            *((twin, not hop.is_forward) for twin in places.twins(hop.link)),
        ]
    return steps, (way.stations[0], way.stations[-1])
