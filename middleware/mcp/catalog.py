"""What the tools share: the data's classes and properties, and one set of prefixes for all replies."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from rapidfuzz import fuzz, process

from xreconrank.rewriter.engine import Engine
from xreconrank.store.index.vocabulary import RDF_TYPE, local_name

Entry = Mapping[str, Any]  # a class or property of `Engine.profile()`

_PREFIXED = re.compile(r"(.*[/#:])(\w[\w-]*)", re.ASCII)
_LEAST_LIKENESS, _MOST_ALIKE = 70, 3


class Catalog:
    """The schema of one snapshot."""

    def __init__(self, engine: Engine, version: object) -> None:
        self.version = version
        self.profile = engine.profile()
        self.classes: dict[str, Entry] = {entry["iri"]: entry for entry in self.profile["classes"]}
        self.properties: dict[str, Entry] = {entry["iri"]: entry for entry in self.profile["properties"]}
        self.prefixes: dict[str, str] = self.profile["prefixes"]
        self._by_namespace = {namespace: prefix for prefix, namespace in reversed(self.prefixes.items())}

    def term(self, iri: str) -> str:
        """An IRI or `_:id` as a query writes it."""
        if iri.startswith("_:"):
            return iri
        parts = _PREFIXED.fullmatch(iri)
        prefix = self._by_namespace.get(parts[1]) if parts else None
        return f"{prefix}:{parts[2]}" if parts and prefix is not None else f"<{iri}>"

    def expand(self, name: str) -> str:
        """The IRI that a prefixed name or `<iri>` stands for. Anything else comes back as it is."""
        if name.startswith("<") and name.endswith(">"):
            return name[1:-1]
        prefix, colon, local = name.partition(":")
        return self.prefixes[prefix] + local.replace("\\", "") if colon and prefix in self.prefixes else name

    def chosen(self, part: str) -> list[str]:
        """The IRIs in one part of the profile."""
        return [choice["iri"] for choice in self.profile["choices"][part]]

    def typing(self) -> list[str]:
        return self.chosen("typing") or [RDF_TYPE]


def alike(name: str, entries: Iterable[Entry]) -> list[str]:
    """The IRIs of the entries whose local name or label is most like the name."""
    wanted, scores = letters(name), dict[str, float]()
    for entry in entries:
        own = [letters(local_name(entry["iri"])), letters(entry["label"])]
        if best := process.extractOne(wanted, own, scorer=fuzz.ratio, score_cutoff=_LEAST_LIKENESS):
            scores[entry["iri"]] = best[1]
        elif any(_overlap(wanted, text) for text in own):
            scores[entry["iri"]] = 0
    ranked = sorted(scores, key=lambda iri: -scores[iri])[:_MOST_ALIKE]
    return [iri for iri in ranked if scores[iri] == 100] or ranked


def _overlap(one: str, other: str) -> bool:
    """As in `label` and `prefLabel`, or `director` and `directedBy`."""
    return min(len(one), len(other)) > 3 and (one in other or other in one or one[:5] == other[:5])


@lru_cache(maxsize=4096)
def letters(text: str) -> str:
    """A name without case, spaces and punctuation, so that `birthPlace` equals `birth place`."""
    return "".join(filter(str.isalnum, text.casefold()))
