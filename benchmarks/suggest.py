"""/suggest beside a two-term /translate, over HTTP on WordNet.

Run `python -m benchmarks.suggest`. It prints a table of docs/performance.md.
"""

import gzip
import http.client
import json
import random
import re
import statistics
import time
from collections.abc import Iterator
from urllib.parse import urlencode, urlsplit

from benchmarks.datasets import WORDNET
from tests.servers import serving

PAIRS = 300
BASELINE = "`/translate`, two terms"


def linked_labels(draw: random.Random) -> list[tuple[str, str]]:
    """One-word labels of linked synsets: the easiest two-term requests, and so the strictest baseline."""
    with gzip.open(WORDNET, "rt") as file:
        data = file.read()
    labels = dict(re.findall(r'^(\S+) \S+#label> "([a-z]{3,})"', data, re.MULTILINE))
    links = re.findall(r"^(\S+) \S+#hypernym> (\S+)", data, re.MULTILINE)
    return draw.sample([(labels[a], labels[b]) for a, b in links if a in labels and b in labels], PAIRS)


def requests_for(first: str, second: str) -> Iterator[tuple[str, str, str]]:
    """The kind, route and text of each request of someone who types two words and searches."""
    text = f"{first} {second}"
    for end in range(1, len(text) + 1):
        if end == 1:
            yield "`/suggest`, one letter", "/suggest", text[:end]
        else:
            word = "first" if end <= len(first) else "second"
            yield f"`/suggest`, {word} word", "/suggest", text[:end]
    yield BASELINE, "/translate", text


def timed(connection: http.client.HTTPConnection, route: str, text: str) -> float:
    start = time.perf_counter()
    connection.request("GET", f"{route}?{urlencode({'q': text})}")
    response = connection.getresponse()
    body = response.read()
    elapsed = time.perf_counter() - start
    if response.status != 200:
        raise RuntimeError(json.loads(body)["error"])
    return 1000 * elapsed


def main() -> None:
    pairs = linked_labels(random.Random(0))
    times: dict[str, list[float]] = {}
    with serving("--data", WORDNET) as server:
        connection = http.client.HTTPConnection(urlsplit(server.url).netloc)
        for pair in pairs:
            for kind, route, text in requests_for(*pair):
                times.setdefault(kind, []).append(timed(connection, route, text))
    baseline = times.pop(BASELINE)
    times |= {"`/suggest`, every keystroke": [t for some in times.values() for t in some], BASELINE: baseline}
    print("| request | count | median, ms | 95th percentile, ms | median / `/translate` |")
    print("|---|--:|--:|--:|--:|")
    for kind, some in times.items():
        median, tail = statistics.median(some), statistics.quantiles(some, n=20)[-1]
        ratio = median / statistics.median(baseline)
        print(f"| {kind} | {len(some)} | {median:.2f} | {tail:.2f} | {ratio:.2f} |")


if __name__ == "__main__":
    main()
