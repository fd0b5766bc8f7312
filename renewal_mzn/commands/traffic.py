"""`traffic`: route one day, the lower level alone."""

from datetime import date
from pathlib import Path

from renewal_mzn.case.capacity import Closures, closures_of
from renewal_mzn.case.model import Case, Starts
from renewal_mzn.case.reading.read import CaseSource
from renewal_mzn.commands.result import Result
from renewal_mzn.commands.run import Run, Settings, check_choice, interruptible, schedule_from
from renewal_mzn.errors import bad_input
from renewal_mzn.results.summary import Summary
from renewal_mzn.results.tables import table
from renewal_mzn.results.traffic_tables import Tables, day_tables, traffic_summary
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import remaining_capacity
from renewal_mzn.routing.flow_day import FlowDay
from renewal_mzn.routing.flow_layout import FLOW_MODELS, FlowLayout
from renewal_mzn.routing.impact import DayImpact
from renewal_mzn.routing.layout import demand_on
from renewal_mzn.routing.overnight import overnight_notes
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.solvers import HIGHS, linear_solver

MODELS = ("route", *FLOW_MODELS)


def traffic(
    case: CaseSource,
    out: str | Path | None = None,
    *,
    day: int | str | date = 1,
    schedule: object = None,
    model: str = "route",
    cyclic: bool = True,
    solver: str | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    settings: Settings = None,
    quiet: bool = True,
) -> Result:
    """Route one day, given by number or date, through the capacity that `schedule` leaves.

    The result's cost is the day's whole traffic cost. Its `days` table has the part that the works add.
    With `cycle_days`, its whole cycle is routed, and the figures are of the trains that leave on the day.
    `model` may also name a flow model of the report's Appendix B, whose day need not be `cyclic`.
    """
    check_model(model, cyclic)
    options = {
        "day": str(day),
        "model": model,
        "cyclic": cyclic,
        "solver": solver,
        "time_limit": time_limit,
        "threads": threads,
        "seed": seed,
        "settings": settings,
    }
    with interruptible(time_limit) as clock:
        day_solver = linear_solver(solver, f"the {model} model")
        run = Run.begin("traffic", case, clock, out, quiet, **options)
        number = day_number(run.case, day)
        starts = {} if schedule is None else schedule_from(schedule, run.case, run.notes)
        calendar = TrafficCalendar(run.case, solver=day_solver)
        whole = closures_of(run.case, starts)
        if not demand_on(run.case, [run.case.settings.weekday(number)]):
            run.notes.append(f"Day {number} has no demand.")
        if not calendar.demand(calendar.cycle_of(number)):
            cost = extra = 0.0
            tables = {name: table(name) for name in ("relation_impact", "link_use", "flows")}
        else:
            try:
                if model in FLOW_MODELS:
                    cost, extra, tables = _flow(calendar, number, whole, run.clock, model, bool(cyclic))
                else:
                    cost, extra, tables = _route(calendar, number, whole, run)
            except OutOfTime:
                return run.finish("unknown", None, None, {"day": number}, {})
        totals = traffic_summary(tables["relation_impact"])
        tables["days"] = table("days", [(number, extra, *totals.values(), run.case.settings.date_of(number))])
        summary: Summary = {
            "day": number,
            "model": model,
            "traffic_cost": cost,
            "cost_without_works": cost - extra,
            **totals,
        }
        return run.finish("optimal", cost, cost, summary, tables)


def _route(calendar: TrafficCalendar, day: int, whole: Closures, run: Run) -> tuple[float, float, Tables]:
    cycle = calendar.cycle_of(day)
    days, closures = calendar.days_of(cycle), calendar.closures(whole, cycle)
    outcomes = calendar.route_cycles({cycle: closures}, run.clock)
    model = calendar.models[calendar.pattern[cycle]]
    impact, usual = (DayImpact(model, model.flow(each), days.index(day)) for each in (outcomes[cycle], None))
    run.notes += overnight_notes(calendar, whole, outcomes, run.clock, [day])
    if len(days) > 1:
        run.notes.append(
            f"Days {days[0]} to {days[-1]} were routed as one cycle, to which the works add "
            f"{outcomes[cycle].extra_cost:,.2f}. The figures are of the trains that leave on day {day}."
        )
    cost = float(impact.cost.sum())
    extra = round(cost - float(usual.cost.sum()), 9) + 0.0
    return cost, extra, day_tables(calendar.case, day, impact, closures)


def _flow(
    calendar: TrafficCalendar, day: int, whole: Closures, clock: Clock, model: str, cyclic: bool
) -> tuple[float, float, Tables]:
    case, solver, cycle = calendar.case, calendar.solver or HIGHS, calendar.cycle_of(day)
    layout, closures = FlowLayout(case, calendar.demand(cycle), model), calendar.closures(whole, cycle)
    routed = usual = FlowDay(layout, remaining_capacity(case, closures), solver, clock, cyclic=cyclic)
    if len(closures.sides):
        usual = FlowDay(layout, remaining_capacity(case), solver, clock, cyclic=cyclic)
    tables = {name: table(name, rows) for name, rows in routed.rows(day).items()}
    return routed.cost, max(0.0, routed.cost - usual.cost), tables


def check_model(model: str, cyclic: bool) -> None:
    check_choice("model", model, MODELS)
    if not cyclic and model not in FLOW_MODELS:
        raise bad_input(
            "the route model is always cyclic",
            f"leave out --no-cyclic, or use --model {' or '.join(FLOW_MODELS)}",
        )


def closures_on(calendar: TrafficCalendar, starts: Starts, day: int) -> Closures:
    return calendar.closures(closures_of(calendar.case, starts), calendar.cycle_of(day))


def day_number(case: Case, day: int | str | date) -> int:
    settings = case.settings
    last = settings.date_of(settings.days)
    fix = f"give a day from 1 to {settings.days}" + (
        f", or a date from {settings.start_date} to {last}" if last else ""
    )
    text = str(day).strip()
    try:
        if text.isdigit() or settings.start_date is None:
            number = int(text)
        else:
            number = (date.fromisoformat(text[:10]) - settings.start_date).days + 1
    except ValueError:
        raise bad_input(f"the day {text!r} cannot be read", fix) from None
    if not 1 <= number <= settings.days:
        raise bad_input(f"the day {text} lies outside the horizon", fix)
    return number
