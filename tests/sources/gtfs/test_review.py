"""The map, the doubts and the lists of what was left out."""

import re

import pytest

from renewal_mzn import import_gtfs, validate
from tests.support.browser import headless_browser
from tests.support.feeds import DATE, links, notes_with, read_rows, write_feed

BEND = {"A": (0, 0), "B": (10, 10), "C": (20, 0)}
TRIPS = ("RB A:0 B:14 C:28", "IC A:0 C:20", "IC C:0 A:20")


@pytest.mark.parametrize(("out", "review"), [("case", "case/review"), ("case.xlsx", "case-review")])
def test_the_doubts_serve_as_corrections(imported, tmp_path, out, review):
    imported(BEND, *TRIPS, out=tmp_path / out)
    assert not [note for note in validate(tmp_path / out).summary["notes"] if "review" in note]
    doubts = tmp_path / review / "doubts.csv"
    [doubt] = read_rows(doubts)
    assert (doubt["doubt"], doubt["trains_per_day"]) == ("A - C", "2")
    assert "may run via B" in doubt["reason"]
    assert links(import_gtfs(tmp_path / "feed", DATE, tmp_path / "again", corrections=doubts)) == "AB BC"
    assert read_rows(tmp_path / "again" / "review" / "doubts.csv") == []


@pytest.mark.parametrize(("twin", "fix"), [("Berg Central", "separate"), ("Market Street", "join")])
def test_close_stops_are_a_doubt_either_way(imported, tmp_path, twin, fix):
    names = {"B": "Berg", "X": twin}
    imported(BEND | {"X": (10, 10.2)}, "RB A:0 B:14", "RE X:0 C:14", names=names, out=tmp_path / "case")
    [doubt] = read_rows(tmp_path / "case" / "review" / "doubts.csv")
    assert (doubt["correction"], doubt["from"], doubt["to"]) == (fix, "Berg", twin)
    assert "200 m apart" in doubt["reason"]


def test_a_main_line_marked_as_buses_is_named_loudly_and_can_be_kept(tmp_path):
    feed = write_feed(tmp_path / "feed", BEND, ["S A:0 B:14", "Main A:0 C:20"])
    (feed / "routes.txt").write_text("route_id,route_long_name,route_type\n0,S,2\n1,Main Line,3\n")
    case = import_gtfs(feed, DATE, tmp_path / "case")
    assert notes_with(case, "WARNING", "1 of 2 trips", "Main Line")
    kept = import_gtfs(feed, DATE, corrections=tmp_path / "case" / "review" / "left-out.csv")
    assert (links(kept), notes_with(kept, "WARNING")) == ("AB AC", [])


def test_names_stay_text_and_the_map_needs_no_network(imported, tmp_path):
    names = {"A": "=1+1", "B": "</script><img src=x onerror=alert(1)>", "C": "<b>&amp;"}
    imported(BEND, *TRIPS, names=names, out=tmp_path / "case")
    page = (tmp_path / "case" / "review" / "map.html").read_text("utf-8")
    assert (page.count("</script"), "<img" in page) == (1, False)
    assert "&lt;b-&amp;amp;" in page
    assert not re.search(r"https?:|<link|\bsrc=[\"']", page)
    [doubt] = read_rows(tmp_path / "case" / "review" / "doubts.csv")
    assert not any(cell.startswith("=") for cell in doubt.values())


def test_the_map_in_a_browser(imported, tmp_path):
    name = "<img src=x onerror=alert(1)"
    imported(BEND | {"D": (90, 0)}, *TRIPS, "S C:0 D:50", names={"B": name}, out=tmp_path / "case")
    with headless_browser() as browser:
        browser.get((tmp_path / "case" / "review" / "map.html").as_uri())
        whole = browser.execute_script("return view.scale")
        browser.find_element("link text", "A - C").click()
        assert name in browser.find_element("css selector", "li.chosen").text
        assert browser.execute_script("return view.scale") > whole
        browser.find_element("id", "find").send_keys("<img\t")
        centre = "describe(canvas.clientWidth / 2, canvas.clientHeight / 2); return byId('tip').textContent"
        assert browser.execute_script(centre) == name
        assert browser.find_elements("tag name", "img") == browser.get_log("browser") == []
