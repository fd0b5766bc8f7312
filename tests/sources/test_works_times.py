"""When a row works. 2027-05-03 is the Monday of week 18."""

import pytest

from tests.support.works_lists import one_row, remarks, shifts


def nights(*days):
    return [f"05-{day:02} 22:00 +7" for day in days]


WEEK = {"start": "2027-05-03", "end": "2027-05-09"}
TIMES = {"start_time": "22:00", "end_time": "05:00"}
YEAR = "[defaults]\nyear = 2027"
WEEKENDS = ["05-07 22:00 +55", "05-14 22:00 +55"]


@pytest.mark.parametrize(
    ("cells", "more", "expected"),
    [
        (WEEK, "", ["05-03 00:00 +168"]),
        ({"start": "2027-05-03 00:10", "end": "2027-06-28 03:30"}, "", ["05-03 00:10 +1347.33"]),
        ({"start": "2027-05-03 00:00", "end": "2027-05-04 23:59"}, "", ["05-03 00:00 +48"]),
        ({"start": "2027-05-03T22:00:00+02:00", "end": "2027-05-05T00:00:00+02:00"}, "", ["05-03 22:00 +26"]),
        ({"start": "2027-05-03 00:00:00", "end": "2027-05-04 00:00:00"}, "", ["05-03 00:00 +48"]),
        ({"start": "3.5.2027 22.00", "end": "4.5.2027 5h00"}, "", nights(3)),
        ({"start": "03/05/2027", "end": "04/05/2027"}, 'date_order = "day first"', ["05-03 00:00 +48"]),
        ({"start": "05/03/2027", "end": "05/13/2027"}, "", ["05-03 00:00 +264"]),
        (
            {"start": "2027-05-03\n2027-05-10", "end": "2027-05-03\n2027-05-11"} | TIMES | {"when": "daily"},
            "",
            nights(3, 10, 11),
        ),
        ({"dates": "3-4 May 2027; 10.05.-11.05.2027", "when": "22-05"}, "", nights(3, 4, 10, 11)),
        ({"dates": "3.5., 5.5. and 7.5.", "when": "2200-0500"}, YEAR, nights(3, 5, 7)),
        ({"dates": "May 3, 2027 to May 4, 2027"}, "", ["05-03 00:00 +48"]),
        ({"dates": "2027-05-03 22:00-05:00"}, "", nights(3)),
        ({"dates": "30.12.-02.01.2028"}, "", ["12-30 00:00 +96"]),
        ({"dates": "3 t/m 4 mei 2027"}, '[words.dates]\n"t/m" = "-"\nmei = "May"', ["05-03 00:00 +48"]),
        (WEEK | {"when": "22:00-05:00"}, "", nights(*range(3, 10))),
        (WEEK | {"when": "22:00-05:00"}, 'last_night = "ends"', nights(*range(3, 9))),
        (WEEK | {"when": "Sun-Thu 22:00 to 05:00 except 2027-05-04 - 2027-05-05, 9.5."}, "", nights(3, 6)),
        (WEEK | {"when": "22h00-05h00 Mon, Wed", "days_off": "5 May"}, "", nights(3)),
        (WEEK | {"when": "daily 22:00-05:00 except Tue-Sat"}, "", nights(3, 9)),
        (WEEK | {"when": "Mon 22:00-05:00; Sat 9-15"}, "", [*nights(3), "05-08 09:00 +6"]),
        (WEEK | TIMES | {"days": "Mo/Di - Mi/Do"}, "", nights(3, 4, 5)),
        (WEEK | TIMES | {"days": "1-2, 7"}, "", nights(3, 4, 9)),
        (WEEK | TIMES | {"days": "0100001"}, "", nights(4, 9)),
        (WEEK | TIMES | {"days": "ma-ti"}, '[words.when]\nma = "Mon"\nti = "Tue"', nights(3, 4)),
        (WEEK | TIMES | {"when": "Tue 08:00-17:00"}, "", nights(4)),
        (WEEK | TIMES | {"when": "continuous"}, "", ["05-03 22:00 +127"]),
        (WEEK | {"start_time": "22", "hours": "7", "days": "Fri"}, "", nights(7)),
        (WEEK | {"when": "Sat-Sun"}, "", ["05-08 00:00 +24", "05-09 00:00 +24"]),
        (WEEK | {"days_off": "2027-05-04 - 2027-05-08"}, "", ["05-03 00:00 +24", "05-09 00:00 +24"]),
        (WEEK | {"when": "Sun 24:00-04:00"}, "", ["05-10 00:00 +4"]),
        ({"start": "2027-05-03 22:00", "end": "2027-05-06 05:00", "when": "daily"}, "", nights(3, 4, 5)),
        (
            {"start": "2027-05-03 22:00", "end": "2027-05-06 05:00", "days_off": "2027-05-04"},
            "",
            ["05-03 22:00 +2", "05-05 00:00 +29"],
        ),
        ({"start": "2027-05-03", "end": "2027-05-04"} | TIMES, "", nights(3)),
        ({"start": "2027-05-07 22:00", "hours": "55"}, "", WEEKENDS[:1]),
        ({"weeks": "18-19", "when": "Fri 22:00 - Mon 05:00"}, YEAR, WEEKENDS),
        ({"weeks": "v2718, v2719", "when": "2200 Fri to 0500 Mon"}, "", WEEKENDS),
        (
            {"weeks": "KW 18-19", "year": "2027", "days": "Fri-Mon", "when": "continuous"} | TIMES,
            "",
            WEEKENDS,
        ),
        ({"dates": "2027-W18 - 2027-W20", "when": "Fri 22:00-Mon 05:00 except week 20"}, "", WEEKENDS),
        ({"start_week": "52", "end_week": "1", "year": "2027"}, "", ["12-27 00:00 +336"]),
        ({"start_week": "1", "end_week": "1", "year": "2026"}, "", ["12-29 00:00 +168"]),
        ({"weeks": "KW 18/19"}, YEAR, ["05-03 00:00 +336"]),
        ({"weeks": "18.0", "year": "2027.0"}, "", ["05-03 00:00 +168"]),
        ({"start": "Fr, 07.05.2027, 22:00 Uhr", "end": "Mo, 10.05.2027, 5 Uhr"}, "", WEEKENDS[:1]),
        ({"start": "07/05/2027 2200", "end": "10/05/2027 0500"}, 'date_order = "day first"', WEEKENDS[:1]),
        ({"start": "27-05-03", "end": "27-05-04"}, 'date_order = "year first"', ["05-03 00:00 +48"]),
        ({"dates": "Fri 7 May 10 pm until Mon 10 May 5 am"}, YEAR, WEEKENDS[:1]),
        ({"start": "Mar 3, 2027", "end": "Mar 4 2027"}, "", ["03-03 00:00 +48"]),
        ({"dates": "Mar 3-4, 2027"}, "", ["03-03 00:00 +48"]),
        ({"dates": "mar. 4 mai 2027"}, "", ["05-04 00:00 +24"]),
        ({"start": "Fri 07-May-27 2200", "end": "10 May 2027 0500"}, "", WEEKENDS[:1]),
        ({"start": "2200 Fri 7 May 2027", "end": "05:00 10.5.2027"}, "", WEEKENDS[:1]),
        ({"start": "Fri 7 May 2027 22:00", "end": "Fri 7 May 2027 24:00"}, "", ["05-07 22:00 +2"]),
        ({"dates": "Sat 8 - Sun 9 May 2027"}, "", ["05-08 00:00 +48"]),
        ({"dates": "Fri 31 Dec - Sun 2 Jan"}, YEAR, ["12-31 00:00 +72"]),
        ({"dates": "Mon 3, Wed 5 and Fri 7 May", "when": "22-05"}, YEAR, nights(3, 5, 7)),
        ({"dates": "Sat 8-15 May 2027"}, "", ["05-08 00:00 +24", "05-15 00:00 +24"]),
        ({"dates": "Mon-Tue 3.5.-11.5.2027", "when": "22-05"}, "", nights(3, 4, 10, 11)),
        ({"dates": "Mo-Di 3.5.2027-11.5.2027 22:00-05:00"}, "", nights(3, 4, 10, 11)),
        ({"dates": "weekends 8.5.2027-16.5.2027", "when": "22-05"}, "", nights(8, 9, 15, 16)),
        ({"dates": "3.5.2027", "start_time": "30", "end_time": "430"}, "", ["05-03 00:30 +4"]),
        (WEEK | {"when": "01:00-03:00, 22:00-23:00 Tue"}, "", ["05-04 01:00 +2", "05-04 22:00 +1"]),
        (WEEK | {"when": "Mon/Tue-Tue/Wed 00:30-04:30"}, "", ["05-04 00:30 +4", "05-05 00:30 +4"]),
        (WEEK | {"when": "Sat/Sun 08:00-12:00"}, "", ["05-08 08:00 +4", "05-09 08:00 +4"]),
        ({"dates": "3./4.5.2027", "start_time": "00:00", "end_time": "04:00"}, "", ["05-04 00:00 +4"]),
        (WEEK | {"when": "Mon-Tue 1-5", "days_off": "3./4.5."}, "", ["05-03 01:00 +4"]),
        (WEEK | {"when": "22-05 except Fri/Sat, Sat/Sun"}, "", nights(3, 4, 5, 6, 9)),
        (WEEK | {"when": "1-3 22:00-05:00"}, "", nights(3, 4, 5)),
        (WEEK | {"when": "Mon 22,00-05,00"}, "", nights(3)),
        ({"weeks": "18-19", "when": "Fri 22:00", "hours": "55"}, YEAR, WEEKENDS),
        ({"dates": "May 3-4, 2027"}, "", ["05-03 00:00 +48"]),
        ({"dates": "3-4, 10 and 12 May 2027", "when": "22-05"}, "", nights(3, 4, 10, 12)),
        ({"dates": "30.12., 2.1.2028"}, "", ["12-30 00:00 +24", "01-02 00:00 +24"]),
        ({"dates": "03./04.05. - 05./06.05.2027"} | TIMES, "", nights(3, 4, 5)),
        ({"dates": "8/9 May 2027"}, "", ["05-08 00:00 +48"]),
        ({"dates": "3.-11.5.2027, Mo-Di 22:00 - 05:00 except 4.5."}, "", nights(3, 10, 11)),
        (
            {"dates": "Nights 3-4 May\n10 May 2027"},
            '[words.when]\nnights = "22-05"',
            [*nights(3, 4), "05-10 00:00 +24"],
        ),
        ({"dates": "3-4 May\n10-12 May\nMon-Tue 22:00-05:00\nexcept 10 May"}, YEAR, nights(3, 4, 11)),
        ({"dates": "3.-4.5.2027 22:00-05:00"}, '[defaults]\nwhen = "continuous"', nights(3, 4)),
        ({"dates": "3.5.2027\n8.5.2027", "when": "22-05\n9-15"}, "", [*nights(3), "05-08 09:00 +6"]),
        ({"dates": "3-4 May\n10-11 May", "days": "Mon\nTue"} | TIMES, YEAR, nights(3, 11)),
        ({"dates": "3.5.2027\n8.5.2027", "when": "daily\n22-05"}, "", nights(3, 8)),
        (WEEK | {"when": "24/7"}, "", ["05-03 00:00 +168"]),
        (WEEK | {"start_time": "00:00", "end_time": "23:59"}, "", ["05-03 00:00 +168"]),
        (WEEK | {"when": "Mon-Wed except 4.5. 22:00-05:00"}, "", nights(3, 5)),
        (WEEK | {"when": "Sat 2200-0500 Sun"}, "", nights(8)),
        (WEEK | {"when": "Mon-Tue 22:00 - Tue-Wed 05:00 (+1)"}, "", nights(3, 4)),
        (WEEK | {"when": "Mon-Tue 20:00-06:00, 22:00-05:00"}, "", nights(3, 4)),
        (WEEK | TIMES | {"days": "M-W---S"}, "", nights(3, 5, 9)),
        (WEEK | TIMES | {"days": "Mon-Thu except Tue", "days_off": "Wed"}, "", nights(3, 6)),
        (WEEK | {"when": "Mon-Thu 22-05", "days_off": "4./5.5."}, "", nights(3, 5, 6)),
        ({"dates": "3-30 May 2027", "when": "Sun-Mon 22-05", "every": "2"}, "", nights(3, 16, 17, 30)),
        ({"dates": "3-30 May 2027", "when": "Sat 22-05, odd weeks"}, "", nights(15, 29)),
        ({"start": "2027-05-06", "duration": "3 nights", "when": "Mon-Fri 22-05"}, "", nights(6, 7, 10)),
        (
            {"start": "2027-05-03", "duration": "2", "when": "Mon 22-05"},
            'duration_unit = "weeks"',
            nights(3, 10),
        ),
        ({"start": "2027-05-03 22:00", "duration": "2 days"}, "", ["05-03 22:00 +48"]),
        ({"weeks": "6", "when": "Mon 22:00-05:00"}, "week_one = 2027-03-27", nights(3)),
    ],
)
def test_the_shifts_of_a_row(tmp_path, cells, more, expected):
    assert shifts(one_row(tmp_path, cells, more), "X") == expected


