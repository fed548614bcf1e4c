"""Record the results of a few hundred seeded requests, and compare two recordings.

A change that should leave behaviour alone must leave the recording alone. From the project's root:

    python -m benchmarks.replay record before.json --stores DIR
    python -m benchmarks.replay record after.json --stores DIR --requests-of before.json
    python -m benchmarks.replay compare before.json after.json

Use the same stores for both, since blank nodes get new ids at each load. This file imports only the public
API, so that the Python of an older release can run it too.
"""

import difflib
import json
import random
import re
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import click
from pyoxigraph import Literal, NamedNode

from xreconrank.examples import DATASETS
from xreconrank.rewriter import Engine
from xreconrank.store import InputError, Store, open_store

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
FILES = {
    "mondial": [SHARED / "mondial" / "mondial.nq.gz"],
    "europe": [SHARED / "mondial" / "mondial-europe.n3.gz"],
    "wordnet": [SHARED / "wordnet" / "wordnet.nq.gz"],
    "demo": list(DATASETS),
}
TYPE = NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")
TERM_COUNTS = (1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 5, 6, 7)
# So small that some searches end early, which shows whether their steps are counted as before.
SMALL_BUDGET = 3000
MOST_SHOWN = 3


class Drawer:
    """Draws requests from the statements of one store."""

    def __init__(self, store: Store, seed: int) -> None:
        self._rng = random.Random(seed)
        self._names, self._links, self._schema = defaultdict(list), defaultdict(list), defaultdict(list)
        self._predicates = defaultdict(list)
        for subject, predicate, value in sorted(store.select("SELECT ?s ?p ?o { ?s ?p ?o }"), key=_as_text):
            local_name = re.split("[/#]", (value if predicate == TYPE else predicate).value)[-1]
            self._schema[subject].append(re.sub("(?<=[a-z])(?=[A-Z])|_", " ", local_name).lower())
            self._predicates[subject].append(predicate.value)
            if isinstance(value, Literal):
                if re.search("name|label|title|lemma|word", local_name, re.IGNORECASE):
                    self._names[subject].append(value.value)
            elif predicate != TYPE:
                self._links[subject].append(value)
                self._links[value].append(subject)
        self._named = list(self._names)
        self._graphs = sorted(row[0].value for row in store.select("SELECT ?g { GRAPH ?g {} }"))

    def request(self) -> dict:
        rng = self._rng
        start, count = rng.choice(self._named), rng.choice(TERM_COUNTS)
        nodes = [start, *(self._walk(start) for _ in range(count - 1))]
        text = " ".join(self._term(node) for node in nodes)
        options = self._options(start) if rng.random() < 0.3 else {}
        if rng.random() < 0.3:
            options["method"] = "paper"
        call = "search" if rng.random() < 0.15 else "translate"
        return {"text": text, "options": options, "call": call, "small_budget": rng.random() < 0.1}

    def _walk(self, node: NamedNode) -> NamedNode:
        """A named resource a few links away; now and then, any."""
        for step in range(8 if self._rng.random() < 0.9 else 0):
            node = self._rng.choice(self._links[node] or [node])
            if node in self._names and self._rng.random() < 0.4 + step / 5:
                return node
        return self._rng.choice(self._named)

    def _term(self, node: NamedNode) -> str:
        rng = self._rng
        name, word = rng.choice(self._names[node]), rng.choice(self._schema[node])
        cut = rng.randrange(max(len(name), 1))
        changed = [
            *(word, word, word + "s", f"{word} of the {name}", f"{name} {word}"),
            *(
                name.lower(),
                f'"{name}"',
                name[:4] + "*",
                name.partition(" ")[0],
                name[:cut] + name[cut + 1 :],
            ),
        ]
        return rng.choice(changed) if rng.random() < 0.4 else name

    def _options(self, node: NamedNode) -> dict:
        rng = self._rng
        choices = {
            "limit": rng.choice([1, 3, 50]),
            "offset": rng.choice([2, 15]),
            "max_size": rng.choice([4, 7, 30]),
            "hops": rng.choice([0, 2]),
            "lang": rng.choice(["en", "id"]),
            "graphs": rng.sample(self._graphs, len(self._graphs) * 3 // 4),
            "pin": [node.value],
            "exclude_link": [rng.choice(self._predicates[node])],
            "exclude_text": [rng.choice(self._predicates[node])],
        }
        return dict(rng.sample(list(choices.items()), 2))


def _as_text(row) -> list[str]:
    return [str(term) for term in row]


def drawn(stores: dict[str, Store], count: int, seed: int) -> Iterator[dict]:
    for line in (SHARED / "mondial" / "topics.jsonl").read_text().splitlines():
        for method in ("relevance", "paper"):
            request = {"text": json.loads(line)["query"], "options": {"method": method}}
            yield {"data": "mondial", **request, "call": "translate", "small_budget": False}
    for name, store in stores.items():
        drawer = Drawer(store, seed)
        yield from ({"data": name, **drawer.request()} for _ in range(count))


def saved_store(directory: Path, files: list[Path]) -> Store:
    if not directory.exists():
        open_store(directory, data=files, create=True).close()
    return open_store(directory)


def result_of(store: Store, request: dict) -> object:
    engine = Engine(store, budget=SMALL_BUDGET if request["small_budget"] else None)
    try:
        return getattr(engine, request["call"])(request["text"], **request["options"]).to_json()
    except InputError as error:
        return str(error)


@click.group()
def main() -> None:
    """Record the results of seeded requests, and compare two recordings."""


@main.command()
@click.argument("output", type=Path)
@click.option("--stores", "directory", type=Path, required=True, help="Missing stores are built here.")
@click.option("--requests-of", type=click.File(), help="Repeat this recording's requests, and draw none.")
@click.option("--count", default=150, help="Requests drawn from each dataset.")
@click.option("--seed", default=1)
def record(output: Path, directory: Path, requests_of, count: int, seed: int) -> None:
    """Write each request and its result to OUTPUT."""
    directory.mkdir(parents=True, exist_ok=True)
    stores = {name: saved_store(directory / name, files) for name, files in FILES.items()}
    requests = json.load(requests_of)["requests"] if requests_of else list(drawn(stores, count, seed))
    Engine(stores["demo"]).warm_up()
    started = time.process_time()
    results = [result_of(stores[request["data"]], request) for request in requests]
    print(f"{len(requests)} requests in {time.process_time() - started:.1f} s of CPU time")
    output.write_text(json.dumps({"requests": requests, "results": results}))
    for store in stores.values():
        store.close()


@main.command()
@click.argument("before", type=click.File())
@click.argument("after", type=click.File())
def compare(before, after) -> None:
    """Show how the first few results differ, and fail if any does."""
    old, new = json.load(before), json.load(after)
    if old["requests"] != new["requests"]:
        raise click.ClickException("the recordings hold different requests")
    texts = [[json.dumps(result, indent=1) for result in each["results"]] for each in (old, new)]
    changed = [entry for entry in zip(old["requests"], *texts, strict=True) if entry[1] != entry[2]]
    for request, was, now in changed[:MOST_SHOWN]:
        lines = list(difflib.unified_diff(was.splitlines(), now.splitlines(), lineterm=""))
        print(request, *lines[2:40], sep="\n")
    print(f"{len(changed)} of {len(old['requests'])} results differ")
    sys.exit(bool(changed))


if __name__ == "__main__":
    main()
