"""Why something is in a question's result: the statements that put it there, as a tree."""

from collections.abc import Sequence

import numpy as np

from xreconrank.rewriter.generate.tree import Tree, depth_first
from xreconrank.rewriter.match.matches import ATTRIBUTE, CLASS, LINK_OUT, NO_GRAPH, MatchRow
from xreconrank.rewriter.plan.evaluator import Evaluator
from xreconrank.rewriter.plan.phrases import Mention, RelationWord, Selector, Things
from xreconrank.rewriter.plan.rows import ResultRow
from xreconrank.rewriter.plan.sets import (
    Attribute,
    Both,
    Compare,
    Either,
    Extreme,
    Follow,
    Members,
    Named,
    Question,
    Set,
    owners_of,
    parts_of,
)
from xreconrank.rewriter.plan.walker import FROM, TO, statement
from xreconrank.rewriter.profile.lexicon import Kind
from xreconrank.rewriter.profile.paths import Path, Step, predicate_of
from xreconrank.rewriter.scope import among
from xreconrank.store.index.arrays import Ints


class Witnesses:
    """`said` gives the words of each mention."""

    def __init__(self, evaluator: Evaluator, question: Question, said: Sequence[tuple[str, Mention]]) -> None:
        self._evaluator, self._names, self._question = evaluator, evaluator.names, question
        self._words: dict[Kind | int, str] = {}
        for text, mention in said:
            match mention.meaning:
                case Things(Members(kind)):
                    self._words[kind] = text
                case Things(relation=relation) if relation is not None:
                    self._words[relation.last] = text
                case RelationWord(senses) | Selector(_, senses):
                    self._words = {sense.relation.last: text for sense in senses} | self._words
        self._statements: list[tuple[int, int, int]] = []
        self._matches: list[tuple[str, MatchRow]] = []

    def tree(self, row: ResultRow) -> tuple[list[str], Tree]:
        """The term of each match, and the tree. That of a total holds only its group, or the first name."""
        self._statements, self._matches = [], []
        source = self._question.source
        if row.total is not None:
            named = [part for part in parts_of(source) if isinstance(part, Named) and part.elements[0] >= 0]
            root = named[0].elements[0] if row.element is None and named else row.element
            if root is not None and row.element is None:
                self._explain(named[0], root)
        else:
            assert row.element is not None
            self._explain(source, row.element, row.owner)
            root = row.owner if row.owner is not None else row.element
            root = self._matches[0][1].resource if root < 0 else root
            subjects = owners_of(source, self._evaluator.elements(source))
            for path in self._question.columns if subjects is not None or row.element >= 0 else ():
                self._onwards(root, path)
        return depth_first(root, self._statements, self._matches)

    def _explain(self, of: Set, element: int, owner: int | None = None) -> None:
        match of:
            case Named(_, rows, words):
                self._matches += [(words, row) for row in rows if row.resource == element][:1]
            case Members(kind):
                self._member(kind, element)
            case Follow(source, path):
                start = self._back(source, path, element, owner)
                if isinstance(source, Named) and start < 0:
                    row = next(row for row in source.rows if row.value == ~start)
                    self._matches[-1] = (
                        source.words or self._matches[-1][0],
                        row._replace(resource=self._matches[-1][1].resource),
                    )
                elif source is not None:
                    self._explain(source, start)
            case Either(source, other):
                self._explain(source if element in self._evaluator.elements(source) else other, element)
            case _:
                self._explain(of.source, element, owner)
                self._explain_rest(of, element)

    def _explain_rest(self, of: Set, element: int) -> None:
        if isinstance(of, Both):
            self._explain(of.other, element)
        elif isinstance(of, Extreme | Compare) and isinstance(of.measure, Attribute):
            moves = (self._evaluator.ranked(of) if isinstance(of, Extreme) else self._evaluator.compared(of))[
                0
            ]
            self._back(of.source, of.measure.path, int(moves[moves[:, FROM] == element][0, TO]), element)

    def _member(self, kind: Kind, element: int) -> None:
        holder, predicate = element, predicate_of(kind.path[-1].codes[0])
        if predicate != self._names.profile.type_id:
            steps = self._evaluator.walker.along(np.array([element]), kind.path)
            classes = among(steps[-1][:, TO], np.array(self._evaluator.classes_under(kind)))
            self._trace(steps, kind.path, int(steps[-1][classes, TO].min()))
            holder = self._statements[-len(kind.path)][0]
        if kind in self._words:
            self._matches.append(
                (self._words[kind], MatchRow(holder, predicate, kind.node, NO_GRAPH, CLASS, 0, 0))
            )

    def _onwards(self, start: int, path: Path) -> None:
        steps = self._evaluator.walker.along(np.array([start]), path)
        if len(steps[-1]):
            self._trace(steps, path, int(steps[-1][0, TO]))

    def _back(self, source: Set | None, path: Path, end: int, start: int | None) -> int:
        """Note the statements of a way along the path to `end`, and return where it begins."""
        if start is None:
            return self._trace(self._evaluator.moves(source, path), path, end)
        return self._trace(self._evaluator.walker.along(np.array([start]), path), path, end)

    def _trace(self, steps: list[Ints], path: Path, end: int) -> int:
        for step, moves in zip(path[::-1], steps[::-1], strict=True):
            arriving = moves[moves[:, TO] == end]
            first = 0 if len(arriving) == 1 else self._names.index.node_order(arriving[:, FROM]).argmin()
            move = arriving[first].tolist()
            if step.repeated:
                self._run(move[FROM], move[TO], step)
            elif step.target is None:
                self._note(*statement(move))
            end = move[FROM]
        return end

    def _run(self, start: int, end: int, step: Step) -> None:
        """The links of a repeated step, such as the cells of a list, found breadth first."""
        came_by, queue = {start: [start, start, 0]}, [start]
        for node in queue:
            for move in self._evaluator.walker.along(np.array([node]), (Step(step.codes),))[0].tolist():
                queue += [move[TO]] * (came_by.setdefault(move[TO], move) is move)
            if end in came_by:
                break
        while end != start:
            self._note(*statement(came_by[end]))
            end = came_by[end][FROM]

    def _note(self, subject: int, predicate: int, target: int) -> None:
        words = self._words.get(predicate, "")
        if target < 0:
            self._matches.append((words, MatchRow(subject, predicate, ~target, NO_GRAPH, ATTRIBUTE, 0, 0)))
        elif predicate == self._names.profile.type_id:
            self._matches.append((words, MatchRow(subject, predicate, target, NO_GRAPH, CLASS, 0, 0)))
        else:
            self._statements.append((subject, predicate, target))
            self._matches += [(words, MatchRow(subject, predicate, target, NO_GRAPH, LINK_OUT, 0, 0))] * bool(
                words
            )
