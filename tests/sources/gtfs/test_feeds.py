"""Reading feeds: what the GTFS reference allows, the ways files are saved, and bad feeds."""

import zipfile
from datetime import date, datetime

import pytest

from renewal_mzn.commands.import_gtfs import import_gtfs
from renewal_mzn.errors import InputError
from tests.support.feeds import notes_with

WEDNESDAY = "2027-03-17"
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
DATES = "service_id,date,exception_type\n"
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
TABLES = {
    "stops": STOPS + "a,Åby,50,8,\nb,Berg,50.1,8,\nc,Cella,50.4,8,\n",
    "routes": "route_id,route_short_name,route_type\nr,RE 7,2\n",
    "trips": "route_id,service_id,trip_id\nr,work,t\n",
    "calendar": CALENDAR + "work,1,1,1,1,1,0,0,20270301,20270331\n",
    "stop_times": TIMES + "t,8:00:00,8:00:00,a,1\nt,08:10:00,08:12:00,b,2\nt,08:40:00,08:40:00,c,3\n",
}


@pytest.fixture
def feed(tmp_path):
    """Writes the small feed with some tables replaced, or left out if None."""

    def write(**changes):
        folder = tmp_path / f"feed{len(list(tmp_path.iterdir()))}"
        folder.mkdir()
        for table, text in (TABLES | changes).items():
            if text is not None:
                (folder / f"{table}.txt").write_bytes(text.encode() if isinstance(text, str) else text)
        return folder

    return write


def zipped(path, prefixes=("",), **changes):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for prefix in prefixes:
            for table, text in (TABLES | changes).items():
                archive.writestr(f"{prefix}{table}.txt", text)
    return path


def faults(path, day=WEDNESDAY, **options):
    with pytest.raises(InputError) as error:
        import_gtfs(path, day, **options)
    return error.value.faults


def departures(case):
    return {row.from_hour: row.trains for row in case.demand}


def minutes(case):
    return {link.name: link.minutes["RE"] for link in case.links}


def test_a_trip_becomes_nodes_links_a_relation_and_demand(feed):
    case = import_gtfs(feed(), WEDNESDAY)
    assert {(node.name, node.lat) for node in case.nodes} == {("Åby", 50), ("Berg", 50.1), ("Cella", 50.4)}
    assert minutes(case) == {"Berg - Åby": 12, "Berg - Cella": 28}
    [relation] = case.relations
    assert (relation.origin, relation.destination) == ("Åby", "Cella")
    assert [route.links for route in relation.routes] == [("Berg - Åby", "Berg - Cella")]
    assert departures(case) == {8: 1}
    assert (case.settings.start_date, case.settings.days) == (date(2027, 3, 17), 91)


def test_the_notes_say_what_was_left_out_and_assumed(feed):
    path = feed(
        routes=TABLES["routes"] + "bus,9,3\n",
        trips=TABLES["trips"] + "bus,work,u\nr,work,stub\nr,never,v\n",
        stop_times=TABLES["stop_times"] + "stub,09:00:00,09:00:00,a,1\n",
    )
    notes = " ".join(import_gtfs(path, WEDNESDAY, margin=0.4).notes)
    for words in ("Imported 1 rail", "1 of other modes", "no calendar", "stations: stub", "40%", "100 per"):
        assert words in notes


@pytest.mark.parametrize("day", ["20270317", date(2027, 3, 17), datetime(2027, 3, 17, 9)])
def test_forms_of_the_date(feed, day):
    assert import_gtfs(feed(), day) == import_gtfs(feed(), WEDNESDAY)


@pytest.mark.parametrize("prefixes", [("",), ("gtfs/2027/",), ("feed/", "__MACOSX/feed/"), ("", "old/")])
def test_a_zip_equals_a_folder(feed, tmp_path, prefixes):
    assert import_gtfs(zipped(tmp_path / "f.zip", prefixes), WEDNESDAY) == import_gtfs(feed(), WEDNESDAY)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", " , "),
        lambda text: "Our timetable\n\n" + text,
        lambda text: "\ufeff" + "\n".join('"' + line.replace(",", '","') + '"' for line in text.splitlines()),
    ],
)
def test_however_the_tables_are_saved(feed, save):
    saved = feed(**{table: save(text) for table, text in TABLES.items()})
    assert import_gtfs(saved, WEDNESDAY) == import_gtfs(feed(), WEDNESDAY)


