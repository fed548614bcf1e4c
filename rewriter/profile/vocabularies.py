"""What `vocabularies.toml` says of published vocabularies, by full IRI."""

import tomllib
from pathlib import Path
from typing import NamedTuple

_FACTS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
PREFIXES: dict[str, str] = _FACTS["prefixes"]


class Reification(NamedTuple):
    """The predicates around a node that stands for a link. One that `points_back` links to its subject."""

    subject: str
    points_back: bool
    property: str
    objects: list[str]


def _iri(name: str) -> str:
    prefix, _, local = name.lstrip("^").partition(":")
    return PREFIXES[prefix] + local


TERMS = {part: list(map(_iri, names.split())) for part, names in _FACTS["terms"].items()}
FIRST, REST, LIST_END = (_iri(_FACTS["lists"][part]) for part in ("first", "rest", "end"))
INVERSES = {_iri(one): _iri(other) for one, other in _FACTS["inverses"].items()}
REIFICATIONS = [
    Reification(
        _iri(r["subject"]), r["subject"][0] == "^", _iri(r["property"]), [*map(_iri, r["objects"].split())]
    )
    for r in _FACTS["reified"]
]
_BEGINNINGS = {part: tuple(iri[:-1] for iri in iris if iri[-1] == "*") for part, iris in TERMS.items()}


def is_listed(iri: str, part: str) -> bool:
    return iri in TERMS[part] or iri.startswith(_BEGINNINGS[part])
