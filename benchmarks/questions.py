"""Scores on real data and on public questions, by kind, and what the questions cost in time.

Run `python -m benchmarks.questions` from the project's root. It prints tables of docs/quality.md and
docs/performance.md.
"""

import hashlib
import logging
import random
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean, median

import click
import pyoxigraph
from pyoxigraph import NamedNode, RdfFormat

from benchmarks.datasets import DATA
from benchmarks.requests_drawn import Drawer
from xreconrank import Engine, ReadOptions, open_store
from xreconrank.rewriter.evaluate import evaluate_requests

_READING = ReadOptions(lenient=True, base="http://example.org/nobel/")
# Data in any vocabulary uses these.
_CORE = tuple(
    f"http://www.w3.org/{name}#"
    for name in ("1999/02/22-rdf-syntax-ns", "2000/01/rdf-schema", "2001/XMLSchema", "2002/07/owl")
)


@contextmanager
def opened(folder: Path) -> Iterator[Engine]:
    with tempfile.TemporaryDirectory() as place, open_store(place, create=True, writable=True) as store:
        store.load(sorted((folder / "data").iterdir()), _READING)
        yield Engine(store)


def unknown(iri: str) -> str:
    """The same local name, in a namespace that nobody has published."""
    local = re.split("[/#]", iri)[-1]
    if iri.startswith(_CORE) or not local:
        return iri
    namespace = hashlib.sha256(iri.removesuffix(local).encode()).hexdigest()[:6]
    return f"http://renamed.example/{namespace}/{local}"


def renamed(folder: Path, place: Path) -> Path:
    """A copy of a dataset and its requests, with every vocabulary but RDF, RDFS and OWL moved."""
    with opened(folder) as engine:
        triples = engine.query("CONSTRUCT WHERE { ?s ?p ?o }")
        moved = {t.value: unknown(t.value) for triple in triples for t in triple if isinstance(t, NamedNode)}
        copies = [
            pyoxigraph.Triple(*(NamedNode(moved[t.value]) if isinstance(t, NamedNode) else t for t in triple))
            for triple in triples
        ]
    (place / "data").mkdir()
    pyoxigraph.serialize(copies, place / "data" / "all.nt", RdfFormat.N_TRIPLES)
    pieces = (folder / "requests.jsonl").read_text("utf-8").split('"')
    (place / "requests.jsonl").write_text('"'.join(moved.get(piece, piece) for piece in pieces), "utf-8")
    return place


def score(folder: Path) -> float:
    with opened(folder) as engine:
        return evaluate_requests(engine, folder / "requests.jsonl").score


def median_milliseconds(search: Callable[[str], object], requests: list[str]) -> float:
    def once(request: str) -> float:
        started = time.perf_counter()
        search(request)
        return 1000 * (time.perf_counter() - started)

    return median(map(once, requests))


def print_questions() -> None:
    print("| set | F1 | by kind | slowest query, s | a question, ms | two names, ms | ratio |")
    print("|---|--:|---|--:|--:|--:|--:|")
    for folder in sorted((DATA / "questions").iterdir()):
        with opened(folder) as engine:
            engine.warm_up()
            found = evaluate_requests(engine, folder / "requests.jsonl")
            with engine.store.snapshot() as index:
                drawer = Drawer(index, seed=1)
                pairs = [" ".join(pair) for _ in range(300) if (pair := drawer.walk(2))]
            asked = [request.query for request in found.requests]
            random.Random(1).shuffle(asked)
            question, names = (median_milliseconds(engine.translate, each) for each in (asked, pairs))
        kinds = ", ".join(f"{kind} {mean:.2f}" for kind, mean in found.kinds.items())
        slowest = max(request.query_seconds for request in found.requests)
        times = f"{slowest:.2f} | {question:.1f} | {names:.1f} | {question / names:.1f}"
        print(f"| {folder.name} | {found.score:.2f} | {kinds} | {times} |", flush=True)


def print_real() -> None:
    print("| data | as published | renamed |\n|---|--:|--:|")
    scores = []
    for folder in sorted((DATA / "real").iterdir()):
        with tempfile.TemporaryDirectory() as place:
            scores.append((score(folder), score(renamed(folder, Path(place)))))
        print(f"| {folder.name} | {scores[-1][0]:.2f} | {scores[-1][1]:.2f} |", flush=True)
    print("| mean | " + " | ".join(f"{fmean(column):.2f}" for column in zip(*scores, strict=True)) + " |")


@click.command()
@click.argument("table", type=click.Choice(["questions", "real"]), required=False)
def main(table: str | None) -> None:
    # The real data has faulty statements, which are passed over with a warning each.
    logging.disable(logging.WARNING)
    if table != "real":
        print_questions()
    if table != "questions":
        print_real()


if __name__ == "__main__":
    main()
