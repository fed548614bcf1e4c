"""The tool `search`: how the request was read, its answers with their IRIs, and a query that returns them."""

from collections.abc import Iterator, Sequence

from xreconrank.middleware.mcp.lookup import missing, with_class
from xreconrank.middleware.mcp.writing import LONGEST_TEXT, PAGE, Writer, page, shortened
from xreconrank.rewriter.inline.tree import Namespaces
from xreconrank.rewriter.model import Answer, Query, Term
from xreconrank.rewriter.parse.stop_words import OPENERS, STOP_WORDS
from xreconrank.rewriter.present.result import Result
from xreconrank.store.errors import InputError
from xreconrank.store.index.literals import Value
from xreconrank.store.sparql.guards import is_sparql
from xreconrank.store.sparql.prologue import Prologue
from xreconrank.store.sparql.tokens import tokenize

_LONGEST_SUMMARY, _LONGEST_QUERY = 400, PAGE // 2
_MOST_READINGS, _MOST_EXPLAINED = 5, 12


def search(writer: Writer, text: str, limit: int, offset: int, pin: Sequence[str]) -> Iterator[str]:
    if not text.strip():
        raise InputError("text is empty. Give a name, some keywords or a question")
    if "{" in text and is_sparql(text):
        raise InputError("this is SPARQL. Give it to query; search takes a name, keywords or a question")
    pinned = [writer.catalog.expand(name.strip()) for name in pin]
    for name, iri in zip(pin, pinned, strict=True):
        if writer.index.find(iri) is None:
            raise InputError(f"pin: {missing(writer, name)}")
    result = writer.engine.search(text, limit=limit, offset=offset, **({"pin": pinned} if pin else {}))  # type: ignore[arg-type]
    yield from _reading(result)
    for term in result.terms if len(result.terms) > 1 or result.total is not None else ():
        yield from _term(writer, result, term)
    used = {resource for answer in result.answers for resource in answer.resources}
    if used and (unused := [iri for iri in pinned if iri not in used]):
        yield f"DOUBTFUL: no answer here holds the pinned {writer.listed(unused)}. Write a query with it."
    yield ""
    yield from _answers(writer, result, limit, offset)
    if result.queries:
        yield from _queries(writer, result)


def _reading(result: Result) -> Iterator[str]:
    if result.reading:
        yield f"Read as: {result.reading}"
    if idle := [word for word in result.ignored if word.lower() not in STOP_WORDS | OPENERS]:
        yield f"Words that had no effect: {', '.join(idle)}"
    if result.dropped:
        yield f"Left out: {', '.join(f'“{words}”' for words in result.dropped)}."
    yield from (f"Note: {note}" for note in result.notes)
    if result.doubtful and result.queries:
        yield (
            "DOUBTFUL: this may not be what was asked. Check the reading, then rephrase with the words of "
            "schema, or correct the query below and run it with query."
        )
    if result.truncated:
        yield "The search reached its work budget, so answers may be missing. Fewer or rarer words help."


def _term(writer: Writer, result: Result, term: Term) -> Iterator[str]:
    """What a name stands for, where the answers' lines would not show it."""
    matches = [match for answer in result.answers for match in answer.matches if match.term == term.text]
    taken = {match.resource for match in matches if match.kind in ("literal", "local name")}
    if term.readings:
        more = len(term.readings) > _MOST_READINGS
        yield f"“{term.text}” names several things{', among them' * more}. To choose one, give it as pin:"
        for reading in term.readings[:_MOST_READINGS]:
            mark = ", used below" * (reading.resource in taken)
            yield f"  {with_class(writer, reading.resource)}{mark}{_detail(reading.detail)}"
    elif result.total is not None and term.matches == len(taken) == 1:
        yield f"“{term.text}” is {with_class(writer, taken.pop())}"


