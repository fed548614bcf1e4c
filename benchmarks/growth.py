"""Grow one shape of the data or the request tenfold, twice, and see how a request's time and reply grow.

Run `python -m benchmarks.growth` from the project's root. It prints the table of docs/limits.md, and fails if
anything grows more than 20 times.
"""

import io
import sys
import time
from collections.abc import Callable, Iterable
from itertools import pairwise, product
from string import ascii_lowercase
from typing import NamedTuple

import click

from xreconrank import Engine, create_app

MOST_GROWTH, ROUNDS = 20, 5
PREFIXES = "@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
PAIR = ':a rdfs:label "Alder" ; a :Thing . :b rdfs:label "Birch" ; a :Thing .'
TAGS = ["".join(letters) for letters in product(ascii_lowercase, repeat=3)]


class Shape(NamedTuple):
    size: int
    statements: Callable[[int], Iterable[str]]
    limit: Callable[[int], int] = lambda _: 10


def each(template: str) -> Callable[[int], Iterable[str]]:
    return lambda size: (
        template.replace("#", str(n)).replace("TAG", TAGS[n % len(TAGS)]) for n in range(size)
    )


def documents(size: int) -> Iterable[str]:
    for number in range(10):
        half = " ".join(f"w{(number + at) % 997:03}" for at in range(size // 10))
        yield f':d{number} :text "{half} alder birch {half}" ; :about :a, :b .'


def chain(size: int) -> Iterable[str]:
    yield ":a a :C0 ; :near :b ."
    yield from (f':C{n} rdfs:subClassOf :C{n + 1} ; rdfs:label "kind{n}" .' for n in range(size))


SHAPES = {
    "graphs that repeat one statement": Shape(
        1000, each(':g# { :a :near :b ; :by :m# . :m# :by :b . :a rdfs:label "Alder" . }')
    ),
    "graphs of one statement each": Shape(100, each(":g# { :a :near :m# . } :m# :near :b .")),
    "predicates between two things": Shape(100, each(":a :link# :b .")),
    "attributes of one thing": Shape(300, each(':a :near :b ; :value# "v#" .')),
    "classes of one thing": Shape(300, each(":a :near :b ; a :Class# .")),
    "depth of the class hierarchy": Shape(100, chain),
    "languages of one name": Shape(300, each(':a :near :b ; rdfs:label "Alder"@TAG, "name#"@TAG .')),
    "length of ten documents": Shape(100_000, documents),
    "tied answers": Shape(100, each(":a :near :m# . :m# :near :b .")),
    "namesakes": Shape(1000, each(':n# rdfs:label "Alder" ; a :Thing ; :near :b .')),
    "links of a hub": Shape(10_000, each(":a :near :hub . :hub :near :b, :m# .")),
    "blank nodes in a list": Shape(100, lambda size: [f":a :items ({' :m' * size} :b) ; :near :b ."]),
    "`limit`": Shape(
        1000,
        lambda _: each(':n# rdfs:label "alder kind#" ; a :Thing ; :near :b .')(10_000),
        lambda size: size,
    ),
}


def requests(limit: int) -> dict[str, tuple[str, dict[str, object]]]:
    inline = f'SELECT * {{ ?a xr:search "alder" ; xr:limit {limit} ; xr:sparql ?q }}'
    return {
        "one name": ("/sparql", {"q": "alder", "limit": limit}),
        "two names": ("/sparql", {"q": "alder birch", "limit": limit}),
        "`/translate`": ("/translate", {"q": "alder birch", "limit": limit}),
        "`paper`": ("/translate", {"q": "alder birch", "limit": limit, "method": "paper"}),
        "a question": ("/sparql", {"q": "which things are near birch", "limit": limit}),
        "`xr:search`": ("/sparql", {"query": "PREFIX xr: <urn:xreconrank:> " + inline}),
        "`/suggest`": ("/suggest", {"q": "al"}),
        "`/describe`": ("/describe", {"resource": "http://example.org/a"}),
        "`/examples`": ("/examples", {}),
    }


def measure(shape: Shape, size: int) -> dict[str, tuple[float, int]]:
    """The least seconds and the bytes of each request."""
    found = {}
    with Engine(data=io.BytesIO((PREFIXES + PAIR + "\n".join(shape.statements(size))).encode())) as engine:
        client = create_app(engine).test_client()
        for name, (path, parameters) in requests(shape.limit(size)).items():
            times = []
            for _ in range(ROUNDS):
                started = time.perf_counter()
                reply = client.get(path, query_string=parameters)
                length = len(reply.data)
                times.append(time.perf_counter() - started)
                assert reply.status_code == 200, (name, reply.text)
            found[name] = min(times), length
    return found


@click.command()
@click.argument("only", required=False)
def main(only: str | None) -> None:
    """ONLY is a part of the name of the shapes to run."""
    print("| what grows | range | time grows most for | reply grows most for | slowest, ms |")
    print("|---|--:|---|---|--:|")
    worst = 0.0
    for title, shape in SHAPES.items():
        if (only or "") in title:
            sizes = shape.size // 10, shape.size, shape.size * 10
            steps = list(pairwise(measure(shape, size) for size in sizes))
            most = [max((b[name][at] / a[name][at], name) for a, b in steps for name in a) for at in (0, 1)]
            slowest = max(steps[-1][1].values())[0]
            worst = max(worst, *(ratio for ratio, _ in most))
            cells = " | ".join(f"{name}: {ratio:.1f}" for ratio, name in most)
            print(
                f"| {title} | {sizes[0]:,} to {sizes[-1]:,} | {cells} | {1000 * slowest:,.0f} |", flush=True
            )
    sys.exit(worst > MOST_GROWTH)


if __name__ == "__main__":
    main()
