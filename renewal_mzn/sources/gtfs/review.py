"""The files for checking an import: a map, the doubts, and what was left out."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple
from pathlib import Path
from typing import Any

import shapely
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from renewal_mzn.case.model import Link
from renewal_mzn.files import staged
from renewal_mzn.sheets.text import protect
from renewal_mzn.sources.gtfs.corrections import CORRECTIONS
from renewal_mzn.sources.gtfs.doubts import Doubt
from renewal_mzn.sources.gtfs.graph import Pair
from renewal_mzn.sources.gtfs.network import Network
from renewal_mzn.sources.gtfs.notes import lost_routes
from renewal_mzn.sources.gtfs.passes import tracks_of
from renewal_mzn.sources.gtfs.timetable import Timetable

_DRAWN_TO_KM = 0.03


def review_folder(case: Path) -> Path:
    """A folder, since the reader of a case would take notice of files beside its tables."""
    return case.with_name(f"{case.stem}-review") if case.suffix.lower() == ".xlsx" else case / "review"


def write_review(
    folder: Path,
    title: str,
    notes: Sequence[str],
    timetable: Timetable,
    network: Network,
    links: Mapping[Pair, Link],
    doubts: Sequence[Doubt],
) -> None:
    days = len(timetable.dates)
    columns = list(CORRECTIONS.by_name)
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    page = environment.get_template("map.html").render(
        title=title,
        notes=notes,
        doubts=doubts,
        days=days,
        network=_drawing(timetable, network, links, doubts),
    )
    with staged(folder, outdated=("left-out.csv", "faults.csv")) as stage:
        (stage / "map.html").write_text(page, encoding="utf-8")
        # The corrections' columns come first, so that rows can be copied as they are.
        rows: list[Any] = [(*d.fix.cells(), d.subject, round(d.trains / days, 1), d.reason) for d in doubts]
        _write_csv(stage / "doubts.csv", [*columns, "doubt", "trains_per_day", "reason"], rows)
        if lost := lost_routes(timetable):
            rows = [
                (*(route.fix.cells() if route.fix else [""] * len(columns)), *route[:-1]) for route in lost
            ]
            _write_csv(
                stage / "left-out.csv", [*columns, "name", "run_by", "route_type", "trips", "reason"], rows
            )
        if timetable.faults:
            _write_csv(
                stage / "faults.csv",
                ["problem", "fix", "file", "row", "column"],
                map(astuple, timetable.faults),
            )


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        for row in rows:
            writer.writerow(
                protect(cell) if isinstance(cell, str) else "" if cell is None else f"{cell:.10g}"
                for cell in row
            )


def _drawing(
    timetable: Timetable, network: Network, links: Mapping[Pair, Link], doubts: Sequence[Doubt]
) -> dict[str, Any]:
    """What the page's script draws, in km east and north."""

    def corners(geometry: shapely.Geometry | None) -> list[list[float]]:
        return (
            shapely.get_coordinates(shapely.simplify(geometry, _DRAWN_TO_KM, preserve_topology=False))
            .round(3)
            .tolist()
        )

    def evidence(link: Pair) -> str:
        return (
            "shape"
            if network.inference.is_traced(link)
            else "calls"
            if link in network.called
            else "inferred"
        )

    stations = timetable.stations
    return {
        "stations": [
            {"name": node.name, "at": corners(point), "stops": [place.name for place in places]}
            for node, point, places in zip(stations.nodes, network.points, stations.places, strict=True)
        ],
        "links": [
            {
                "name": links[link].name,
                "ends": link,
                "line": corners(line),
                "trains": round(network.trains[link] / len(timetable.dates), 1),
                "evidence": evidence(link),
            }
            for link, line in tracks_of(network).items()
        ],
        "doubts": [doubt.stations for doubt in doubts],
    }
