"""The tables of the new case: the imported projects, in a copy of a case or in a sketched network."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from renewal_mzn.case.footprints import footprint
from renewal_mzn.case.model import Case, Project, Settings, TaskKey
from renewal_mzn.case.places import Places
from renewal_mzn.case.timing import clipped, joined, rule_spans
from renewal_mzn.case.writing.tabulate import Record, tabulate
from renewal_mzn.sheets.findings import shown
from renewal_mzn.sheets.grid import Share
from renewal_mzn.sources.works.dates import DAY
from renewal_mzn.sources.works.projects import HOUR, Horizon, NewProject, records_of
from renewal_mzn.sources.works.rows import Work
from renewal_mzn.sources.works.where import sketched_links

SKETCH_CAPACITY = 10.0  # trains per hour; a list gives none, and shares need some
_MINUTE = 1 / 60


def covering(works: Sequence[Work], movable_days: int) -> Settings:
    """A horizon of whole days for all the works, with room to move them."""
    stretches = [stretch for work in works for stretch in work.stretches]
    first = min(stretch.begin for stretch in stretches).date() - movable_days * DAY
    last = (max(stretch.end for stretch in stretches) - timedelta(seconds=1)).date() + movable_days * DAY
    return Settings(round(((last - first).days + 1) * 24 / Settings.period_hours), start_date=first)


def without_works(case: Case) -> Case:
    """Its network, traffic and resources, and the rules that concern no project in particular."""
    rules = (rule for rule in case.rules if rule.kind != "restriction" and not (rule.project or rule.task))
    return replace(case, projects=(), rules=tuple(rules))


def without_repeats(case: Case, projects: Sequence[NewProject], places: Places) -> Case:
    """Less the restrictions that a row repeats: the same capacity, at the same times of the horizon."""
    horizon, rules = Horizon(case.settings), list(case.rules)

    def inside(spans: np.ndarray) -> list[list[int]]:
        return (joined(clipped(spans, 0, case.settings.hours)) / _MINUTE).round().astype(int).tolist()

    for project in projects:
        for stretch, sites in project.tasks.items():
            spans = [(horizon.hours(each), horizon.hours(each + stretch.length)) for each in stretch.begins]
            taken = {each for site in sites for each in site.blockings(places)}
            for rule in [rule for rule in rules if set(rule.blockings) == taken]:
                if inside(rule_spans(rule, case.settings)) == inside(np.array(spans)):
                    rules.remove(rule)
                    detail = f"row {rule.row} of its rules takes the same capacity at the same times"
                    project.tell("replaces a restriction of the case", detail)
                    break
    return replace(case, rules=tuple(rules))


def name_apart(projects: Sequence[NewProject], case: Case, places: Places | None) -> None:
    """A project of the case is replaced by the same work. Other names must be new."""
    taken: set[str] = set()
    for project in projects:
        name, old = project.name, case.project_by_name.get(project.name)
        if old and places and name not in taken and _is_same(project, old, case.settings, places):
            project.tell("replaces a project of the case", f"{shown(name)} has the same name and links")
            taken.add(name)
            continue
        label, count = project.works[0].label, 1
        while project.name in taken or project.name in case.project_by_name:
            count += 1
            project.name = f"{name} ({label})" if count == 2 and name != label else f"{name} ({count})"
        if count > 1:
            owner = "another project of the case" if old else "an earlier row"
            project.tell("renamed", f"{owner} is called {shown(name)}, so this is {shown(project.name)}")
        taken.add(project.name)


def _is_same(new: NewProject, old: Project, settings: Settings, places: Places) -> bool:
    """Any list has a row 2, so without an id the hours must agree as well as the links."""
    sites = (site for sites in new.tasks.values() for site in sites)
    links = {each.link for site in sites for each in site.blockings(places)}
    hours = sum(len(each.begins) * each.length / HOUR for each in new.tasks)
    before = sum(t.duration * (t.shifts.hours if t.shifts else settings.period_hours) for t in old.tasks)
    is_named = bool(new.works[0].id) or abs(hours - before) < _MINUTE
    return is_named and links == {link for task in old.tasks for link in task.links}


def tables_with(projects: Sequence[NewProject], case: Case, is_sketch: bool) -> dict[str, list[Record]]:
    """A project that is replaced keeps its prices, and the needs of the tasks that it still has."""
    new = {project.name: project for project in projects}

    def stays(table: str, record: Record) -> bool:
        if (project := new.get(record.get("project", ""))) is None:
            return True
        is_kept = table == "needs" or (table == "rules" and record["rule"] != "ban")
        return is_kept and record["task"] in (None, *project.named_tasks)

    old = tabulate(case)
    replaced = {record["project"]: record for record in old.get("projects", ())}
    tables = {name: [record for record in records if stays(name, record)] for name, records in old.items()}
    if is_sketch:
        sites = [site for project in projects for sites in project.tasks.values() for site in sites]
        capacity = max(
            [SKETCH_CAPACITY, *(site.amount for site in sites if not isinstance(site.amount, Share))]
        )
        tables["links"] = [link | {"capacity": capacity} for link in sketched_links(sites)]
    for project in projects:
        for table, record in records_of(project, Horizon(case.settings)):
            kept = replaced.get(project.name, {}) if table == "projects" else {}
            tables.setdefault(table, []).append(kept | record)
    return {name: records for name, records in tables.items() if records}


def published_starts(projects: Sequence[NewProject], case: Case) -> dict[TaskKey, int]:
    """The start periods in the case as it was read back. Says where its bans change a row's shifts."""
    horizon, starts = Horizon(case.settings), {}
    for project in projects:
        for task, stretch in zip(case.project_by_name[project.name].tasks, project.tasks, strict=True):
            starts[task.key] = horizon.first_period(stretch.begin)
            begins = [horizon.hours(begin) for begin in stretch.begins]
            if not np.allclose(footprint(case, task, starts[task.key]).spans[:, 0], begins, 0, _MINUTE):
                detail = (
                    f"shifts from {stretch.begin.date()} on meet a ban, so they are skipped and made up later"
                )
                project.tell("shifts moved by a ban of the case", detail)
    return starts
