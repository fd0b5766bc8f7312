"""From the rows of a list to works. Each row is used or left out, and what was changed is said."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

from renewal_mzn.case.places import Places
from renewal_mzn.sheets.findings import listed
from renewal_mzn.sources.works.cells import Cells
from renewal_mzn.sources.works.dates import DAY, DateReader, Period, orders_in
from renewal_mzn.sources.works.listing import ListRow
from renewal_mzn.sources.works.map import WorksMap
from renewal_mzn.sources.works.patterns import PatternReader, languages_in
from renewal_mzn.sources.works.remarks import LeftOut, Remark
from renewal_mzn.sources.works.stretches import Stretch
from renewal_mzn.sources.works.times import RowTimes
from renewal_mzn.sources.works.where import Site, SiteReader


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
        orders = orders_in(dates | self._texts("days_off", "when"), works_map.date_order)
        self._dates = DateReader(orders, works_map.date_order, works_map.week_one, has_times)
        self._languages = languages_in(self._texts("when", "days"))
        self._has_masks = any(re.fullmatch("[01]{2,7}", text) for text in self._texts("days"))
        self._sites = SiteReader(works_map, places, self._texts("section"))
        self.notes = []
        if any(re.search(r"\d:\d\d(\.\d+)?Z", text) for text in dates):
            self.notes.append("Times marked as UTC were taken as they stand, as local time.")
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
        if work.row.is_hidden:
            work.tell("hidden, but read", "delete the row if it should not count")
        if work.row.struck:
            work.tell(
                "struck through, but read", f"delete what should not count in {listed(work.row.struck)}"
            )
        times = RowTimes(cells, self._dates, PatternReader(self._languages, self._has_masks, work.tell))
        periods = [each for each in times.periods if isinstance(each, Period)]
        refusals = [each for each in times.periods if isinstance(each, LeftOut)]
        if all(map(self._is_outside, periods)) and not (periods and times.has_length):
            raise (refusals or [LeftOut("outside the horizon", ", ".join(map(str, periods)))])[0]
        work.sites = self._sites.sites(cells, cells.amount(), work.tell)
        lines = [cells.lines(name).strip().count("\n") + 1 for name in ("section", "from")]
        if len(periods) > 1 and len(periods) in lines:
            work.tell("sections not paired with periods", "each section is blocked in each period")
        found = [self._checked(each) if isinstance(each, Stretch) else each for each in times.stretches()]
        stretches = [each for each in found if isinstance(each, Stretch)]
        refusals = [each for each in found if isinstance(each, LeftOut)]
        if not stretches:
            raise refusals[0]
        for part in refusals:
            work.tell(f"a period left out: {part.reason}", part.detail)
        work.stretches = tuple(sorted(dict.fromkeys(stretches), key=lambda stretch: stretch.begin))

    def _is_outside(self, period: Period) -> bool:
        """By its dates: a night belongs to the day on which it begins."""
        first, last = sorted((period.first.at, period.last.at))
        return bool(self.horizon and (last < self.horizon[0] or first >= self.horizon[1]))

    def _checked(self, stretch: Stretch) -> Stretch | LeftOut:
        days, longest = (stretch.end - stretch.begin) / DAY, self.works_map.longest_days
        if longest and stretch.is_round_the_clock and days > longest:
            return LeftOut("too long", f"{days:.4g} days round the clock, and longest_days is {longest:g}")
        return stretch
