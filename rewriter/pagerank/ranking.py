"""The result of ranking all resources."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from os import PathLike
from typing import IO

import numpy as np
from pyoxigraph import Literal, NamedNode, RdfFormat, Triple, serialize

from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.ranks import save_ranks
from xreconrank.store.index.vocabulary import XSD

VRANK = "http://purl.org/voc/vrank#"


class Ranking(Mapping[str, float]):
    """Each resource (an IRI or `_:id`) with its score, best first."""

    def __init__(self, index: Index, resources: Ints, scores: Floats) -> None:
        self._index, self._resources, self._scores = index, resources, scores

    def __len__(self) -> int:
        return len(self._resources)

    def __iter__(self) -> Iterator[str]:
        return map(self._index.nodes.__getitem__, self._resources[self._order].tolist())

    def __getitem__(self, resource: str) -> float:
        return self._by_name[resource]

    def __repr__(self) -> str:
        return f"<Ranking of {len(self)} resources, led by {self.top(3)}>"

    def top(self, count: int | None = 10) -> list[tuple[str, float]]:
        """The best resources with their scores; all of them if `count` is None."""
        best = self._order[:count]
        names = map(self._index.nodes.__getitem__, self._resources[best].tolist())
        return list(zip(names, self._scores[best].tolist(), strict=True))

    def save(self) -> None:
        """Keep the scores with the store's index, until that is rebuilt."""
        by_node = np.zeros(self._index.node_count)
        by_node[self._resources] = self._scores
        save_ranks(self._index, by_node)

    def write_turtle(self, output: str | PathLike[str] | IO[bytes], count: int | None = None) -> None:
        """Write `<resource> vrank:pagerank score`. Blank nodes are left out: no other file can name them."""
        predicate, double = NamedNode(VRANK + "pagerank"), NamedNode(XSD + "double")
        triples = (
            Triple(NamedNode(resource), predicate, Literal(f"{score:.16e}", datatype=double))
            for resource, score in self.top(count)
            if not resource.startswith("_:")
        )
        serialize(triples, output, RdfFormat.TURTLE, prefixes={"vrank": VRANK})

    @cached_property
    def _order(self) -> Ints:
        return np.argsort(-self._scores, kind="stable")

    @cached_property
    def _by_name(self) -> dict[str, float]:
        return dict(self.top(None))
