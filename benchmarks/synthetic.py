"""A seeded power-law graph whose words follow Zipf's law.

Run `python benchmarks/synthetic.py TRIPLES FILE.nq`. Of each ten triples, one is a class, one a label of one
to three words, one a text of twelve, one a number, and six are links.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

BASE = "http://example.org/synthetic/"
RDF_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
LABEL = "http://www.w3.org/2000/01/rdf-schema#label"
INTEGER = "http://www.w3.org/2001/XMLSchema#integer"
SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]
LINKS, TEXT_WORDS, PREDICATES, CLASSES, GRAPHS = 6, 12, 30, 40, 8
# Links reach the resource of rank r in proportion to r ** -0.7, so in-degrees follow a power law of 2.4.
LINK_EXPONENT = 0.7
# One resource in this many has no links, so that some terms are joined by nothing.
ALONE = 100
BATCH = 50_000


def word(rank: int) -> str:
    """Common words are short, as in any language."""
    rank += len(SYLLABLES)
    syllables = []
    while rank:
        rank, digit = divmod(rank, len(SYLLABLES))
        syllables.append(SYLLABLES[digit])
    return "".join(syllables)


def lines(triples: int, seed: int = 1) -> Iterator[str]:
    rng, count = np.random.default_rng(seed), triples // (LINKS + 4)
    # The vocabulary grows with the data, as Heaps' law has it.
    vocabulary = [word(rank) for rank in range(int(40 * (count * (TEXT_WORDS + 2)) ** 0.6))]
    by_rank = rng.permutation(np.flatnonzero(np.arange(count) % ALONE))

    def zipf(size: int, shape: tuple[int, ...]) -> list:
        return (np.exp(rng.random(shape) * np.log(size + 1)).astype(int) - 1).tolist()

    for first in range(0, count, BATCH):
        size = min(BATCH, count - first)
        ranks = (rng.random((size, LINKS)) ** (1 / (1 - LINK_EXPONENT)) * len(by_rank)).astype(int)
        columns = zip(
            range(first, first + size),
            zipf(CLASSES, (size,)),
            zipf(len(vocabulary), (size, 3 + TEXT_WORDS)),
            rng.integers(1, 4, size).tolist(),
            rng.integers(0, 10**6, size).tolist(),
            zipf(PREDICATES, (size, LINKS)),
            by_rank[ranks].tolist(),
            strict=True,
        )
        for node, kind, ranked, length, number, predicates, targets in columns:
            subject, end = f"<{BASE}{node}>", f"<{BASE}graph/{kind % GRAPHS}> .\n"
            words = [vocabulary[rank] for rank in ranked]
            yield f"{subject} <{RDF_TYPE}> <{BASE}schema#Kind{kind}> {end}"
            yield f'{subject} <{LABEL}> "{" ".join(words[:length])}" {end}'
            yield f'{subject} <{BASE}schema#text> "{" ".join(words[3:])}" {end}'
            yield f'{subject} <{BASE}schema#number> "{number}"^^<{INTEGER}> {end}'
            for slot, (predicate, target) in enumerate(zip(predicates, targets, strict=True)):
                if node % ALONE:
                    yield f"{subject} <{BASE}schema#link{predicate}> <{BASE}{target}> {end}"
                else:
                    yield f'{subject} <{BASE}schema#measure{slot}> "{target}"^^<{INTEGER}> {end}'


def write(triples: int, path: Path) -> None:
    with path.open("w") as file:
        file.writelines(lines(triples))


if __name__ == "__main__":
    write(int(sys.argv[1]), Path(sys.argv[2]))
