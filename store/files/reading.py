"""One decoded document through the parser of its syntax."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from pyoxigraph import Quad, RdfFormat

from xreconrank.store.files.copying import copy_lines
from xreconrank.store.files.formats import LINE_FORMATS
from xreconrank.store.files.jsonld import REMOTE_CONTEXT_ERROR, inline_contexts, report_dropped
from xreconrank.store.files.lenient import Salvage, valid_quads
from xreconrank.store.files.model import FileError, Report
from xreconrank.store.files.nesting import check_nesting
from xreconrank.store.files.output import Output
from xreconrank.store.files.rdfxml import plain_xml, untagged
from xreconrank.store.files.text import RELATIVE, Text
from xreconrank.store.limits import Limits

NODE = rb"(?:<[^<>\s]*+>|_:[^\s<]*[^\s<.])"
LITERAL = rb'"(?:[^"\\]++|\\.)*+"(?:@[\w-]++|\^\^<[^<>\s]*+>)?'
QUAD = re.compile(rb"\s*(%b\s*%b\s*(?:%b|%b))\s*(%b)\s*\.\s*(?:#.*\s*)?" % (NODE, NODE, NODE, LITERAL, NODE))


def read(
    text: Text, syntaxes: Sequence[RdfFormat], output: Output, limits: Limits, report: Report
) -> Mapping[str, str]:
    """Add the document's quads to `output` in the first syntax that fits, and return its prefixes."""
    if syntaxes[0] == RdfFormat.RDF_XML:
        return _read_xml(*plain_xml(text, limits), output, report)
    if syntaxes[0] == RdfFormat.JSON_LD:
        return _read_json(text, output, limits, report)
    faults: dict[RdfFormat, FileError] = {}
    for syntax in syntaxes:
        if all(tried in LINE_FORMATS for tried in faults):
            check_nesting(text, syntax, limits.max_nesting)
        try:
            prefixes = _read_whole(text, syntax, output)
        except FileError as fault:
            faults[syntax] = fault
        else:
            _note_relative_iris(text, faults.get(syntaxes[0]), report)
            return prefixes
    if text.base and (fault_of_quads := faults.get(RdfFormat.N_QUADS)) and RELATIVE in fault_of_quads.cause:
        with suppress(FileError):
            prefixes = _read_whole(_quads_as_trig(text), RdfFormat.TRIG, output)
            _note_relative_iris(text, fault_of_quads, report)
            return prefixes
    # The syntax that got furthest is the one that was meant.
    furthest = max(faults, key=lambda syntax: faults[syntax].line or 0)
    if report.lenient:
        for syntax in _worth_salvaging(furthest, faults):
            attempt = replace(report, messages=list(report.messages))
            output.add(salvage := Salvage(text, syntax, attempt))
            if output.quads:
                report.skipped, report.messages = attempt.skipped, attempt.messages
                return salvage.prefixes
    raise faults[furthest]


def _worth_salvaging(furthest: RdfFormat, faults: Mapping[RdfFormat, FileError]) -> list[RdfFormat]:
    first = next(iter(faults))
    # In a dump that has other faults, a relative IRI is treated as one more fault.
    likeliest = first if first in LINE_FORMATS and RELATIVE in faults[first].cause else furthest
    # The fault may lie before the first named graph, so the wider syntax is the safer one.
    wider = {RdfFormat.N_TRIPLES: RdfFormat.N_QUADS, RdfFormat.TURTLE: RdfFormat.TRIG}
    syntaxes = (wider[syntax] if wider.get(syntax) in faults else syntax for syntax in (likeliest, *faults))
    return list(dict.fromkeys(syntaxes))


def _note_relative_iris(text: Text, first_fault: FileError | None, report: Report) -> None:
    """Warn of relative IRIs in N-Triples or N-Quads. Those syntaxes forbid them, so they may be damage."""
    if first_fault and RELATIVE in first_fault.cause:
        report.note(
            str(text.fault_on(first_fault.line or 1, f"relative IRIs were resolved against {text.base}"))
        )


def _quads_as_trig(text: Text) -> Text:
    """Only TriG's parser resolves relative IRIs."""
    with text.path.open("rb") as lines, (copy := text.path.with_suffix(".trig")).open("wb") as file:
        for line in lines:
            quad = QUAD.fullmatch(line)
            file.write(b"%b { %b }\n" % (quad[2], quad[1]) if quad else line)
    return Text(text.name, copy, text.base)


def _read_whole(
    text: Text, syntax: RdfFormat, output: Output, mended: Callable[[Iterator[Quad]], Iterator[Quad]] = iter
) -> Mapping[str, str]:
    if syntax in LINE_FORMATS and copy_lines(text, syntax, output):
        return {}
    parser = text.parse(syntax)
    try:
        output.add(mended(parser))
    except (SyntaxError, MemoryError) as error:
        output.discard()
        raise text.fault(error, syntax) from None
    return parser.prefixes


def _read_xml(text: Text, resets_language: bool, output: Output, report: Report) -> Mapping[str, str]:
    try:
        return _read_whole(text, RdfFormat.RDF_XML, output, untagged if resets_language else iter)
    except FileError:
        if not report.lenient:
            raise
    prefixes: dict[str, str] = {}
    output.add(untagged(valid_quads(text, RdfFormat.RDF_XML, report, prefixes)))
    return prefixes


def _read_json(text: Text, output: Output, limits: Limits, report: Report) -> Mapping[str, str]:
    check_nesting(text, RdfFormat.JSON_LD, limits.max_nesting)
    try:
        prefixes = _read_whole(text, RdfFormat.JSON_LD, output)
    except FileError as fault:
        if REMOTE_CONTEXT_ERROR not in fault.cause:
            raise
        text = inline_contexts(text, limits)
        check_nesting(text, RdfFormat.JSON_LD, limits.max_nesting)
        prefixes = _read_whole(text, RdfFormat.JSON_LD, output)
    report_dropped(text, output.quads, report)
    return prefixes
