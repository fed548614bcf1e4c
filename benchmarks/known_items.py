"""Requests whose answer is known: the labels of a small tree drawn from the data."""

import random
import string
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks.sentences import in_a_sentence
from xreconrank.rewriter import Answer
from xreconrank.store.index import Index
from xreconrank.store.index.vocabulary import NOT_A_NAME, name_rank


@dataclass(frozen=True)
class KnownItem:
    labels: tuple[str, ...]
    size: int
    clean: str
    changed: str
    question: str
    partial: str

    def is_met_by(self, index: Index, answer: Answer, form: str) -> bool:
        """Whether the answer's resources bear all the labels, at the tree's size or smaller."""
        spelt = str.casefold if form == "changed" else str
        nodes = [node for resource in answer.resources if (node := index.find(resource)) is not None]
        borne = {spelt(label) for node in nodes for label in labels_of(index, node)}
        return answer.size <= self.size and all(spelt(label) in borne for label in self.labels)


def labels_of(index: Index, node: int) -> list[str]:
    rows = index.values.rows(node)
    return sorted({index.value(v).text for p, v, _ in rows if name_rank(index.nodes[p]) < NOT_A_NAME})


def known_items(index: Index, seed: int) -> Iterator[KnownItem]:
    """Trees of two to four resources with labelled leaves. An inner label is typed half the time."""
    rng, wording = random.Random(seed), random.Random(seed)
    named = [node for node in index.resources().tolist() if not index.nodes[node].startswith("_:")]
    while True:
        degrees = {rng.choice(named): 0}
        for _ in range(rng.randint(1, 3)):
            parent = rng.choice(list(degrees))
            if others := sorted(
                {row[0] for row in index.links.rows(parent)} - degrees.keys(), key=_stable(index)
            ):
                degrees[parent] += 1
                degrees[rng.choice(others)] = 1
        labels = {node: labels_of(index, node) for node in degrees}
        if len(degrees) < 2 or not all(labels[node] for node, degree in degrees.items() if degree == 1):
            continue
        typed = [
            rng.choice(labels[n]) for n, d in degrees.items() if labels[n] and (d == 1 or rng.random() < 0.5)
        ]
        rng.shuffle(typed)
        clean = " ".join(typed)
        question = in_a_sentence(typed, wording)
        # The first label of several words loses its last.
        cut = next((label for label in typed if " " in label), "")
        partial = clean.replace(cut, cut.rpartition(" ")[0], 1)
        yield KnownItem(
            tuple(typed), len(degrees) + len(typed), clean, _changed(clean, rng), question, partial
        )


def _stable(index: Index):
    # A blank node's label differs from load to load.
    return lambda node: (index.nodes[node].partition("_:")[0], labels_of(index, node))


def _changed(request: str, rng: random.Random) -> str:
    """In another case, without accents, and with one typo in a word of four letters or more."""
    bare = "".join(c for c in unicodedata.normalize("NFD", request) if not unicodedata.combining(c))
    words = bare.lower().split()
    if long := [at for at, word in enumerate(words) if len(word) >= 4 and word.isalpha()]:
        word = words[at := rng.choice(long)]
        cut = rng.randrange(len(word) - 1)
        letter = rng.choice(string.ascii_lowercase if word.isascii() else word)
        head, a, b, tail = word[:cut], word[cut], word[cut + 1], word[cut + 2 :]
        words[at] = head + rng.choice([b + a, a, a + letter, a + letter + b]) + tail
    return rng.choice([str.lower, str.upper, str.title])(" ".join(words))
