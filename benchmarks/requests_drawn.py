"""The requests of the speed benchmark, drawn from the data with a seed."""

import random
from collections import Counter
from collections.abc import Callable

from benchmarks.known_items import labels_of
from xreconrank.rewriter.parse.stop_words import STOP_WORDS
from xreconrank.store.index import Index, text
from xreconrank.store.index.analysis import words

Request = list[str]
# The papers' search has no phrases, so it does the same job as ours only on labels of one word.
ONE_WORD_WALKS, WALKS = "2 one-word labels, connected", "2 labels, connected"
_TRIES = 20_000


class Drawer:
    def __init__(self, index: Index, seed: int) -> None:
        self._index, self._rng = index, random.Random(seed)
        self._resources = index.resources()

    def kinds(self) -> dict[str, Callable[[], Request | None]]:
        common = self._common_words()
        return {
            ONE_WORD_WALKS: lambda: self.walk(2, most_words=1),
            "1 label": lambda: self.walk(1),
            **{f"{count} labels, connected": lambda count=count: self.walk(count) for count in (2, 3, 4, 5)},
            **{f"{count} labels, unrelated": lambda count=count: self.unrelated(count) for count in (2, 4)},
            "2 very common words": lambda: self._rng.sample(common, 2),
            "2 labels with no path between them": self.unjoined,
        }

    def walk(self, count: int, most_words: int = 100) -> Request | None:
        """Labels of resources that each lie a random walk of three links from the first."""
        start = self._resource()
        nodes = [start]
        for _ in range(count - 1):
            path = [start]
            for _ in range(3):
                if not (
                    rows := [row for row in self._index.links.rows(path[-1], 5000) if row[0] not in path]
                ):
                    return None
                path.append(self._rng.choice(rows)[0])
            nodes.append(path[-1])
        request = self._labels(nodes)
        return request if request and all(len(words(label)) <= most_words for label in request) else None

    def unrelated(self, count: int) -> Request | None:
        return self._labels([self._resource() for _ in range(count)])

    def unjoined(self) -> Request | None:
        """A resource without links, whose words no other text holds, and any other."""
        alone = self._resource()
        if self._index.links.count(alone) or not (request := self._labels([alone, self._resource()])):
            return None
        hits = self._index.text.hits(text.phrase(words(request[0])), 2)
        return (
            request
            if len(hits) == 1 and self._index.holders.count((hits[0] & text.DOCUMENT_MASK) >> 1) == 1
            else None
        )

    def _common_words(self) -> list[str]:
        sample = (self._rng.randrange(len(self._index.literals)) for _ in range(5000))
        counts = Counter(word for literal in sample for word in words(self._index.value(literal).text))
        return [word for word, _ in counts.most_common() if word not in STOP_WORDS and word.isalpha()][:20]

    def _resource(self) -> int:
        return int(self._rng.choice(self._resources))

    def _labels(self, nodes: list[int]) -> Request | None:
        choices = [[label for label in labels_of(self._index, node) if words(label)] for node in nodes]
        labels = [self._rng.choice(choice) for choice in choices if choice]
        return labels if len(set(labels)) == len(nodes) else None


def drawn_requests(index: Index, count: int, seed: int = 1) -> dict[str, list[Request]]:
    """`count` two-term walks, and a tenth as many of each other kind that the data allows."""
    requests = {}
    for kind, draw in Drawer(index, seed).kinds().items():
        found: list[Request] = []
        for _ in range(_TRIES):
            if request := draw():
                found.append(request)
            if len(found) >= (count if kind in (ONE_WORD_WALKS, WALKS) else max(count // 10, 1)):
                break
        if found:
            requests[kind] = found
    return requests
