"""Where a row works, and how much it takes. The network's double links carry 4 trains per hour."""

import pytest

from tests.support.works_lists import NETWORK, blockings, imported, one_row, remarks

DAY = {"dates": "2027-04-12"}
ALIAS = '[words.places]\n"Alder Central" = "ALD"\n"Port line" = "CED - FER"\nBf = ""\n"(*)" = ""'


@pytest.mark.parametrize(
    ("cells", "links"),
    [
        ({"from": "alder", "to": "CED"}, ["ALD-BIR", "BIR-CED"]),
        ({"from": "Elmstead", "to": ""}, ["BIR-ELM", "ELM-CED"]),
        ({"from": "Alder Central", "to": "(Birchley)"}, ["ALD-BIR"]),
        ({"from": "BIR", "to": "CED", "via": "Elmstead"}, ["BIR-ELM", "ELM-CED"]),
        ({"from": "ALD\nCED", "to": "BIR\nDUN"}, ["ALD-BIR", "CED-DUN"]),
        ({"section": "Larch-on-Sea"}, ["BIR-CED"]),
        ({"section": "Larch-on-Sea-Dunholt"}, ["BIR-CED", "CED-DUN"]),
        ({"section": "Birchley–Elmstead–Cédar Cross"}, ["BIR-ELM", "ELM-CED"]),
        ({"section": "Alder Central -> BIR; CED <> DUN"}, ["ALD-BIR", "CED-DUN"]),
        ({"from": "ALD", "to": "CED", "via": "Birchley, Elmstead"}, ["ALD-BIR", "BIR-ELM", "ELM-CED"]),
        ({"section": "Birchley - Elmstead - Cedar Cross - Dunholt"}, ["BIR-ELM", "ELM-CED", "CED-DUN"]),
        ({"section": "Alder-Birchley, Cedar Cross-Dunholt"}, ["ALD-BIR", "CED-DUN"]),
        ({"section": "Alder - Birchley / Cedar Cross - Dunholt"}, ["ALD-BIR", "CED-DUN"]),
        ({"section": "Port line"}, ["CED-FER"]),
        ({"section": "Bf Alder (km 3) - Birchley (excl.), CED - DUN"}, ["ALD-BIR", "CED-DUN"]),
        ({"section": "Birchley - Cedar Cross via Elmstead"}, ["BIR-ELM", "ELM-CED"]),
    ],
)
def test_the_links_of_a_row(tmp_path, cells, links):
    assert [each[0] for each in blockings(one_row(tmp_path, DAY | cells, ALIAS, into=NETWORK), "X")] == links


@pytest.mark.parametrize(
    ("cells", "more", "expected"),
    [
        ({"amount": "1/4"}, "", [(1, "both", None)]),
        ({"amount": "0,5"}, 'amount_unit = "share"', [(2, "both", None)]),
        ({"amount": "75"}, 'amount_unit = "percent"', [(3, "both", None)]),
        ({"amount": "1"}, 'amount_unit = "trains"', [(1, "both", None)]),
        ({"amount": ""}, '[defaults]\namount = "SLW"\n[words.amount]\nslw = "50 %"', [(2, "both", None)]),
        ({"amount": "50%", "track": "1, 2"}, "", [(1, "both", "1"), (1, "both", "2")]),
        ({"towards": "Alder"}, "", [(4, "backward", None)]),
        ({"towards": "Down"}, '[words.towards]\ndown = "backward"', [(4, "forward", None)]),
        ({"towards": "Ri. BIR > ALD"}, '[words.towards]\n"Ri." = ""', [(4, "backward", None)]),
        ({"towards": "Dunholt"}, "", [(4, "forward", None)]),
        ({"amount": "Closed, buses"}, '[words.amount]\n"closed*" = "all"\n"*" = "5%"', [(4, "both", None)]),
        ({"towards": "< >"}, "", [(4, "both", None)]),
    ],
)
def test_amounts_tracks_and_directions(tmp_path, cells, more, expected):
    result = one_row(tmp_path, DAY | {"section": "Birchley - Alder"} | cells, more, into=NETWORK)
    assert [each[1:] for each in blockings(result, "X")] == expected


@pytest.mark.parametrize(
    ("cells", "reason", "detail"),
    [
        ({"section": "Alder - Dunhult"}, "no known place", "'Dunholt'"),
        ({"section": "Larch-on-Sea-Dunhult"}, "no known place", "'Dunholt'"),
        ({"from": "", "to": "Alder"}, "no known place", "begins nowhere"),
        ({"link": "ALD-BIRR"}, "no known place", "'ALD-BIR'"),
        ({"from": "ALD", "to": "BIR", "via": "FER"}, "no way between its places", "FER"),
        ({"section": "BIR - ELM - CED - DUN - FER"}, "no way between its places", "cut it into sections"),
        ({"section": "ALD - BIR", "towards": "Rowan Halt"}, "unclear direction", "not an end"),
        ({"section": "ALD - BIR", "towards": "Up"}, "word not in the map", "[words.towards]"),
        ({"amount": "Closed"}, "word not in the map", "[words.amount]"),
        ({"amount": "0.5"}, "amount without a unit", "amount_unit"),
        ({"amount": "120%"}, "amount over 100%", "120%"),
        ({"amount": "0"}, "takes no capacity", "0"),
        ({"amount": "", "section": "Nowhere"}, "no amount", "[defaults]"),
        ({"amount": "", "dates": "2027-04-04", "when": "22:00-05:00"}, "outside the horizon", "2027-04-04"),
    ],
)
def test_a_row_is_left_out_for_the_first_reason_that_fits(tmp_path, cells, reason, detail):
    result = one_row(tmp_path, DAY | cells, into=NETWORK)
    assert remarks(result) == [(2, "left out", reason)]
    assert detail in result.rows.detail[0]


@pytest.mark.parametrize(
    ("sections", "links", "left_out"),
    [
        (["Ash - Stoke-on-Sea", "STOKE-ON-SEA - ash", "Elm-Oak"], ["Ash - Stoke-on-Sea", "Elm-Oak"], 0),
        (
            ["Ash-Birch", "Birch", "Birch-Saint-Yew", "Elm-on-Sea-Oak"],
            ["Ash - Birch", "Birch - Saint-Yew"],
            1,
        ),
    ],
)
def test_without_a_network_each_section_is_a_link(tmp_path, sections, links, left_out):
    works_map = """
        columns.section = "Section"
        defaults = {dates = "2027-04-12", amount = "all"}
        words.places.Saint-Yew = "Saint-Yew"
    """
    result = imported(tmp_path, "\n".join(["Section", *sections]), works_map)
    assert [link.name for link in result.case.links] == links
    assert result.case.tasks[0].links == (links[0],)
    assert len(result.rows) == left_out


def test_as_many_sections_as_periods_are_said_not_to_pair_up(tmp_path):
    cells = {"section": "ALD - BIR\nCED - DUN", "dates": "2027-05-03\n2027-05-10"}
    result = one_row(tmp_path, cells, into=NETWORK)
    assert remarks(result) == [(2, "changed", "sections not paired with periods")]
    assert [task.links for task in result.case.project_by_name["X"].tasks] == [("ALD-BIR", "CED-DUN")] * 2
