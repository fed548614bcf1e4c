"""Relevance on judged topics and on known items, for both methods and without each signal in turn.

Run `python -m benchmarks.relevance` from the project's root. It prints the tables of docs/quality.md.
"""

import dataclasses
import json
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from unittest.mock import patch

import click

from benchmarks.datasets import EUROPE, MONDIAL, MONDIAL_TOPICS, WORDNET
from benchmarks.known_items import KnownItem, known_items
from xreconrank import InputError
from xreconrank.examples import DATASETS
from xreconrank.rewriter import Answer, Engine, Result
from xreconrank.rewriter.evaluate import evaluate
from xreconrank.rewriter.match import finder, splits
from xreconrank.rewriter.match.costs import Costs
from xreconrank.rewriter.profile.lexicon import Lexicon

JUDGMENTS = json.loads(Path(__file__).with_name("tourism_judgments.json").read_text())["requests"]
FILES = {"mondial": MONDIAL, "europe": EUROPE, "wordnet": WORDNET, "tourism": DATASETS[0]}
FORMS = ("clean", "changed", "question", "partial")
# Each patch turns one lookup off.
WITHOUT_LOOKUP = {
    "phrases": patch.object(splits, "_LONGEST_SPAN", 1),
    "stop words": patch.object(splits.Splitter, "_stop_words", lambda self: [False] * len(self._words)),
    "schema": patch.object(Lexicon, "fits", lambda *_: []),
    "synonyms": patch.object(finder, "names_in_data", lambda *_: ()),
    "near": patch.object(finder, "may_be_mistyped", lambda _: False),
}
WITHOUT_COST = (
    *("part", "not_a_name", "case", "spelling", "stem", "length", "common"),
    *("hub", "variety", "connector", "bookkeeping"),
)


class WithPrior:
    """An engine whose ties go first to the answers whose matched resources have more PageRank."""

    def __init__(self, engine: Engine) -> None:
        self.store, self._engine, self._ranks = engine.store, engine, engine.rank()

    def translate(self, text: str, *, limit: int = 10, **options: object) -> Result:
        def key(answer: Answer) -> tuple[float, float]:
            cost = answer.size + sum(part for name, part in answer.parts.items() if name.endswith("_cost"))
            return round(cost, 1), -sum(self._ranks.get(match.resource, 0) for match in answer.matches)

        result = self._engine.translate(text, limit=max(limit, 20), **options)
        return dataclasses.replace(result, answers=tuple(sorted(result.answers, key=key))[:limit])


def tourism_precision(engine: Engine, request: str, method: str) -> float:
    """As the paper counts: the relevant share of the resources in the first ten answers."""
    resources = [r for answer in engine.translate(request, method=method).answers for r in answer.resources]
    return sum(resource in JUDGMENTS[request]["relevant"] for resource in resources) / len(resources)


def share_met(engine: Engine, items: list[KnownItem], form: str, method: str) -> float:
    met = 0
    for item in items:
        try:
            answers = engine.translate(getattr(item, form), method=method, limit=1).answers
        except InputError:  # A sentence can have too many terms for the paper method.
            continue
        with engine.store.snapshot() as index:
            met += bool(answers) and item.is_met_by(index, answers[0], form)
    return met / len(items)


def print_row(title: str, engines: dict[str, Engine], items: dict[str, list[KnownItem]], method: str) -> None:
    scores = evaluate(engines["mondial"], MONDIAL_TOPICS, method=method)
    cells = [f"{score:.3f}" for score in (scores.mrr, scores.map, scores.precision_at_1)]
    for name, drawn in items.items():
        cells.append(" / ".join(f"{share_met(engines[name], drawn, f, method):.1%}" for f in FORMS))
    cells.append(" / ".join(f"{tourism_precision(engines['tourism'], r, method):.0%}" for r in JUDGMENTS))
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


@click.command()
@click.option("--seed", default=1, help="Draws the known items.")
@click.option("--count", default=200, help="Known items for each dataset.")
@click.option("--signals/--no-signals", default=True, help="Also leave out each signal in turn.")
def main(seed: int, count: int, signals: bool) -> None:
    with ExitStack() as stack:
        engines = {name: stack.enter_context(Engine(data=path)) for name, path in FILES.items()}
        items = {}
        for name in ("europe", "wordnet"):
            with engines[name].store.snapshot() as index:
                items[name] = list(islice(known_items(index, seed), count))
        print("| | MRR | MAP | P@1 | Europe | WordNet | Tourism |")
        print("|---|---|---|---|---|---|---|")
        for method in ("paper", "relevance"):
            print_row(f"`{method}`", engines, items, method)
        if signals:
            with_prior = {name: WithPrior(engine) for name, engine in engines.items()}
            print_row("with PageRank as a prior", with_prior, items, "relevance")
            for lookup, turned_off in WITHOUT_LOOKUP.items():
                with turned_off:
                    print_row(f"without {lookup}", engines, items, "relevance")
            for cost in WITHOUT_COST:
                for engine in engines.values():
                    engine._settings = dataclasses.replace(engine._settings, costs=Costs(**{cost: 0}))
                print_row(f"without cost `{cost}`", engines, items, "relevance")


if __name__ == "__main__":
    main()
