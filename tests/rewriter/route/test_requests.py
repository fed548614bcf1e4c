"""Ends, options, and ends that cannot be reached."""

import pytest

from tests.rewriter.route.graphs import EX, index_of, quads_of, short
from xreconrank.rewriter.route import find_route
from xreconrank.store.errors import InputError, TimeLimitError

METHODS = ["steiner", "dijkstra", "astar"]
DATA = """
:vienna a :City ; rdfs:label "Vienna"@en, "Wien"@de ; :road :bratislava ; :flight :budapest .
:bratislava a :City ; rdfs:label "Bratislava" ; :road :gyor ; :note "Vienna" .
:gyor rdfs:label "Győr" ; :road :budapest .
:budapest a :City ; rdfs:label "Budapest" .
:state a :State ; rdfs:label "Georgia" .
:country a :Country ; rdfs:label "Georgia" .
:malta a :City ; rdfs:label "Star Fort: Valletta" .
:dublin :road :cork . :cork :road :galway .
:rail { :vienna :train :sopron . :sopron :train :budapest ; rdfs:label "Georgia" }
"""


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return index_of(quads_of(DATA), tmp_path_factory.mktemp("cities"))


@pytest.mark.parametrize(
    "end", [f"{EX}vienna", f"<{EX}vienna>", ":vienna", "Vienna", " Wien ", '"Wien"', "VIENNA", "wien"]
)
def test_an_end_is_an_iri_a_prefixed_name_or_text(index, end):
    assert short(find_route(index, [end], ["gyor"]).order) == ["vienna", "bratislava", "gyor"]


def test_one_end_needs_no_list_and_repeats_count_once(index):
    route = find_route(index, "Star Fort: Valletta", [":malta", f"{EX}malta"])
    assert (short(route.resources), short(route.destinations), route.links) == (["malta"], ["malta"], ())


@pytest.mark.parametrize("text", ["Georgia", "georgia"])
def test_text_that_fits_several_resources_lists_them(index, text):
    with pytest.raises(InputError, match="fits 3 resources equally") as error:
        find_route(index, [text], ["Vienna"])
    assert f"{EX}state (Georgia, State)" in str(error.value)
    assert f"{EX}country (Georgia, Country)" in str(error.value)


def test_every_wrong_end_is_named(index):
    with pytest.raises(InputError) as error:
        find_route(index, ["xyzzy", ":nowhere", f"{EX}vienna/budapest"], [":City", "Budapest Qwrtz"])
    assert str(error.value).splitlines() == [
        "“xyzzy” fits no resource.",
        "The data has no resource :nowhere.",
        f"The data has no resource {EX}vienna/budapest.",
        ":City is not a resource: no statement is about it, and no link leads to it.",
        f"“Budapest Qwrtz” fits no resource. Some of its words fit: {EX}budapest (Budapest, City).",
    ]


def test_names_follow_updates(tmp_path):
    index = index_of(quads_of(DATA), tmp_path)
    index = index.changed(quads_of(':linz rdfs:label "Budapest"@hu ; :road :vienna .'), [])
    with pytest.raises(InputError, match="fits 2 resources equally"):
        find_route(index, ["Budapest"], ["Vienna"])
    index = index.changed([], quads_of(':budapest rdfs:label "Budapest" .'))
    assert short(find_route(index, ["Budapest"], ["Vienna"]).order) == ["linz", "vienna"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("origins", "destinations", "order", "unreachable"),
    [
        (":vienna", ":malta :budapest", "vienna budapest", "malta"),
        (":malta :vienna", ":budapest :cork :galway", "vienna budapest", "malta cork galway"),
        (":vienna :dublin", ":galway :budapest", "vienna dublin budapest cork galway", ""),
        (":vienna", ":malta", "", "vienna malta"),
    ],
)
def test_unreachable_ends_are_reported_and_the_rest_is_joined(
    index, method, origins, destinations, order, unreachable
):
    route = find_route(index, origins.split(), destinations.split(), method=method)
    assert (short(route.order), short(route.unreachable)) == (order.split(), unreachable.split())


def test_destinations_are_joined_even_if_no_origin_reaches_them(index):
    route = find_route(index, [":malta"], [":galway", ":dublin"])
    assert (short(route.order), short(route.unreachable)) == (["galway", "cork", "dublin"], ["malta"])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("options", "order", "cost"),
    [
        ({}, "vienna budapest", 1),
        ({"weights": {":flight": 9}}, "vienna sopron budapest", 2),
        ({"weights": {":flight": 9, f"{EX}train": 4, ":road": 2}}, "vienna bratislava gyor budapest", 6),
        ({"exclude_link": [":flight", ":train"]}, "vienna bratislava gyor budapest", 3),
        ({"graphs": [f"{EX}rail"]}, "vienna sopron budapest", 2),
    ],
)
def test_options_choose_the_way(index, method, options, order, cost):
    route = find_route(index, [":vienna"], [":budapest"], method=method, **options)
    assert (short(route.order), route.cost, route.method) == (order.split(), cost, method)


@pytest.mark.parametrize("text", ["Georgia", "georgia"])
def test_graphs_confine_text_and_are_kept_with_links(index, text):
    route = find_route(index, [text], [":vienna"], graphs=[":rail"])
    assert route.links == ((f"{EX}vienna", f"{EX}train", f"{EX}sopron", f"{EX}rail"),)


def test_labels_follow_the_language(index):
    assert find_route(index, [":vienna"], [":budapest"], lang="de").labels[f"{EX}vienna"] == "Wien"


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({"origins": []}, "at least one origin"),
        ({"destinations": [" "]}, "each destination must be"),
        ({"origins": [5]}, "each origin must be"),
        ({"origins": None}, "each origin must be"),
        ({"origins": ["x" * 3000]}, "longer than 2000"),
        ({"origins": ["\ud800"]}, "not valid Unicode"),
        ({"method": "bfs"}, "steiner, dijkstra, astar"),
        ({"heuristic": "jaccard"}, "goes with the method astar"),
        ({"method": "astar", "heuristic": "euclid"}, "jaccard or common-neighbours"),
        *(({"weights": {":road": w}}, "weight of :road") for w in (0, -1, float("nan"), 1e99, "2", True)),
        ({"weights": [1]}, "weights must map"),
        ({"weights": {":rood": 2}}, "predicate :rood"),
        ({"exclude_link": ["road"]}, "predicate road"),
        ({"graphs": [":sea"]}, "no graph :sea"),
        ({"graphs": ":rail"}, "must be a list"),
        ({"lang": "d e"}, "language tag"),
        ({"timeout": "1"}, "number of seconds"),
        ({"hops": 2}, "unknown option 'hops'"),
    ],
)
def test_a_wrong_request_names_its_fault(index, request_, cause):
    options = {"origins": [":vienna"], "destinations": [":gyor"], **request_}
    with pytest.raises(InputError, match=cause):
        find_route(index, options.pop("origins"), options.pop("destinations"), **options)


def test_the_time_limit_stops_a_request(index):
    with pytest.raises(TimeLimitError, match="time limit of 0 s"):
        find_route(index, [":vienna"], [":gyor"], timeout=0)