@pytest.mark.parametrize(
    ("cells", "reason", "detail"),
    [
        ({"start": "", "end": "1899-12-29"}, "no dates", "no start"),
        ({"start": "2027-05-03", "end": ""}, "no dates", "no end"),
        ({"start": "2027-05-03", "end": "207-05-04"}, "unreadable dates", "207-05-04"),
        ({"start": "2027-05-03", "end": "9999-12-31"}, "unreadable dates", "implausible"),
        ({"start": "2027-02-30", "end": "2027-05-03"}, "unreadable dates", "no date"),
        ({"start": "03/05/2027", "end": "04/05/2027"}, "unreadable dates", "date_order"),
        ({"dates": "03/05/2027 - 04/05/2027"}, "unreadable dates", "date_order"),
        ({"start": "2027-05-03\n2027-05-10", "end": "2027-05-04"}, "unreadable dates", "2 starts"),
        ({"start": "2027-05-09", "end": "2027-05-03"}, "ends before it starts", "2027-05-09"),
        ({"start_week": "12", "end_week": "10", "year": "2027"}, "ends before it starts", "2027-03-22"),
        ({"weeks": "53", "year": "2027"}, "unreadable dates", "53"),
        ({"weeks": "KW 26/27", "year": "2027"}, "unreadable dates", "two weeks"),
        ({"start": "27-05-03", "end": "27-05-04"}, "unreadable dates", "year first"),
        ({"dates": "Sat 9 May 2027"}, "weekday and date disagree", "2027-05-09 is a Sun, not 'sat'"),
        ({"dates": "Fri 8 - Sun 9 May 2027"}, "weekday and date disagree", "2027-05-08 is a Sat"),
        ({"start": "Fr 7.5.2027", "end": "Mo 11.5.2027"}, "weekday and date disagree", "2027-05-11"),
        ({"dates": "Sat 8.5.2027-16.5.2027"}, "unclear times", "weekly shift"),
        ({"dates": "3.5.2027", "start_time": "15", "end_time": "430"}, "unreadable times", "15:00 or 00:15"),
        ({"dates": "3./9.5.2027"}, "unreadable dates", "not one night"),
        (WEEK | {"when": "22-05", "days_off": "8.5. - 7./8.5."}, "unreadable dates", "end before"),
        (WEEK | {"when": "01:00-05:00", "days_off": "8.5. - 7./8.5."}, "unreadable dates", "end before"),
        ({"dates": "3.5.2027 - 9.5.2027, nattetid"}, "unreadable dates", "nattetid"),
        ({"start": "2027-05-03", "duration": "3"}, "unreadable times", "duration_unit"),
        ({"start": "2027-05-03", "hours": "2 weeks", "when": "22-05"}, "unclear times", "duration"),
        (WEEK | {"every": "2"}, "unclear times", "repeats"),
        ({"weeks": "18-19"}, "no year", "[defaults]"),
        (WEEK | TIMES, "unclear times", "continuous"),
        (WEEK | {"when": "daily"}, "no clock times", "daily"),
        (WEEK | {"when": "Mon-Fri nattetid"}, "word not in the map", "'nattetid'"),
        (WEEK | {"when": "22:00-25:00"}, "unreadable times", "25:00"),
        (WEEK | {"when": "daily", "start_time": "22:00", "hours": "30"}, "unclear times", "overlap"),
        ({"dates": "2027-05-03", "when": "Sat 22:00-05:00"}, "no shift in its dates", "2027-05-03"),
    ],
)
def test_a_row_with_doubtful_times_is_left_out_with_the_cause(tmp_path, cells, reason, detail):
    result = one_row(tmp_path, cells)
    assert remarks(result) == [(2, "left out", reason)]
    assert detail in result.rows.detail[0]


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"dates": "3.5.2027-4.5.2027; 20.5.2027-15.5.2027"}, "a period left out: ends before it starts"),
        (
            {"start": "2027-05-03 22:00", "end": "2027-05-06 05:00", "when": "daily"},
            "hours taken from start and end",
        ),
        (
            {"start": "3.5.2027\n10.5.2027", "end": "4.5.2027\n11.5.207"},
            "a period left out: unreadable dates",
        ),
        ({"dates": "3.5.2027\n8.5.2027", "when": "22-05\n9-15"}, "patterns paired with periods"),
        (WEEK | {"when": "22:00-05:00, 23:00-04:00"}, "patterns overlap"),
        ({"start": "2027-05-03 22:00", "end": "2027-05-06"}, "no time at its end"),
        ({"start": "2027-05-03", "end": ""} | TIMES, "no end date"),
        (WEEK | {"duration": "2 days"}, "duration and dates differ"),
        (WEEK | {"when": "22-05", "duration": "3 nights"}, "duration and dates differ"),
        ({"weeks": "2027-W18", "duration": "3 days"}, "shorter than its dates"),
        (WEEK | {"when": "Sat/Sun 22:00-05:00"}, "two days read as one night"),
    ],
)
def test_what_is_assumed_is_said(tmp_path, cells, reason):
    assert remarks(one_row(tmp_path, cells)) == [(2, "changed", reason)]


@pytest.mark.parametrize("duration", ["1 week", "5 days", "5 nights"])
def test_a_duration_that_agrees_with_the_dates_needs_no_word(tmp_path, duration):
    assert remarks(one_row(tmp_path, WEEK | {"when": "Mon-Fri 22-05", "duration": duration})) == []


def test_only_round_the_clock_rows_can_be_too_long(tmp_path):
    assert remarks(one_row(tmp_path, WEEK, "longest_days = 6")) == [(2, "left out", "too long")]
    assert remarks(one_row(tmp_path, WEEK, "longest_days = 7")) == []
    assert remarks(one_row(tmp_path, WEEK | {"when": "22:00-05:00"}, "longest_days = 6")) == []
