"""Making a request read the union of all graphs, at an endpoint whose default graph is another.

Graphs are named in the request's text, since servers limit the number of a request's parameters.
"""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from pyoxigraph import NamedNode

from xreconrank.store.base import Dataset
from xreconrank.store.errors import InputError
from xreconrank.store.index.vocabulary import JENA_UNION, JENA_UNNAMED
from xreconrank.store.remote.clauses import Reads, dataset_clauses, outermost, pattern_reads, query_reads
from xreconrank.store.remote.directory import IndexState
from xreconrank.store.remote.endpoint import Form
from xreconrank.store.remote.footprint import written_graphs
from xreconrank.store.remote.indexed import graph_names
from xreconrank.store.remote.reader import Reader
from xreconrank.store.remote.survey import (
    NAMED,
    OXIGRAPH_UNION,
    TRIPLE,
    Survey,
    group_counts,
    is_jena,
)
from xreconrank.store.sparql.guards import names_dataset
from xreconrank.store.sparql.prologue import operations_of
from xreconrank.store.sparql.tokens import Token, tokenize

log = logging.getLogger("xreconrank")

_JENA_ALL = (JENA_UNNAMED, JENA_UNION)
_PARTS = {"default": TRIPLE, "named": NAMED, "unnamed": f"GRAPH <{JENA_UNNAMED}> {{ {TRIPLE} }}"}


class Submission(NamedTuple):
    """A query or update, and the parameters that go with it."""

    text: str
    form: Form = ()


class DefaultUnion:
    """For one state of the index. Users' requests read the graphs that the endpoint has now."""

    def __init__(self, reader: Reader, state: IndexState) -> None:
        self.state, self._reader = state, reader
        self._survey = survey = state.survey
        self._has_warned = False
        if not survey.checked and not survey.engine and is_jena(reader):
            self._survey = replace(survey, engine="jena", union=False)

    def own(self, query: str, graphs: Sequence[str]) -> list[Submission]:
        """The requests that run a query of ours over `graphs`, or by default over the indexed graphs.

        There are two if the unnamed graph cannot be read together with the named ones.
        """
        survey = self._survey
        graphs = graphs or survey.chosen
        if not graphs and survey.engine == "oxigraph":
            return [Submission(query, OXIGRAPH_UNION)]
        if not graphs and survey.union is not False:
            return [Submission(query)]
        reads, place = query_reads(list(tokenize(query)), None)

        def over(default: Sequence[str], named: Sequence[str]) -> Submission:
            return Submission(_from(query, place, Dataset(default, () if reads.named == [] else named)))

        if graphs:
            return [over(graphs, graphs)]
        named = [graph for graph in self._indexed if graph and not graph.startswith("_:")]
        if survey.engine == "jena":
            return [over(_JENA_ALL, named)]
        return (
            [over(named, named), *[Submission(query)] * (None in self._indexed)]
            if named
            else [Submission(query)]
        )

    def query(self, query: str, tokens: Sequence[Token], base: str | None) -> Submission:
        if names_dataset(tokens):
            return Submission(query)
        if self._survey.engine == "oxigraph":
            return Submission(query, OXIGRAPH_UNION)
        if self._survey.union:
            return Submission(query)
        reads, place = query_reads(tokens, base)
        dataset = self._dataset(reads)
        return Submission(_from(query, place, dataset) if dataset else query)

    def update(self, update: str, tokens: Sequence[Token]) -> Submission:
        """Each WHERE that names no graphs of its own reads what a query would."""
        if self._survey.union:
            return Submission(update)
        operations = [(prologue, body) for prologue, body in operations_of(tokens, None) if body]
        words = [{text: at for at, text in outermost(body)} for _, body in operations]
        if self._survey.engine == "oxigraph" and not any("USING" in own or "WITH" in own for own in words):
            return Submission(update, [("using-union-graph", "")])
        parts, position = [], 0
        written: list[str | None] = []
        last = max((number for number, own in enumerate(words) if "WHERE" in own), default=-1)
        for (prologue, body), own in zip(operations[: last + 1], words, strict=False):
            at = own.get("WHERE", len(body))
            if body[at + 1 :] and "USING" not in own and "WITH" not in own:
                reads = pattern_reads(body[at:], prologue)
                if dataset := self._dataset(reads, None if body is operations[0][1] else written):
                    # The short form DELETE WHERE takes no USING.
                    template = update[body[at].end : body[-1].end] if at == 1 else ""
                    parts += [update[position : body[at].start], template, dataset_clauses("USING", dataset)]
                    position = body[at].start
            written += written_graphs(update, body, prologue)
        return Submission("".join(parts) + update[position:])

    def _dataset(self, reads: Reads, written: Sequence[str | None] | None = None) -> Dataset | None:
        """The dataset to add to a request, or None if the endpoint's default graph is enough.

        `written` are the graphs that the update's earlier operations write to.
        """
        if not reads.default or not self._survey.has_graphs:
            return None
        held = self._held()
        if held - {"default"} and self._survey.union is None:  # There is now a named graph to test.
            self._survey = Survey.take(self._reader, self._survey.chosen, self._survey.declared)
        new = [graph for graph in written or () if graph is not None]
        if self._survey.engine == "jena":
            # Its own default graph is either the unnamed one or the named ones, and is the faster.
            if written is None and held in ({"default", "unnamed"}, {"default", "named"}, set()):
                return None
            return Dataset(_JENA_ALL, [*self._graphs(), *new] if reads.named is None else reads.named)
        if self._survey.union or not (new or "named" in held):
            return None
        if "default" in held or None in (written or ()):
            self._cannot_merge()
            return None
        graphs = [*self._graphs(), *new]
        return Dataset(graphs, graphs if reads.named is None else reads.named)

    def _held(self) -> set[str]:
        """Those of `_PARTS` that hold a triple now."""
        parts = (
            list(_PARTS) if self._survey.engine == "jena" or self._survey.union is None else list(_PARTS)[:2]
        )
        tests = [f'{{ SELECT ("{part}" AS ?part) WHERE {{ {_PARTS[part]} }} LIMIT 1 }}' for part in parts]
        return set(self._reader.values(f"SELECT ?part WHERE {{ {' UNION '.join(tests)} }}", "part"))

    def _graphs(self) -> list[str]:
        """The named graphs that a query can name."""
        reader, pattern = self._reader, "GRAPH ?g {}"
        names = reader.values(f"SELECT DISTINCT ?g WHERE {{ {pattern} }}", "g")
        # Some engines match nothing to an empty pattern, and some cut their replies.
        if self._survey.engine != "jena" and (
            not names or len(names) != reader.count(pattern, "DISTINCT ?g")
        ):
            names = list(group_counts(reader, NAMED, "g"))
        graphs = []
        for name in names:
            with suppress(ValueError):
                graphs.append(NamedNode(name).value)
        return graphs

    def _cannot_merge(self) -> None:
        name = self._reader.endpoint.name
        if self._survey.engine == "oxigraph":
            raise InputError(
                f"{name} cannot read the union of its graphs in an update that also has WITH or USING; "
                "send the operations one by one"
            )
        if not self._has_warned:
            self._has_warned = True
            log.warning(
                "Requests that name no graphs read only the unnamed graph of %s, which cannot be merged with "
                "its named graphs. Switch on the engine's own union, then run `xreconrank refresh`.",
                name,
            )

    @cached_property
    def _indexed(self) -> list[str | None]:
        return graph_names(self.state.index)


def _from(query: str, place: int, dataset: Dataset) -> str:
    return query[:place] + dataset_clauses("FROM", dataset) + query[place:]
