"""From the rows of a list to works. Each row is used or left out, and what was changed is said."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

from renewal_mzn.case.places import Places
from renewal_mzn.sheets.cells import Style, parse_cell
from renewal_mzn.sheets.columns import Column
from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.moments import ALL_DAYS
from renewal_mzn.sources.works.cells import Cells
from renewal_mzn.sources.works.dates import DAY, DateReader, Period, orders_in, year_in
from renewal_mzn.sources.works.listing import ListRow
from renewal_mzn.sources.works.map import WorksMap
from renewal_mzn.sources.works.patterns import PatternReader, Timing, clock, languages_in
from renewal_mzn.sources.works.remarks import LeftOut, Remark, Tell
from renewal_mzn.sources.works.stretches import Clockwork, Stretch
from renewal_mzn.sources.works.where import Site, SiteReader

_HOURS = Column("hours", "hours", "", high=100_000)


@dataclass
class Work:
    """A row of the list, and what became of it."""

    row: ListRow
    id: str = ""
    stretches: tuple[Stretch, ...] = ()  # none if it was left out
    sites: tuple[Site, ...] = ()
    remarks: list[Remark] = field(default_factory=list)

    @property
    def label(self) -> str:
        return f"{self.row.sheet} row {self.row.number}".strip()

    def tell(self, reason: str, detail: str) -> None:
        remark = Remark(self.row.sheet, self.row.number, self.id, "changed", reason, detail)
        self.remarks += [remark] * (remark not in self.remarks)

    def leave_out(self, reason: str, detail: str) -> None:
        self.stretches = ()
        self.remarks = [Remark(self.row.sheet, self.row.number, self.id, "left out", reason, detail)]


class WorksReader:
    """`horizon` and `places` are those of the case that the works go into, if there is one."""

    def __init__(
        self,
        rows: Sequence[ListRow],
        works_map: WorksMap,
        places: Places | None,
        horizon: tuple[datetime, datetime] | None,
    ) -> None:
        self.works_map, self.horizon = works_map, horizon
        self.rows = [Cells(row, works_map) for row in rows]
        dates = self._texts("start", "end", "dates")
        has_times = any(re.search(r"(?<![\d:+])(?!0?0:00)\d\d?:\d\d", text) for text in dates)
        orders = orders_in(dates | self._texts("days_off", "when"), works_map)
        self._dates = DateReader(orders, works_map.week_one, has_times)
        self._languages = languages_in(self._texts("when", "days"))
        self._has_masks = any(re.fullmatch("[01]{2,7}", text) for text in self._texts("days"))
        self._sites = SiteReader(works_map, places, self._texts("section"))
        self.notes = []
        if any("23:59" in text for text in dates | self._texts("end_time", "when")):
            self.notes.append("An end at 23:59 was read as midnight.")
        if not has_times and any("0:00:00" in text for text in dates):
            self.notes.append("Every time in the dates is 00:00:00, so the dates were read as whole days.")
        elif not has_times and any("0:00" in text for text in dates):
            self.notes.append(
                "Every time in the dates is 00:00, so a possession ends as its last date begins. "
                'If whole days are meant, write "00:00" = "" under [words.dates].'
            )

    def works(self) -> list[Work]:
        works = [Work(cells.row) for cells in self.rows]
        firsts: dict[object, Work] = {}
        for work, cells in zip(works, self.rows, strict=True):
            try:
                if cells.row.defect:
                    raise LeftOut("not a row of works", cells.row.defect)
                work.id = " ".join(" ".join(cells.all("id")).split())[:200]
                self._read(work, cells)
                first = firsts.setdefault((work.id, work.stretches, work.sites), work)
                if work.id and first is not work:
                    raise LeftOut("repeats another row", f"{first.label} has the same id, place and times")
            except LeftOut as refusal:
                work.leave_out(refusal.reason, refusal.detail)
        return works

    def _texts(self, *names: str) -> set[str]:
        texts: set[str] = set()
        for cells in self.rows:
            with suppress(LeftOut):
                texts.update(text for name in names for text in cells.all(name))
        return texts

    def _read(self, work: Work, cells: Cells) -> None:
        """The first reason that fits leaves a row out, so the checks go from the coarse to the fine."""
        cells.check_wanted()
        reader = replace(self._dates, year=year_in(cells.first("year")))
        periods = self._periods(cells, reader, work.tell)
        if all(map(self._is_outside, periods)) and not cells.all("hours"):
            raise LeftOut("outside the horizon", f"{periods[0].first} to {periods[-1].last}")
        work.sites = self._sites.sites(cells, cells.amount(), work.tell)
        patterns = PatternReader(self._languages, self._has_masks, work.tell)
        timing = patterns.timing(cells.all("when"))
        days_off = _days_off(
            [*map(self.works_map.words["dates"].within, timing.days_off), *cells.all("days_off")],
            reader,
            periods,
        )
        stretches, refusals = [], []
        for index, period in enumerate(periods):
            for clockwork in self._clockworks(cells, patterns, timing, days_off, (index, len(periods))):
                try:
                    stretches += [self._checked(stretch) for stretch in clockwork.stretches(period)]
                except LeftOut as refusal:
                    refusals.append(refusal)
        if not stretches:
            raise refusals[0]
        for part in refusals:
            work.tell(f"a period left out: {part.reason}", part.detail)
        work.stretches = tuple(sorted(dict.fromkeys(stretches), key=lambda stretch: stretch.begin))

    def _periods(self, cells: Cells, reader: DateReader, tell: Tell) -> list[Period]:
        """Dates win over weeks."""
        for start, end, both in (("start", "end", "dates"), ("start_week", "end_week", "weeks")):
            reader = replace(reader, in_weeks=both == "weeks")
            starts, ends, periods = cells.lines(start), cells.lines(end), []
            if starts and ends:
                periods = reader.pairs(starts, ends, year_in(cells.first("end_year")))
            elif starts and self.works_map.has(end) and not cells.all("hours"):
                if not (reader.in_weeks or cells.all("end_time")):
                    raise LeftOut("no dates", f"it starts on {shown(starts)}, but has no end")
                tell("no end date", f"taken to be its start, {shown(starts)}")
            if periods := periods or reader.ranges(starts or cells.lines(both)):
                return periods
        raise LeftOut("no dates", "it has no start")

    def _clockworks(
        self, cells: Cells, reader: PatternReader, timing: Timing, days_off: set[date], place: tuple[int, int]
    ) -> Iterator[Clockwork]:
        """One for each pattern of a period. Columns of times and days win over the words of `when`."""
        opens = clock(_line(cells.first("start_time"), *place))
        closes = clock(_line(cells.first("end_time"), *place), is_end=True)
        length = _length(_line(cells.first("hours"), *place))
        for pattern in timing.patterns:
            is_continuous = timing.is_continuous
            if is_continuous is None and pattern.opens is not None:
                is_continuous = False
            if opens is not None or closes is not None:
                pattern = replace(pattern, opens=opens, closes=closes)
            is_overnight = pattern.opens is not None and (pattern.closes or DAY) <= pattern.opens
            days = reader.days(" ".join(cells.all("days")), is_overnight and not is_continuous)
            if days is None or pattern.nights is not None:
                days = pattern.days
            elif len(timing.patterns) > 1:
                days &= pattern.days or ALL_DAYS
            if timing.weekdays_off:
                days = (ALL_DAYS if days is None else days) - timing.weekdays_off
            ends_on_last_date = self.works_map.last_night == "ends" and bool(
                cells.all("end") or cells.all("dates")
            )
            yield Clockwork(
                replace(pattern, days=days), is_continuous, length, days_off, ends_on_last_date, reader.tell
            )

    def _is_outside(self, period: Period) -> bool:
        """By its dates: a night belongs to the day on which it begins."""
        first, last = sorted((period.first.at, period.last.at))
        return bool(self.horizon and (last < self.horizon[0] or first >= self.horizon[1]))

    def _checked(self, stretch: Stretch) -> Stretch:
        days, longest = (stretch.end - stretch.begin) / DAY, self.works_map.longest_days
        if longest and stretch.is_round_the_clock and days > longest:
            raise LeftOut("too long", f"{days:.4g} days round the clock, and longest_days is {longest:g}")
        return stretch


def _line(text: str, index: int, count: int) -> str:
    """A cell of times has one line for all periods, or one for each."""
    lines = [line.strip() for line in re.split("[\n;]", text) if line.strip()] or [""]
    if len(lines) not in (1, count):
        raise LeftOut(
            "unreadable times", f"there are {len(lines)} times in {shown(text)} for {count} periods"
        )
    return lines[index % len(lines)]


def _length(text: str) -> timedelta | None:
    try:
        hours = parse_cell(text.replace(",", "."), _HOURS, Style()) if text else None
    except Refusal as refusal:
        raise LeftOut("unreadable times", f"{shown(text)} is not a number of hours") from refusal
    return timedelta(minutes=round(hours * 60)) if isinstance(hours, float) else None


def _days_off(texts: list[str], reader: DateReader, periods: list[Period]) -> set[date]:
    """One without a year holds in each year of the row."""
    years = range(min(each.first.at.year for each in periods), max(each.last.at.year for each in periods) + 1)
    ranges = [each for text in texts for year in years for each in replace(reader, year=year).ranges(text)]
    for backwards in (each for each in ranges if not each.dates):
        raise LeftOut("unreadable dates", f"the days off {backwards} end before they start")
    return {day for each in ranges for day in each.dates}
