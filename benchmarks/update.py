"""A one-triple update, with the search that sees it, as a share of the time to build the indexes.

Run `python -m benchmarks.update [FILE]`; the default is WordNet. It prints a table of docs/performance.md.
"""

import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.datasets import WORDNET
from xreconrank.rewriter import Engine
from xreconrank.store import open_store
from xreconrank.store.files import stage
from xreconrank.store.index import build_index

LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
ROUNDS = 200


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def write_and_search(engine: Engine, update: str, word: str, expected: list[str]) -> None:
    engine.store.update(update)
    found = [answer.resources[0] for answer in engine.search(f'"{word}"').answers]
    if found != expected:
        raise RuntimeError(f"after {update}, the search found {found}")


def time_updates(engine: Engine) -> dict[str, list[float]]:
    draw = random.Random(0)
    with engine.store.snapshot() as index:
        names = (index.nodes[node] for node in draw.choices(index.resources().tolist(), k=10 * ROUNDS))
        resources = [name for name in names if not name.startswith("_:")][:ROUNDS]
    times: dict[str, list[float]] = {}
    for resource in resources:
        old, new = ("".join(draw.choices("bcdfghjklmnpqrstvwxz", k=12)) for _ in range(2))
        before, after = f'{{ <{resource}> {LABEL} "{old}" }}', f'{{ <{resource}> {LABEL} "{new}" }}'
        for kind, update, word, expected in [
            ("`INSERT DATA`", f"INSERT DATA {before}", old, [resource]),
            ("`DELETE … INSERT … WHERE`", f"DELETE {before} INSERT {after} WHERE {before}", new, [resource]),
            ("`DELETE DATA`", f"DELETE DATA {after}", new, []),
        ]:
            times.setdefault(kind, []).append(
                seconds(partial(write_and_search, engine, update, word, expected))
            )
    return times


def main(source: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        staged = stage([source], folder / "staged.nq")
        build = seconds(partial(build_index, staged.path, folder / "index", normalise=True))
        with open_store(folder / "store", data=source, create=True) as store:
            engine = Engine(store)
            engine.warm_up()
            store.warm_up()
            times = time_updates(engine)
    print(f"Building the indexes of {staged.quads:,} quads took {build:.2f} s.\n")
    print("| one triple, and the search that sees it | median, ms | 95th percentile, ms | median / build |")
    print("|---|--:|--:|--:|")
    for kind, some in times.items():
        median, tail = statistics.median(some), statistics.quantiles(some, n=20)[-1]
        print(f"| {kind} | {1000 * median:.1f} | {1000 * tail:.1f} | {median / build:.2%} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else WORDNET)
