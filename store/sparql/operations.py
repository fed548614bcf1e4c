"""An update cut into its operations. Templates and patterns stay text, for Oxigraph to read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import pyoxigraph
from pyoxigraph import DefaultGraph, NamedNode

from xreconrank.store.errors import InputError
from xreconrank.store.sparql.prologue import Prologue, operations_of
from xreconrank.store.sparql.tokens import Token

_KEYWORDS = (
    "INSERT|DELETE|DATA|WHERE|WITH|USING|NAMED|"
    "LOAD|SILENT|INTO|GRAPH|CLEAR|DROP|CREATE|ADD|MOVE|COPY|TO|DEFAULT|ALL"
)
# The grammar lets keywords touch, as in DELETEWHERE.
_KEYWORD = re.compile(_KEYWORDS)
_KEYWORD_RUN = re.compile(f"(?:{_KEYWORDS})+")


@dataclass(frozen=True)
class Clause:
    """A template or pattern, with its braces."""

    text: str
    variables: tuple[str, ...]


@dataclass(frozen=True)
class Modify:
    """Any INSERT or DELETE. The DATA forms have no `where`. Only engines' own syntaxes repeat a template."""

    prologue: Prologue
    delete: tuple[Clause, ...] = ()
    insert: tuple[Clause, ...] = ()
    where: Clause | None = None
    graph: NamedNode | None = None  # WITH
    using: tuple[NamedNode, ...] = ()
    using_named: tuple[NamedNode, ...] = ()


@dataclass(frozen=True)
class Manage:
    """An operation on whole graphs. `graphs` may hold "NAMED" or "ALL"; LOAD has its address first."""

    verb: str
    silent: bool
    graphs: tuple[NamedNode | DefaultGraph | str, ...]


_Part = str | NamedNode | Clause


def read_operations(text: str, tokens: Sequence[Token], base: str | None) -> list[Modify | Manage]:
    """Raises SyntaxError, with the parser's message, if `text` is not an update."""
    operations: list[Modify | Manage] = []
    labels: set[str] = set()
    pieces = list(operations_of(tokens, base))
    if not all(body for _, body in pieces[:-1]):
        raise SyntaxError("an operation is missing before a semicolon")
    for prologue, body in pieces:
        _check_syntax(text, body, prologue)
        if body:
            operation = read_operation(text, body, prologue)
            operations.append(operation)
            if isinstance(operation, Modify) and operation.where is None:
                own = {token.text for token in body if token.kind == "blank"}
                if shared := labels & own:
                    raise SyntaxError(f"the blank node {min(shared)} is used in more than one operation")
                labels |= own
    return operations


def read_operation(text: str, body: Sequence[Token], prologue: Prologue) -> Modify | Manage:
    """One operation, whose syntax is not checked. Raises InputError if its shape is not SPARQL's."""
    parts = list(_parts(text, body, prologue))
    return _modify(parts, prologue) if parts[0] in ("INSERT", "DELETE", "WITH") else _manage(parts)


def _check_syntax(text: str, body: Sequence[Token], prologue: Prologue) -> None:
    """Operations are parsed one by one, since Oxigraph takes no PREFIX after the first."""
    start, end = (body[0].start, body[-1].end) if body else (0, 0)
    try:
        # The whole request is parsed first. Then this DROP fails, and so nothing runs.
        request = f"{prologue.text} DROP GRAPH <urn:none> ;\n{text[start:end]}"
        pyoxigraph.Store().update(request, base_iri=prologue.base)
    except RuntimeError:
        return
    except SyntaxError as error:

        def in_text(position: re.Match[str]) -> str:
            line, column = int(position[1]) - 1, int(position[2])
            if line == 0:
                return "in PREFIX or BASE"
            column += start - text.rfind("\n", 0, start) - 1 if line == 1 else 0
            line += text.count("\n", 0, start)
            return f"at {line}:{column}"

        raise SyntaxError(re.sub(r"at (\d+):(\d+)", in_text, error.msg, count=1)) from None
    raise AssertionError("pyoxigraph dropped a graph that does not exist")


def _opens(token: Token) -> int:
    return token.text.count("{") - token.text.count("}") if token.kind == "symbol" else 0


def _parts(text: str, tokens: Sequence[Token], prologue: Prologue) -> Iterator[_Part]:
    depth = start = 0
    for position, token in enumerate(tokens):
        if depth or _opens(token):
            start = start if depth else position
            depth += _opens(token)
            if not depth:
                variables = {
                    inner.text[1:]: None for inner in tokens[start:position] if inner.kind == "variable"
                }
                yield Clause(text[tokens[start].start : token.end], tuple(variables))
        elif token.kind in ("iri", "name"):
            yield prologue.resolve(token)
        elif _KEYWORD_RUN.fullmatch(token.keyword):
            yield from _KEYWORD.findall(token.keyword)
        else:
            raise InputError(f"put spaces between the keywords and names around {token.text!r}")
    if depth:
        raise InputError("a brace is not closed")


def _modify(parts: list[_Part], prologue: Prologue) -> Modify:
    operation = Modify(prologue)
    words: list[str] = []
    for part in parts:
        if isinstance(part, str):
            words.append(part)
            continue
        match words, part:
            case ["WITH"], NamedNode() as graph:
                operation = replace(operation, graph=graph)
            case ["USING"], NamedNode() as graph:
                operation = replace(operation, using=(*operation.using, graph))
            case ["USING", "NAMED"], NamedNode() as graph:
                operation = replace(operation, using_named=(*operation.using_named, graph))
            case ["INSERT"] | ["INSERT", "DATA"], Clause() as clause:
                operation = replace(operation, insert=(*operation.insert, clause))
            case ["DELETE"] | ["DELETE", "DATA"], Clause() as clause:
                operation = replace(operation, delete=(*operation.delete, clause))
            case ["DELETE", "WHERE"], Clause() as clause:
                operation = replace(operation, delete=(*operation.delete, clause), where=clause)
            case ["WHERE"], Clause() as clause:
                operation = replace(operation, where=clause)
            case _:
                raise InputError("put spaces between the keywords and names of the update")
        words = []
    return operation


def _manage(parts: list[_Part]) -> Manage:
    verb, *rest = parts
    graphs = tuple(
        DefaultGraph() if part == "DEFAULT" else part
        for part in rest
        if not isinstance(part, Clause) and part not in ("SILENT", "GRAPH", "INTO", "TO")
    )
    if not isinstance(verb, str) or not graphs:
        raise InputError("put spaces between the keywords and names of the update")
    return Manage(verb, "SILENT" in rest, graphs)