def test_calendar_dates_alone_add_and_remove(feed):
    assert departures(import_gtfs(feed(calendar=None, calendar_dates=DATES + "work,20270317,1\n"), WEDNESDAY))
    path = feed(calendar_dates=DATES + "work,20270317,2\nwork,20270320,1\n")
    assert departures(import_gtfs(path, "2027-03-20")) == {8: 1}
    assert "nearest with trains is 2027-03-16" in faults(path)[0].fix


@pytest.mark.parametrize(("day", "nearest"), [("2027-03-21", "03-22"), ("2020-01-01", "03-01")])
def test_a_date_without_service_names_the_dates_covered(feed, day, nearest):
    [fault] = faults(feed(), day)
    assert (
        fault.fix == f"choose a date from 2027-03-01 to 2027-03-31; the nearest with trains is 2027-{nearest}"
    )


def test_the_last_day_of_a_calendar_counts(feed):
    assert departures(import_gtfs(feed(), "2027-03-31")) == {8: 1}


def test_a_week_has_each_days_own_demand(feed):
    case = import_gtfs(
        feed(calendar_dates=DATES + "work,20270322,2\nwork,20270320,1\n"), WEDNESDAY, week=True
    )
    assert [(row.days, row.trains) for row in case.demand] == [({1, 2, 3, 4, 5}, 1)]
    assert any("No train runs on 2027-03-21, 2027-03-22" in note for note in case.notes)


@pytest.mark.parametrize(
    ("first", "last", "hour"), [("25:50:00", "26:20:00", 1), ("23:50:00", "00:20:00", 23)]
)
def test_times_past_midnight(feed, first, last, hour):
    case = import_gtfs(feed(stop_times=TIMES + f"t,{first},{first},b,1\nt,{last},{last},c,2\n"), WEDNESDAY)
    assert (departures(case), minutes(case)) == ({hour: 1}, {"Berg - Cella": 30})


def test_blank_times_are_shared_out_by_distance_and_rows_come_in_any_order(feed):
    case = import_gtfs(feed(stop_times=TIMES + "t,08:40:00,,c,100\nt,,08:00:00,a,9\nt,,,b,20\n"), WEDNESDAY)
    assert minutes(case) == {"Berg - Åby": 10, "Berg - Cella": 30}
    assert case.relations[0].origin == "Åby"


def test_frequencies_replace_the_trips_own_time_and_exclude_their_end(feed):
    path = feed(frequencies=FREQUENCIES + "t,06:00:00,07:30:00,900\nt,23:30:00,24:31:00,1800\n")
    assert departures(import_gtfs(path, WEDNESDAY)) == {0: 2, 6: 4, 7: 2, 23: 1}


@pytest.mark.parametrize("mode", [2, 100, 101, 109, 117])
def test_rail_route_types(feed, mode):
    assert departures(import_gtfs(feed(routes=f"route_id,route_type\nr,{mode}\n"), WEDNESDAY)) == {8: 1}


@pytest.mark.parametrize("mode", [0, 1, 3, 110, 200, 401, 714])
def test_other_route_types_only_on_request(feed, mode):
    path = feed(routes=f"route_id,route_type\nr,{mode}\n")
    assert f"the feed has: {mode}" in faults(path)[0].problem
    assert departures(import_gtfs(path, WEDNESDAY, route_types=[mode])) == {8: 1}


@pytest.mark.parametrize(
    ("platforms", "count"),
    [
        ("b,One,50.1,8,p\nb2,Two,50.11,8,p\np,Berg,50.1,8,\n", 3),
        ("b,Berg,50.1,8,\nb2,Berg,50.1001,8,\n", 3),
        ("b,Berg Platform 1,50.1,8,\nb2,Berg Platform 2,50.1001,8,\n", 3),
        ("b,Berg,50.1,8,\nb2,Berg,50.2,8.3,\n", 4),
    ],
)
def test_platforms_are_one_station_but_distant_namesakes_are_not(feed, platforms, count):
    path = feed(
        stops=STOPS + "a,Åby,50,8,\nc,Cella,50.4,8,\n" + platforms,
        trips=TABLES["trips"] + "r,work,u\n",
        stop_times=TABLES["stop_times"] + "u,9:00:00,9:00:00,b2,1\nu,9:10:00,9:10:00,a,2\n",
    )
    names = {node.name for node in import_gtfs(path, WEDNESDAY).nodes}
    assert len(names) == count
    assert "Berg" in names


