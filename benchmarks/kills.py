"""Kill a writable server again and again during mixed writes, and look for acknowledged writes that are lost.

Run `python -m benchmarks.kills` from the project's root. Each kill and start takes about four seconds.
"""

import os
import random
import signal
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import click
import psutil
import pyoxigraph
import requests

from tests.servers import serving

CLIENTS, WINDOW = 3, 40
# More than this goes into new folders, and not through the journal.
LARGE = 2_100


class Writer:
    """A client with two graphs of its own.

    Their contents identify its last write, and reveal a partial one.
    """

    def __init__(self, name: str) -> None:
        self.name, self.done = name, 0
        self.kinds: Counter[str] = Counter()

    def kind(self, step: int) -> str:
        return {7: "small PUT", 17: "small PUT", 29: "large PUT", 30: "DELETE"}.get(step % 31, "update")

    def uploaded(self, step: int) -> list[str]:
        size = {"small PUT": 5, "large PUT": LARGE, "DELETE": 0}[self.kind(step)]
        return [f"{self.name}file{step}x{number}" for number in range(size)]

    def texts_after(self, count: int) -> set[str]:
        steps = range(max(count - 3 * WINDOW, 0), count)
        updates = [step for step in steps if self.kind(step) == "update"]
        uploads = [step for step in steps if self.kind(step) != "update"]
        kept = {f"{self.name}kept{step}" for step in updates if step > updates[-1] - WINDOW}
        return kept | set(self.uploaded(uploads[-1]) if uploads else ())

    def write(self, session: requests.Session, url: str) -> requests.Response:
        step, graph = self.done, {"graph": f"urn:{self.name}:file"}
        if self.kind(step) == "DELETE":
            return session.delete(f"{url}/store", params=graph)
        if self.kind(step) != "update":
            turtle = "".join(f'[] <urn:label> "{text}" .\n' for text in self.uploaded(step))
            return session.put(f"{url}/store", turtle, params=graph, headers={"Content-Type": "text/turtle"})
        update = f"""WITH <urn:{self.name}:log> DELETE {{ ?s ?p ?o }}
            WHERE {{ ?s <urn:step> ?step ; ?p ?o FILTER(?step <= {step - WINDOW}) }} ;
            INSERT DATA {{ GRAPH <urn:{self.name}:log> {{
                [] <urn:step> {step} ; <urn:label> "{self.name}kept{step}" }} }}"""
        return session.post(f"{url}/update", {"update": update})

    def run(self, url: str) -> None:
        with requests.Session() as session:
            while True:
                try:
                    reply = self.write(session, url)
                except requests.RequestException:
                    return
                assert reply.ok, reply.text
                self.kinds[self.kind(self.done)] += 1
                self.done += 1

    def check(self, texts: set[str], url: str) -> bool:
        """Whether the write that the kill interrupted was taken. It may be whole or absent."""
        own = {text for text in texts if text.startswith(self.name)}
        is_taken = own != self.texts_after(self.done)
        self.done += is_taken
        assert own == self.texts_after(self.done), f"{self.name} lost a write near {self.done}"
        for text in sorted(own)[-1:]:
            assert requests.get(f"{url}/translate", {"q": f'"{text}"'}).json()["answers"], (
                f"{text} is not found"
            )
        return is_taken


def stored_texts(url: str) -> set[str]:
    dump = requests.get(f"{url}/store", headers={"Accept": "application/n-quads"})
    dump.raise_for_status()
    return {quad.object.value for quad in pyoxigraph.parse(dump.content, pyoxigraph.RdfFormat.N_QUADS)}


@click.command()
@click.option("--kills", default=1000, show_default=True)
def main(kills: int) -> None:
    chance, writers = random.Random(1), [Writer(f"client{number}") for number in range(CLIENTS)]
    taken = rebuilds = 0
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(CLIENTS) as threads:
        for kill in range(kills + 1):
            with serving("--store", folder, "--writable", start_new_session=True) as server:
                texts = stored_texts(server.url)
                taken += sum(writer.check(texts, server.url) for writer in writers)
                rebuilds += server.log().count("rebuilding the index")
                if kill == kills:
                    break
                running = [threads.submit(writer.run, server.url) for writer in writers]
                time.sleep(chance.uniform(0.02, 0.8))
                processes = server.processes()
                os.killpg(server.process.pid, signal.SIGKILL)
                for each in running:
                    each.result()
                # The store's lock is free once the worker has ended.
                while any(is_running(process) for process in processes):
                    time.sleep(0.01)
            if (kill + 1) % 100 == 0:
                print(f"{kill + 1} kills", flush=True)
    kinds = sum((writer.kinds for writer in writers), Counter())
    print(f"{kills:,} kills lost none of {kinds.total():,} acknowledged writes: {dict(kinds)}.")
    print(f"{taken} interrupted writes were taken whole, and the index was rebuilt at {rebuilds} starts.")


def is_running(process: psutil.Process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
    except psutil.NoSuchProcess:
        return False


if __name__ == "__main__":
    main()
