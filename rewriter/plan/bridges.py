"""The links that a question leaves unsaid: the shortest paths between two sets, by their predicates."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.evaluator import Evaluator
from xreconrank.rewriter.plan.sets import Named, Set
from xreconrank.rewriter.plan.walker import CODE, FROM, TO, predicates_of
from xreconrank.rewriter.profile.model import THING, is_connector
from xreconrank.rewriter.profile.paths import Path, Step, is_backward, predicate_of, reverse, turned
from xreconrank.rewriter.profile.survey import spaced
from xreconrank.rewriter.scope import among, distinct
from xreconrank.store.index.arrays import Ints

_MOST_STARTS, _MOST_MOVES, _MOST_PATHS = 1000, 30_000, 4
_MOST_LINKS, _MOST_CONNECTORS = 3, 3


class Bridge(NamedTuple):
    cost: float
    path: Path


class Bridges:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._profile = evaluator, evaluator.names.profile
        self._roles = self._profile.roles(evaluator.scope.index)
        self._has_connectors = self._profile.has_connectors(evaluator.scope.index)
        self._known: dict[object, list[Bridge]] = {}

    def between(self, source: Set, target: Set, *, far: bool) -> list[Bridge]:
        """The paths of one link, or with `far` of several, into `target`. The cheapest comes first."""
        key, shared = (source, target, far), self._evaluator.shared
        found: list[Bridge] | None = self._known.get(key, shared.get(key))
        if found is None:
            starts, ends = self._evaluator.elements(source), self._evaluator.elements(target)
            if len(starts) <= len(ends) or isinstance(source, Named):
                found = self._search(starts, ends, far)
            else:
                found = [Bridge(cost, reverse(path)) for cost, path in self._search(ends, starts, far)]
            self._known[key] = found
            if source.is_general and target.is_general:
                shared.keep(key, found, 0)
        return found

    def _search(self, starts: Ints, ends: Ints, far: bool) -> list[Bridge]:
        """Search breadth first. The links on both sides of a connector count as one."""
        frontier = seen = spaced(starts[starts >= 0], _MOST_STARTS)
        levels: list[Ints] = []
        found: list[tuple[Path, int, float]] = []
        links_left = _MOST_LINKS if far else 1
        while len(frontier) and len(ends) and len(levels) < _MOST_LINKS + _MOST_CONNECTORS:
            moves = self._evaluator.walker.links(frontier, _MOST_MOVES)
            arrivals = moves[among(moves[:, TO], ends)]
            # A path out and back to where it began joins nothing.
            arrivals = arrivals[arrivals[:, TO] != starts[0]] if len(starts) == 1 else arrivals
            found += self._traced(levels, arrivals)
            is_over = bool(found) or links_left <= 1
            if is_over and not self._has_connectors:
                break
            levels.append(moves := moves[~among(predicates_of(moves), self._bookkeeping())])
            roles = self._roles[moves[:, TO]]
            frontier = distinct(moves[(is_connector(roles)) | ((roles == THING) & (not is_over)), TO])
            frontier = spaced(frontier[~among(frontier, seen)], 5 * _MOST_STARTS)
            seen = np.sort(np.concatenate([seen, frontier]))
            links_left -= bool((roles == THING).any())
        most = max((reached for _, reached, _ in found), default=1)
        bridges = {
            self._merged(p): cost + costs.RARER_LINK * math.log2(most / n) for p, n, cost in found[::-1]
        }
        return self._best([Bridge(cost, path) for path, cost in bridges.items()])

    def _traced(self, levels: list[Ints], arrivals: Ints) -> Iterator[tuple[Path, int, float]]:
        """Each path to the arrivals, how many moves end it, and its cost."""
        codes, counts = _counted(arrivals[:, CODE])
        for code, count in zip(codes[: 3 * _MOST_PATHS], counts, strict=False):
            moves = arrivals[arrivals[:, CODE] == code]
            last = self._cost_of(code, int(moves[0, TO]), is_last=True)
            for path, cost in self._paths_to(levels, distinct(moves[:, FROM])):
                if (
                    not path
                    or path[-1].codes[0] != turned(code)
                    or not self._is_connector(int(moves[0, FROM]))
                ):
                    yield (*path, Step((code,))), count, cost + last

    def _paths_to(self, levels: list[Ints], nodes: Ints) -> Iterator[tuple[Path, float]]:
        if not levels:
            yield (), 0.0
            return
        moves = levels[-1][among(levels[-1][:, TO], nodes)]
        for code in _counted(moves[:, CODE])[0][:2]:
            chosen = moves[moves[:, CODE] == code]
            more = self._cost_of(code, int(chosen[0, TO]), is_last=False)
            for path, cost in self._paths_to(levels[:-1], distinct(chosen[:, FROM])):
                yield (*path, Step((code,))), cost + more

    def _cost_of(self, code: int, reached: int, *, is_last: bool) -> float:
        extra = costs.BOOKKEEPING * (predicate_of(code) in self._profile.links.bookkeeping)
        if self._is_connector(reached):
            return extra + costs.CONNECTOR * (1 + is_last)
        return extra + (costs.LINK if is_last else costs.FURTHER_LINK)

    def _is_connector(self, node: int) -> bool:
        return bool(is_connector(self._roles[node]))

    def _bookkeeping(self) -> Ints:
        return self._profile.derived(
            Bridges, lambda: np.array(sorted(self._profile.links.bookkeeping), np.int64)
        )

    def _merged(self, path: Path) -> Path:
        """`country1` and `country2` are one link, and so is a symmetric one that is stated one way."""
        links, usage, steps = self._profile.links, self._profile.usage, []
        for (code,), _, _ in path:
            predicate = predicate_of(code)
            codes = {
                2 * sibling + is_backward(code) for sibling in links.siblings.get(predicate, [predicate])
            }
            if (
                links.inverses.get(predicate) == predicate
                and usage[predicate].parallel.get(2 * predicate + 1) != 1
            ):
                codes.add(turned(code))
            steps.append(Step(tuple(sorted(codes))))
        return tuple(steps)

    def _best(self, bridges: list[Bridge]) -> list[Bridge]:
        """The cheapest bridges, with the more frequent link first among equals.

        One that is only the inverse of a better one is left out.
        """
        usage, iri, inverses = self._profile.usage, self._evaluator.names.iri, self._profile.links.inverses

        def order(bridge: Bridge) -> tuple[object, ...]:
            codes = [step.codes[0] for step in bridge.path]
            uses = min(usage[p].statements if (p := predicate_of(code)) in usage else 0 for code in codes)
            return (
                round(bridge.cost, 3),
                -uses,
                [(not is_backward(code), iri(predicate_of(code))) for code in codes],
            )

        def unmirrored(code: int) -> int:
            inverse = inverses.get(predicate_of(code))
            return code if inverse is None else min(code, 2 * inverse + (not is_backward(code)))

        best: dict[tuple[int, ...], Bridge] = {}
        for bridge in sorted(bridges, key=order):
            key = tuple(unmirrored(step.codes[0]) for step in bridge.path)
            best.setdefault(key, Bridge(bridge.cost + 0.001 * len(best), bridge.path))
        return list(best.values())[:_MOST_PATHS]


def _counted(codes: Ints) -> tuple[list[int], list[int]]:
    """The distinct codes, the most frequent first, and their counts."""
    if not len(codes):
        return [], []
    found, counts = np.unique(codes, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    return found[order].tolist(), counts[order].tolist()
