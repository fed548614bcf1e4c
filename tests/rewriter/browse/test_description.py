import pytest

from tests.rewriter.browse.conftest import quads
from xreconrank.rewriter.browse import describe
from xreconrank.rewriter.browse.description import Item
from xreconrank.store.errors import InputError


@pytest.fixture(scope="module")
def index(indexed):
    return indexed("""
        :g { :mali a :Country ; :area 1240000 ; :name "Mali"@fr ; :borders :niger ; :had _:census . }
        :h { :mali a :Country ; :borders :niger . _:census :year 2009 . }
        :niger :name "Niger" . :gao :in :mali . :kayes :in :mali . :bamako :in :mali ; :near :kayes, :niger .
    """)


def test_names_come_before_other_literals_and_links_out_before_links_in(index):
    mali = describe(index, "e:mali", limit=2)
    assert (mali.resource, mali.label) == ("http://e.org/mali", "Mali")
    assert mali.types == (Item("Country", "http://e.org/Country"),)
    assert [(p.label, p.incoming, p.count) for p in mali.properties] == [
        ("name", False, 1),
        ("area", False, 1),
        ("borders", False, 1),
        ("had", False, 1),
        ("in", True, 3),
    ]
    assert mali.properties[0].values == (Item("Mali", language="fr"),)
    assert mali.properties[1].values[0].datatype == "http://www.w3.org/2001/XMLSchema#integer"
    assert [item.text for item in mali.properties[-1].values] == ["bamako", "kayes"]


def test_a_blank_node_is_described_by_the_id_that_was_given_out(index):
    census = describe(index, "e:mali").properties[3].values[0].resource
    assert [p.values[0].text for p in describe(index, census).properties] == ["2009", "Mali"]


def test_writes_are_followed(index):
    changed = index.changed(quads(":mopti :in :mali ."), quads(":gao :in :mali ."))
    cities = describe(changed, "e:mali").properties[-1].values
    assert {city.text for city in cities} == {"bamako", "kayes", "mopti"}


def test_an_unknown_resource_is_named(index):
    with pytest.raises(InputError, match="no resource 'e:chad'"):
        describe(index, "e:chad")