def _answers(writer: Writer, result: Result, limit: int, offset: int) -> Iterator[str]:
    if not result.answers:
        if offset:
            yield f"No answers from offset {offset} on."
        elif result.total is not None and result.queries:
            yield "No answers: the data holds nothing that fits this reading."
        else:
            yield "No answers. Try other words or spellings, a beginning such as “band*”, or one name alone."
        return
    shown = page((_answer(writer, result, answer) for answer in result.answers), PAGE * 3 // 4)
    end = result.answers[len(shown) - 1].rank
    yield "Answers, best first:" if result.total is None else f"Answers ({result.total:,} in all):"
    for answer in shown:
        yield from answer.split("\n")
    if result.total is not None and end < result.total:
        yield f"Cut: {result.total - end:,} more. Call again with offset={end}, or run the query."
    elif result.total is None and (len(shown) < len(result.answers) or end >= offset + limit):
        yield f"There may be more. Call again with offset={end}."


def _answer(writer: Writer, result: Result, answer: Answer) -> str:
    focus, summary = answer.focus, shortened(answer.summary, _LONGEST_SUMMARY)
    if result.total is not None:
        found = (
            writer.labelled(focus.value, focus.label)
            if focus.kind == "resource"
            else writer.literal(Value(focus.value, focus.language, focus.datatype))
        )
        if sum(other.focus.label == focus.label for other in result.answers) > 1:
            found += _detail(result.details.get(focus.value))
        # One answer shows how the reading follows the data. The others would repeat it.
        is_telling = answer is result.answers[0] or not answer.links or "(count: " in summary
        return f"{answer.rank}. {found}" + (
            f"\n   {summary}" if is_telling and summary != focus.label else ""
        )
    resources = ", ".join(with_class(writer, resource) for resource in answer.resources)
    is_alone = len(answer.resources) == 1
    lines = (
        [resources + _detail(result.details.get(answer.resources[0]))] if is_alone else [summary, resources]
    )
    for match in answer.matches:
        is_hidden = match.value.casefold() != result.labels.get(match.resource, "").casefold()
        if match.kind in ("literal", "attribute") and match.predicate and is_hidden:
            start = max(match.value.lower().find(match.term.lower()) - LONGEST_TEXT // 4, 0)
            text = "…" * bool(start) + shortened(match.value[start:], LONGEST_TEXT // 2)
            value = writer.literal(Value(text, match.language, match.datatype))
            lines.append(f"matched {writer.labelled(match.predicate)} {value}")
    return f"{answer.rank}. " + "\n   ".join(dict.fromkeys(lines))


def _detail(text: str | None) -> str:
    return f": {shortened(text, LONGEST_TEXT)}" if text else ""


def _queries(writer: Writer, result: Result) -> Iterator[str]:
    """A question's other readings come with their queries, since one of them is often the right one."""
    first = result.answers[0].query if result.answers else 1
    query = next((query for query in result.queries if query.rank == first), result.queries[0])
    body, iris = _in_shared_prefixes(writer, query)
    yield ""
    if len(body) > _LONGEST_QUERY:
        yield f"The query has {len(body):,} characters, and is left out. Write one with these IRIs."
        return
    yield "Query:" if result.total is not None else "Query for the first answer, and all of its shape:"
    yield from ("```sparql", *writer.declarations(body), *body.split("\n"), "```")
    for other in result.queries[1:] if result.total is not None else ():
        yield f"Other reading: {shortened(other.description, _LONGEST_SUMMARY)}"
        body, further = _in_shared_prefixes(writer, other)
        if len(body) <= _LONGEST_QUERY // 4:
            yield "  " + " ".join(map(str.strip, body.split("\n")))
            iris += further
    if opaque := [iri for iri in dict.fromkeys(iris) if writer.labelled(iri) != writer.term(iri)]:
        yield f"Terms used: {writer.listed(opaque, _MOST_EXPLAINED)}"


def _in_shared_prefixes(writer: Writer, query: Query) -> tuple[str, list[str]]:
    """The query without its own PREFIX lines, which other calls would not know, and the IRIs in it."""
    text, tokens = query.sparql, list(tokenize(query.sparql))
    prologue = Prologue.read(tokens)
    namespaces, pieces, position = Namespaces(prologue), [], tokens[prologue.length].start
    iris = []
    for token in tokens[prologue.length :]:
        if iri := namespaces.iri(token):
            iris.append(iri)
            pieces += [text[position : token.start], writer.term(iri)]
            position = token.end
    return "".join([*pieces, text[position:]]).strip(), iris
