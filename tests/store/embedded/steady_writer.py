"""A program for the kill test: it makes numbered writes without end, and prints how many are done."""

import io
import itertools
import sys

from xreconrank.store import ReadOptions, open_store
from xreconrank.store.embedded import writer
from xreconrank.store.index import snapshot

LOADED = 30


def objects_after(count):
    """All the literals after `count` writes. No two counts give the same, and half a write gives neither."""
    kept = {f"kept{step}" for step in range(count) if step % 7 < 6}
    last_update = max((step for step in range(count) if step % 7 < 6), default=None)
    last_load = max((step for step in range(count) if step % 7 == 6), default=None)
    latest = set() if last_update is None else {f"latest{last_update}"}
    return kept | latest | (set() if last_load is None else {f"load{last_load}x{i}" for i in range(LOADED)})


def write(store, step):
    if step % 7 == 6:
        turtle = "".join(f'[] <ex:label> "load{step}x{i}" .\n' for i in range(LOADED))
        store.write_graph("ex:loaded", [io.BytesIO(turtle.encode())], ReadOptions(), replace=True)
    else:
        store.update(
            "DELETE WHERE { ?s <ex:latest> ?o } ; "
            f"INSERT DATA {{ [] <ex:latest> 'latest{step}' . <ex:r{step}> <ex:label> 'kept{step}' }}"
        )


if __name__ == "__main__":
    # So that loads take the way of large ones, and the index is often rebuilt in the background.
    writer._ALWAYS_LARGE, snapshot._MOST_PENDING = LOADED - 1, 8
    print("opening", flush=True)
    with open_store(sys.argv[1], create=True) as opened:
        for number in itertools.count(int(sys.argv[2])):
            write(opened, number)
            print(number + 1, flush=True)
