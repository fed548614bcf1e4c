import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rewriter.browse.conftest import quads
from xreconrank.rewriter.browse import suggest
from xreconrank.store.errors import InputError
from xreconrank.store.index.ranks import save_ranks

PLACES = r"""
:costaRica a :Country ; :name "Costa Rica" ; :borders :nicaragua, :panama ; :motto "pura vida" ; :code 506 .
:nicaragua a :Country ; :name "Nicaragua" ; :note "Nicknamed the land of lakes and volcanoes by its people" .
:panama a :Country ; :name "Panama" ; :birthRate 17 .
:niger a :Country ; :name "Niger" ; :borders :nigeria, :mali, :Burkina_Faso .
:nigerRiver a :River ; :name "Niger" .
:nigeria a :Country ; :name "Nigeria" ; :borders :mali .
:mali :name "Mali" .
:saoPaulo a :City ; :name "São Paulo" .
:vienna a :City ; rdfs:label "Wien"@de, "Wiedeń"@pl .
:tokyo a :City ; :name "東京都"@ja .
:rock :name "The \"Rock\" *" .
"""


@pytest.fixture(scope="module")
def places(indexed):
    return indexed(PLACES)


def labels(index, text, **options):
    return [suggestion.label for suggestion in suggest(index, text, **options)]


def test_the_better_linked_come_first_and_namesakes_once(places):
    found = suggest(places, "ni")
    assert [suggestion.label for suggestion in found] == ["Niger", "Nigeria", "Nicaragua"]
    assert (found[0].kind, found[0].resource, found[0].type) == ("resource", "http://e.org/niger", "Country")


@pytest.mark.parametrize(
    ("typed", "text", "kind"),
    [
        ("mali pan", "mali Panama", "resource"),
        ("mali costa r", 'mali "Costa Rica"', "resource"),
        ("COSTA  ", '"Costa Rica"', "resource"),
        ('mali "costa r', 'mali "Costa Rica"', "resource"),
        ("“Costa Rica” nic", "“Costa Rica” Nicaragua", "resource"),
        ("rica", '"Costa Rica"', "resource"),
        ("sao", '"São Paulo"', "resource"),
        ("sa\u0303o p", '"São Paulo"', "resource"),
        ("東京", "東京都", "resource"),
        ("burk", '"Burkina Faso"', "resource"),
        ("the ro", '"The Rock"', "resource"),
        ("pur", '"pura vida"', "value"),
        ("niger riv", "niger River", "class"),
        ("panama bord", "panama borders", "property"),
    ],
)
def test_the_last_term_is_completed(places, typed, text, kind):
    first = suggest(places, typed)[0]
    assert (first.text, first.kind) == (text, kind)


def test_a_property_is_found_by_a_later_word(places):
    assert [suggestion.resource for suggestion in suggest(places, "rat")] == ["http://e.org/birthRate"]


@pytest.mark.parametrize("typed", ["", "  ", '"', "?!", "mali ", '"Mali"', "50", "nickn", "volc", "xyzzy"])
def test_finished_terms_numbers_and_prose_get_nothing(places, typed):
    assert suggest(places, typed) == []


def test_the_asked_language_comes_first(places):
    assert labels(places, "wie", lang="de") == ["Wien", "Wiedeń"]
    assert labels(places, "wie", lang="pl-PL") == ["Wiedeń", "Wien"]


def test_writes_are_followed(indexed):
    before = indexed(PLACES)
    after = before.changed(quads(':nile a :Stream ; :name "Nile" .'), quads(':nigeria :name "Nigeria" .'))
    assert set(labels(after, "ni")) == {"Niger", "nigeria", "Nicaragua", "Nile"}
    assert labels(after, "stre") == ["Stream"]
    assert labels(before, "ni") == ["Niger", "Nigeria", "Nicaragua"]


def test_among_thousands_the_order_is_that_of_links_and_then_of_saved_ranks(indexed):
    draw = random.Random(1)
    names = [draw.choice("aAb") + "".join(draw.choices("abc", k=3)) + str(n) for n in range(3000)]
    links = {(draw.randrange(3000), int(3000 * draw.random() ** 3)) for _ in range(6000)}
    statements = [f':n{n} :name "{name}" .' for n, name in enumerate(names)]
    index = indexed("".join(statements + [f":n{a} :to :n{b} ." for a, b in links]))

    def check(weights):
        for typed in ["a", "B", "ab", "abc", "baca", "a"]:
            fitting = [w for name, w in weights.items() if name.lower().startswith(typed.lower())]
            assert [weights[label] for label in labels(index, typed)] == sorted(fitting, reverse=True)[:8]

    degrees = Counter(end for link in links for end in link)
    check({name: degrees[n] for n, name in enumerate(names)})
    for seed in (1, 2):
        scores = np.random.default_rng(seed).random(index.node_count)
        save_ranks(index, scores)
        check({name: scores[index.find(f"http://e.org/n{n}")] for n, name in enumerate(names)})


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.text(st.sampled_from('nicr "“\\*\n\0東\ud800\U0010ffff') | st.characters(), max_size=12))
def test_any_text_gets_distinct_suggestions_within_the_limit(places, typed):
    found = suggest(places, typed, limit=3)
    assert len(set(found)) == len(found) <= 3


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [("a", {"limit": 0}, "limit"), ("a", {"lang": "e n"}, "lang"), ("a" * 2001, {}, "2000 characters")],
)
def test_bad_input_is_named(places, text, options, cause):
    with pytest.raises(InputError, match=cause):
        suggest(places, text, **options)