@pytest.mark.parametrize(
    ("table", "old", "new", "row", "column"),
    [
        ("stop_times", "08:12:00", "noon", 3, "departure_time"),
        ("stop_times", "08:10:00", "07:10:00", 3, "arrival_time"),
        ("stop_times", "08:40:00,08:40:00", ",", 4, "arrival_time"),
        ("stop_times", "b,2", "x,2", 3, "stop_id"),
        ("stop_times", "b,2", "b,1", 3, "stop_sequence"),
        ("stop_times", "b,2", "b,second", 3, "stop_sequence"),
        ("stop_times", "stop_id", "stopid", 1, "stop_id"),
        ("stop_times", "b,2", 'b,"2', 3, None),
        ("stops", "Berg", "Berg, Upper, North", 3, None),
        ("routes", ",2\n", ",rail\n", 2, "route_type"),
        ("trips", "r,work", "q,work", 2, "route_id"),
        ("trips", "r,work,t\n", "r,work,t\nr,rest,t\n", 3, "trip_id"),
        ("calendar", "20270331", "20270231", 2, "end_date"),
        ("calendar", "work,1", "work,yes", 2, "monday"),
    ],
)
def test_a_fault_names_its_cell(feed, table, old, new, row, column):
    fault = faults(feed(**{table: TABLES[table].replace(old, new)}))[0]
    assert (fault.table, fault.row, fault.column) == (f"{table}.txt", row, column)


@pytest.mark.parametrize("rows", ["t,6:00:00,7:00:00,0\n", "t,0:00:00,999:00:00,1\n"])
def test_impossible_headways(feed, rows):
    [fault] = faults(feed(frequencies=FREQUENCIES + rows))
    assert (fault.table, fault.row, fault.column) == ("frequencies.txt", 2, "headway_secs")


def test_faults_come_together_but_not_without_end(feed):
    assert len(faults(feed(stops=None, routes=None, calendar=None))) == 3
    assert len(faults(feed(), margin=-1, traffic_period_hours=5, delay_cost=0)) == 3
    trips = "".join(f"r,work,{number}\n" for number in range(100))
    times = "".join(f"{number},x,x,a,1\n" for number in range(100))
    assert len(faults(feed(trips=TABLES["trips"] + trips, stop_times=TIMES + times))) == 51


def test_a_bad_position_costs_only_the_position(feed):
    case = import_gtfs(feed(stops=TABLES["stops"].replace("50.1", "500")), WEDNESDAY)
    assert minutes(case) == {"Berg - Åby": 12, "Berg - Cella": 28}
    assert notes_with(case, "WARNING", "stops.txt", "row 3", "stop_lat")


def test_what_is_no_feed(feed, tmp_path):
    broken = zipped(tmp_path / "broken.zip")
    broken.write_bytes(broken.read_bytes()[:50] + b"\xff" * 20 + broken.read_bytes()[70:])
    (tmp_path / "page.zip").write_text("<html>Not found</html>")
    assert "does not exist" in faults(tmp_path / "absent.zip")[0].problem
    assert "cannot be read" in faults(tmp_path / "page.zip")[0].problem
    assert faults(broken)[0].table == "stops.txt"
    assert "several feeds" in faults(zipped(tmp_path / "two.zip", ("bus/", "rail/")))[0].problem
    assert "empty" in faults(feed(stops=""))[0].problem
    assert "not a text table" in faults(feed(stops="x" * 200_000))[0].problem
    assert "YYYY-MM-DD" in faults(feed(), "03/04/2027")[0].fix


def test_a_zip_bomb_is_refused_unread(tmp_path):
    [fault] = faults(zipped(tmp_path / "bomb.zip", stop_times=TIMES + "\n" * 20_000_000))
    assert fault.table == "stop_times.txt"
    assert "unpack to" in fault.problem
