"""What the profile finds in an unknown vocabulary, how it is overridden, and how it is kept."""

import io
import re
from pathlib import Path

import pytest

from xreconrank import Engine, InputError, open_store
from xreconrank.examples import DATASETS

MANUAL = Path(__file__).resolve().parents[3] / "docs" / "profile.md"
EX = "http://example.org/"
SHIPS = ["Albatross", "Brigantine", "Cormorant", "Dolphin", "Endeavour", "Firefly", "Gannet", "Halcyon"]
PORTS = ["Ardmore", "Brixham", "Cromarty", "Dunbar"]
SAILORS = ["Isolde Marsh", "Jonas Reed", "Kirsten Vale", "Lorenzo Finch", "Maud Ellery", "Niall Cope"]


def fleet():
    """Its predicates are codes, so only statistics can tell what they are."""
    lines = [f"@prefix : <{EX}> ."]
    lines += [f':r{n} a :Port ; :q1 "{name}" .' for n, name in enumerate(PORTS)]
    lines += [f':m{n} a :Sailor ; :q1 "{name}" .' for n, name in enumerate(SAILORS)]
    for n, name in enumerate(SHIPS):
        lines.append(
            f':s{n} a :Ship ; :q1 "{name}" ; :q2 :r{n % 4} ; :q4 "X{n}-{n * 37}" . :r{n % 4} :q3 :s{n} .'
        )
        lines.append(f":e{n} a :K9 ; :q5 :s{n} ; :q6 :m{n % 6} .")
    return "\n".join(lines)


def chosen(engine, part):
    return {choice["iri"].removeprefix(EX) for choice in engine.profile()["choices"][part]}


def on_fleet(**settings):
    return Engine(data=io.BytesIO(fleet().encode()), **settings)


@pytest.mark.parametrize(("citations", "expected"), [(0, {"about"}), (8, set())])
def test_a_well_linked_thing_with_a_text_is_no_value(citations, expected):
    lines = [f"@prefix : <{EX}> ."]
    for n, name in enumerate(SHIPS):
        lines.append(f':s{n} :name "{name}" ; :about :t{n} . :t{n} :text "A log of the {name}" .')
        lines += [f":t{n} :cites :source{other} ." for other in range(citations)]
    with Engine(data=io.BytesIO("\n".join(lines).encode())) as engine:
        assert chosen(engine, "value_links") == expected


def test_statistics_find_names_inverses_and_connectors():
    with on_fleet() as engine:
        assert chosen(engine, "names") == {"q1"}
        assert chosen(engine, "inverses") == {"q2", "q3"}
        assert "K9" in chosen(engine, "connectors")
        answers = engine.search("albatross ardmore").answers
        assert [set(answer.resources) for answer in answers].count({EX + "s0", EX + "r0"}) == 1
        summary = engine.search("albatross isolde marsh").answers[0].summary
        assert "Albatross" in summary and "Isolde Marsh" in summary and "e0" not in summary


def test_an_override_adds_and_removes():
    with on_fleet(profile={"names": {"add": [EX + "q4"]}, "inverses": {"remove": [EX + "q2"]}}) as engine:
        assert chosen(engine, "names") == {"q1", "q4"}
        assert chosen(engine, "inverses") == set()
        assert engine.describe(EX + "s1").label == "X1-37"


def test_engines_on_one_store_keep_their_own_overrides():
    with open_store(data=[io.BytesIO(fleet().encode())]) as store:
        engines = [Engine(store, profile={"names": {"add": [EX + "q4"]}}), Engine(store)]
        assert [engine.describe(EX + "s1").label for engine in engines * 2] == ["X1-37", "Brigantine"] * 2


def test_the_example_in_the_manual_takes_effect(tmp_path):
    (path := tmp_path / "profile.toml").write_text(
        re.search(r"```toml\n(.*?)```", MANUAL.read_text(), re.S)[1]
    )
    with Engine(data=DATASETS, profile=path) as engine:
        assert "tourism/schema#iataCode" in chosen(engine, "names")
        assert "tourism/schema#theme" in chosen(engine, "bookkeeping")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[names", "is not TOML"),
        ("[name]\nadd = []", "did you mean 'names'"),
        ("names = 3", "takes two lists"),
        ('[names]\nadd = "ex:a"', "must be a list"),
        ('[names]\nadd = ["label"]', "is not an IRI or a prefixed name"),
        ('[inverses]\nadd = ["ex:a"]', "two names"),
    ],
)
def test_a_faulty_override_is_refused_with_its_cause(tmp_path, text, cause):
    (path := tmp_path / "profile.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        on_fleet(profile=path)


@pytest.mark.parametrize("saved", [None, b"", b"[]", b'{"format": 1, "index": "other", "usage": {}}'])
def test_saved_statistics_only_save_time(tmp_path, saved):
    with open_store(tmp_path, create=True, writable=True) as store:
        store.load([io.BytesIO(fleet().encode())])
    with open_store(tmp_path, writable=True) as store:
        (engine := Engine(store)).warm_up()
        expected = engine.profile()
    (path,) = tmp_path.rglob("profile.json")
    if saved is not None:
        path.write_bytes(saved)
    with Engine(tmp_path) as engine:
        assert engine.profile() == expected


def test_an_override_that_names_nothing_is_warned_of(caplog):
    data = io.BytesIO(b'@prefix ex: <http://e.org/> . ex:a ex:code "x" .')
    with Engine(data=data, profile={"names": {"add": ["ex:code", "ex:cdoe"]}}) as engine:
        engine.search("x")
    assert caplog.messages == ["The option profile.names names “ex:cdoe”, which is not in the data."]
