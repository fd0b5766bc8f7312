"""report.html in a real browser."""

from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.support.select import Select

import renewal_mzn
from renewal_mzn.case.model import Case, Project, Settings, Task
from renewal_mzn.commands.result import Result
from renewal_mzn.reporting.report_page import write_report
from tests.support.awkward_case import LINK, NAMES, awkward_case, evaluated, replanned
from tests.support.browser import headless_browser
from tests.support.fortnight import fortnight
from tests.support.junction import explained


@pytest.fixture(scope="module")
def browser():
    with headless_browser() as driver:
        yield driver


class Page:
    def __init__(self, browser, path):
        self.browser, self.path = browser, path

    def show(self, result):
        write_report(result, self.path)
        self.browser.get(self.path.as_uri())

    def one(self, selector):
        return self.browser.find_element("css selector", selector)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def point_at(self, selector):
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", self.one(selector))
        webdriver.ActionChains(self.browser, duration=0).move_to_element(self.one(selector)).perform()

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"
        return self.browser.execute_script(script, selector)


@pytest.fixture
def page(browser, tmp_path):
    yield Page(browser, tmp_path / "report.html")
    assert browser.get_log("browser") == []


def test_it_opens_with_the_answer_and_names_stay_text(page):
    page.show(evaluated())
    assert page.texts(".figure") == ["119", "1", "110", "0"]
    assert page.texts("#gantt .name") == list(NAMES)
    assert "<u>A</u>" in page.texts("#map text")
    assert page.texts("u, td b, td i:not([style]), header i, [src], link") == []
    assert len(page.texts(".day.heat-5")) == len(NAMES)
    assert page.texts("#budgets td.n") == ["55", "60", "5"]
    assert page.texts("#gantt .ban") and "2027-03-20" in page.one("#rules").text


def test_hover_zoom_and_filter(page):
    page.show(evaluated())
    page.point_at(".bar")
    assert page.texts("#tip div")[:2] == ["=1+1 · =1+1", "Mon 1 Mar 2027 00:00 to Tue 2 Mar 2027 00:00"]
    page.one("#zoom-in").click()
    assert 0 < len(page.texts(".bar")) < len(NAMES)
    page.one("#zoom-all").click()
    page.one("#gantt-filter").send_keys("BOLD")
    assert page.texts("#gantt .name") == [NAMES[1]]
    Select(page.one("#gantt-rows")).select_by_value("link")
    assert page.texts("#gantt .name") == [LINK]


def test_broken_rules_and_moves(page):
    page.show(replanned())
    assert "breaks the rules" in page.one("h1").text and "during a ban" in page.one("#violations").text
    assert len(page.texts(".bar.broken")) == len(page.texts("#gantt .was")) == 1
    assert page.texts("#moves td:last-child") == ["19 days later", "dropped", "added"]
    page.one("#moves th:last-child").click()
    assert page.texts("#moves td:last-child") == ["19 days later", "added", "dropped"]


def test_shifts_are_drawn_as_shifts_with_their_places_and_clock_times(page):
    page.show(fortnight())
    shifts = page.all("#gantt .shifts")
    assert [each.get_attribute("d").count("M") for each in shifts] == [2, 4, 2, 5]
    page.point_at(".bar")
    assert page.texts("#tip div")[1:4] == [
        "Sun 7 Mar 2027 22:00 to Tue 9 Mar 2027 05:00",
        "14 hours in 2 shifts, Sun-Thu nights 22:00-05:00",
        "B – C, track down: 60%",
    ]
    assert page.texts("#possessions td")[1:5] == [
        "B – C, track down",
        "60%",
        "2027-03-07 22:00",
        "2027-03-09 05:00",
    ]
    assert page.texts("#choices td:last-child") == ["not chosen", "chosen"] and not page.texts("#cancelled")


def test_the_corridor_shows_the_line_between_the_two_ends_picked(page):
    def pick(**places):
        for name, place in places.items():
            Select(page.one(f"#corridor-{name.rstrip('_')}")).select_by_visible_text(place)

    page.show(explained())
    pick(from_="Alvik", to="Cato")
    assert page.texts("#corridor .station") == ["Alvik", "Ash", "Berga", "Birch", "Cato"]
    assert page.one("#corridor-count").text == "7 possessions along 5 stations"
    _, _, berga, _, cato = (float(each.get_attribute("y")) - 4 for each in page.all("#corridor .station"))
    box = page.one("#corridor .outline.fixed")
    assert [float(box.get_attribute(name)) for name in ("y", "height")] == [berga, cato - berga]
    page.point_at("#corridor .outline.blocks")
    assert page.texts("#tip div")[0] == "slight · W"
    page.one("#corridor .outline.fixed").click()
    assert "afternoon" not in page.texts("#corridor .caption") and len(page.all("#gantt .bar")) < 4
    page.one("#corridor-all").click()
    pick(from_="Berga", via="Eke")
    assert sorted(page.texts("#corridor .caption")) == ["beside", "round"]
    pick(to="Berga")
    assert page.one("#corridor-count").text == "No line joins these stations"
    assert page.texts("#pair-sentences li")[0].startswith("main and round cost 288 more")
    assert "Alvik > Berga > Eke > Cato" in page.texts("#diversions td")


def test_a_loaded_plan_shows_its_convergence(page):
    page.show(renewal_mzn.load_result(Path(__file__).parents[1] / "stored" / "v1" / "two-way-week"))
    assert len(page.texts("#convergence .trace")) == 2


def test_results_without_a_schedule(page):
    case = awkward_case(projects=(Project("long", (Task("long", "only", 99),)),))
    infeasible = renewal_mzn.schedule(case, threads=1)
    page.show(infeasible)
    assert page.one("h1").text == "No schedule can keep all the rules"
    assert "long" in page.one("#conflict").text
    page.show(Result(infeasible.summary | {"status": "unknown", "mends": []}))
    assert page.one("h1").text == "No schedule was found in time"


def test_of_ten_thousand_tasks_those_in_sight_are_drawn_and_all_are_printed(page):
    projects = [Project(f"P{p}", tuple(Task(f"P{p}", f"T{t}", 2) for t in range(10))) for p in range(1000)]
    case = Case(Settings(1460), projects=tuple(projects))
    starts = {task.key: 1 + n // 10 + 30 * (n % 10) for n, task in enumerate(case.tasks)}
    page.show(renewal_mzn.evaluate(case, starts, threads=1))
    assert 100 < len(page.texts(".bar")) < 1000
    page.browser.execute_script("dispatchEvent(new Event('beforeprint'))")
    assert len(page.texts(".bar")) == 10_000
    page.browser.execute_script("dispatchEvent(new Event('afterprint'))")
    page.one("#gantt-filter").send_keys("P999")
    assert page.one("#gantt-count").text == "10 of 10,000 tasks"
