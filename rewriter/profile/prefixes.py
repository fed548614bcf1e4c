"""The prefixes by which people write this data's IRIs."""

import re
from collections.abc import Container, Mapping
from functools import lru_cache
from itertools import chain, count

from xreconrank.rewriter.profile.survey import keys_in_use
from xreconrank.rewriter.profile.vocabularies import PREFIXES
from xreconrank.store.index import Index

_PREFIX = re.compile(r"([A-Za-z][\w-]*)?", re.ASCII)
_RESERVED = frozenset(("http", "https", "bif", "sql"))
# Narrower than the grammar: engines disagree on dots, escapes and letters beyond ASCII.
_SPLIT = re.compile(r"(.*[/#])([A-Za-z_][\w-]*)", re.ASCII)
_SAYS_NOTHING = {"schema", "ontology", "vocab", "meta", "ns", "def", "terms", "www", "org", "com", "net"}
_MOST_INVENTED = 50


def prefixes_of(index: Index) -> Mapping[str, str]:
    """The known prefixes, and one for each other namespace of the classes and properties in use.

    So a name that a generated query shows means the same in a request, an option and an override.
    """
    if prefixes_of not in index.schema_cache:
        names = (
            index.nodes[key] for table in (index.uses, index.members) for key in keys_in_use(index, table)
        )
        index.schema_cache[prefixes_of] = tuple(dict.fromkeys(ns for ns, local in map(split, names) if local))
    return _with_invented(tuple(index.prefixes.items()), index.schema_cache[prefixes_of])


def known_prefixes(declared: Mapping[str, str]) -> dict[str, str]:
    """The data's own prefixes, then customary ones."""
    usable = {p: iri for p, iri in declared.items() if _PREFIX.fullmatch(p) and p not in _RESERVED}
    return usable | {prefix: iri for prefix, iri in PREFIXES.items() if prefix not in usable}


def expand(prefixed: str, prefixes: Mapping[str, str]) -> str | None:
    """The IRI of a prefixed name."""
    prefix, colon, local = prefixed.partition(":")
    namespace = prefixes.get(prefix) if colon else None
    return None if namespace is None else namespace + local


@lru_cache(maxsize=4096)
def split(iri: str) -> tuple[str, str]:
    """The namespace and the local part, which is empty if the IRI cannot be written with a prefix."""
    found = _SPLIT.fullmatch(iri)
    return (found[1], found[2]) if found and not found[1].endswith("//") else (iri, "")


def invented(namespace: str, taken: Container[str]) -> str:
    """A telling word of the namespace, numbered if it is taken."""
    words = reversed(re.findall("[a-z]{2,}", namespace.lower()))
    stem = next((word for word in words if word not in _SAYS_NOTHING and word not in _RESERVED), "ns")
    return next(prefix for prefix in chain([stem], (f"{stem}{n}" for n in count(2))) if prefix not in taken)


@lru_cache(maxsize=16)
def _with_invented(declared: tuple[tuple[str, str], ...], namespaces: tuple[str, ...]) -> dict[str, str]:
    prefixes = known_prefixes(dict(sorted(declared)))
    known = set(prefixes.values())
    for namespace in [namespace for namespace in namespaces if namespace not in known][:_MOST_INVENTED]:
        prefixes[invented(namespace, prefixes)] = namespace
    return prefixes
