"""report.html: the answer first, then the charts and the lists behind it."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from renewal_mzn.case.footprints import footprint
from renewal_mzn.case.model import Case, Settings, Starts
from renewal_mzn.phrases import counted
from renewal_mzn.reporting.chart_data import chart_data
from renewal_mzn.reporting.rendering import render
from renewal_mzn.reporting.rule_list import rule_rows, times_of
from renewal_mzn.results import wording
from renewal_mzn.results.record import Record
from renewal_mzn.results.restrictions import CLASSES
from renewal_mzn.results.spans import work_spans
from renewal_mzn.results.tables import NOTICEABLE, plain_rows
from renewal_mzn.results.timeline import day_text, moment_text, settings_of, shift_text, span_text, start_text
from renewal_mzn.results.wording import number, percent
from renewal_mzn.scheduling.checker import BUDGET_SLACK
from renewal_mzn.scheduling.occupation import Occupation

_MOST_ROWS = 2000  # of a list that grows with the square of a case. Its CSV file is whole
_CLASS = "class", "basis", "publish_by", "update_by", "coordinate_by"


def write_report(result: Record, path: Path) -> None:
    summary, case, settings = result.summary, result.case, settings_of(result.summary)
    starts = {(p, t): start for p, t, start in result.schedule[["project", "task", "start"]].to_numpy()}
    has_schedule = "schedule" in result.tables
    links, classes = _links_hit(result), Counter(result.restrictions["class"])
    page = render(
        "report.html.j2",
        summary=summary,
        verdict=wording.verdict(summary),
        horizon=span_text(1, settings.periods, settings),
        has_schedule=has_schedule,
        is_routed="days" in result.tables,
        figures=_figures(result) if has_schedule else [],
        cost_name=wording.cost_name(summary),
        parts=[(wording.PARTS[key], value) for key, value in wording.cost_parts(summary).items() if value],
        conflict=plain_rows(result.conflict, "kind", "name", "message"),
        violations=plain_rows(result.violations, "rule", "message"),
        cancelled=plain_rows(result.cancelled, "project", "cancel_cost", "reason", "explanation"),
        links=plain_rows(links.reset_index(), "link", "days", "trains_lost", "share"),
        relations=_relations_hit(result),
        restrictions=_restrictions(result.restrictions, settings),
        classes=[(name, classes[name]) for name in CLASSES if classes[name]],
        is_estimated=(result.restrictions["basis"] == "estimated").any(),
        possessions=_possessions(result, settings),
        choices=plain_rows(result.choices, *result.choices),
        is_explained="project_costs" in result.tables,
        project_costs=plain_rows(result.project_costs, *result.project_costs),
        pairs=plain_rows(result.pairs.head(_MOST_ROWS), *result.pairs) if "pairs" in result.tables else None,
        pair_sentences=wording.pair_sentences(result.pairs),
        diversions=_diversions(result),
        diversions_left_out=max(0, len(result.diversions) - _MOST_ROWS),
        rules=list(rule_rows(case)) if case else [],
        budgets=_budgets(case, starts) if case and has_schedule else [],
        moves=_moves(case, starts) if case and has_schedule else [],
        data=chart_data(result, links),
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _figures(result: Record) -> list[tuple[str, str, str]]:
    """The headline figures: a label, the figure and a remark."""
    summary = result.summary
    measure = "no traffic was routed" if summary["command"] == "schedule" else "work and traffic"
    figures = [
        (wording.cost_name(summary), number(result.cost), "not known" if result.cost is None else measure)
    ]
    if result.gap is not None:
        proof = "proved optimal" if result.status == "optimal" else f"lower bound {number(result.bound)}"
        figures.append(("Gap", percent(result.gap), proof))
    done, cancelled = result.schedule["project"].nunique(), len(summary["cancelled"])
    figures.append(
        ("Projects cancelled", f"{cancelled:,}", f"{done:,} done, in {counted(len(result.schedule), 'task')}")
    )
    if summary.get("trains_cancelled") is not None:
        days = counted(int((result.days["trains_cancelled"] > NOTICEABLE).sum()), "day")
        delay = f"{number(summary['delay_hours'])} train-hours of delay"
        figures.append(("Trains cancelled", number(summary["trains_cancelled"]), f"on {days}"))
        figures.append(("Trains rerouted", number(summary["trains_rerouted"]), delay))
    if result.case and result.case.previous is not None:
        figures.append(
            ("Tasks moved", number(summary.get("moved_tasks")), "or dropped, since the earlier plan")
        )
    return figures


def _links_hit(result: Record) -> pd.DataFrame:
    """By restricted link, hardest hit first. Its trains are blank if nothing was routed."""
    links = result.restrictions.groupby("link", sort=False)[["days"]].sum()
    links = links.join(result.link_impact.groupby("link")[["usual_trains", "trains_lost"]].sum())
    links["share"] = links["trains_lost"] / links["usual_trains"].where(links["usual_trains"] > 0)
    return links.sort_values(["trains_lost", "days"], ascending=False, kind="stable")


def _relations_hit(result: Record) -> list[list[Any]]:
    figures = ["trains_cancelled", "trains_rerouted", "traffic_cost"]
    impact = result.relation_impact
    hit = impact[(impact[figures].abs() > NOTICEABLE).any(axis=1)].sort_values(
        "traffic_cost", ascending=False
    )
    labels = {node.name: node.label for node in result.case.nodes} if result.case else {}
    journeys = {
        relation.name: " → ".join(
            labels.get(node) or node for node in (relation.origin, relation.destination)
        )
        for relation in (result.case.relations if result.case else ())
    }
    return [[name, journeys.get(name), *rest] for name, *rest in plain_rows(hit, "relation", *figures)]


def _restrictions(restrictions: pd.DataFrame, settings: Settings) -> list[list[Any]]:
    """The gravest class first, and by date within a class."""
    rank = {name: place for place, name in enumerate(CLASSES)}
    rows = plain_rows(restrictions, "link", "first_day", "last_day", "days", "projects", "share", *_CLASS)
    return [
        [link, day_text(first, settings), day_text(last, settings), *rest]
        for link, first, last, *rest in sorted(rows, key=lambda row: rank.get(row[-len(_CLASS)], 0))
    ]


def _possessions(result: Record, settings: Settings) -> list[dict[str, Any]]:
    """In the order in which they begin. Those that are never in force come last."""
    spans, columns, rows = work_spans(result), list(result.possessions), []
    for cells in plain_rows(result.possessions, *columns):
        row = dict(zip(columns, cells, strict=True))
        own = spans.get((row["project"], row["task"]))
        row["where"] = wording.place_words(row["from"], row["to"], row["towards"], row["track"])
        row["amount"] = wording.amount_words(row["amount"])
        row["order"] = math.inf if own is None else own[0, 0]
        if row["begins"] and row["ends"]:
            row["begins"], row["ends"] = (row[end].isoformat(" ", "minutes") for end in ("begins", "ends"))
        elif own is not None:
            row["begins"], row["ends"] = moment_text(own[0, 0], settings), moment_text(own[-1, 1], settings)
        rows.append(row)
    return sorted(rows, key=lambda row: row["order"])


def _diversions(result: Record) -> list[list[Any]]:
    largest = result.diversions.nlargest(_MOST_ROWS, "trains").sort_index()
    return plain_rows(largest, "project", "task", "relation", "trains", "way", "extra_minutes")


def _budgets(case: Case, starts: Starts) -> list[tuple[str, float, float, bool]]:
    """When each budget holds, the spend, the budget, and whether it is overspent."""
    if not (budgets := case.rules_of("budget")):
        return []
    work = Occupation(case, starts)
    spends = [(rule, work.spend(rule)) for rule in budgets]
    return [
        (times_of(rule, case.settings), spend, rule.value, spend > rule.value * (1 + BUDGET_SLACK))
        for rule, spend in spends
    ]


def _moves(case: Case, starts: Starts) -> list[tuple[str, ...]]:
    """The project, the task, its start before and now, and the change."""
    moves: list[tuple[str, ...]] = []
    for task in case.tasks:
        if case.previous is None or (before := case.previous.get(task.key)) == (now := starts.get(task.key)):
            continue
        if before is None or now is None:
            change = "added" if before is None else "dropped"
        elif hours := footprint(case, task, now).spans[0, 0] - footprint(case, task, before).spans[0, 0]:
            change = shift_text(hours)
        else:
            continue
        times = ("-" if start is None else start_text(case, task, start) for start in (before, now))
        moves.append((*task.key, *times, change))
    return moves
