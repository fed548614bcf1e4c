"""One decoded document through the parser of its syntax."""

from collections.abc import Mapping, Sequence

from pyoxigraph import RdfFormat

from xreconrank.store.files.formats import LINE_FORMATS
from xreconrank.store.files.jsonld import REMOTE_CONTEXT_ERROR, inline_contexts, report_dropped
from xreconrank.store.files.lenient import Salvage, valid_quads
from xreconrank.store.files.model import FileError, Report
from xreconrank.store.files.nesting import check_nesting
from xreconrank.store.files.output import Output
from xreconrank.store.files.rdfxml import prepare_xml
from xreconrank.store.files.text import Text
from xreconrank.store.limits import Limits


def read(
    text: Text, syntaxes: Sequence[RdfFormat], output: Output, limits: Limits, report: Report
) -> Mapping[str, str]:
    """Add the document's quads to `output` in the first syntax that fits, and return its prefixes."""
    if syntaxes[0] == RdfFormat.RDF_XML:
        return _read_xml(prepare_xml(text, limits), output, report)
    if syntaxes[0] == RdfFormat.JSON_LD:
        return _read_json(text, output, limits, report)
    faults: dict[RdfFormat, FileError] = {}
    for syntax in syntaxes:
        if all(tried in LINE_FORMATS for tried in faults):
            check_nesting(text, syntax, limits.max_nesting)
        try:
            return _read_whole(text, syntax, output)
        except FileError as fault:
            faults[syntax] = fault
    # The syntax that got furthest is the one that was meant.
    syntax = max(faults, key=lambda syntax: faults[syntax].line or 0)
    if not report.lenient:
        raise faults[syntax]
    salvage = Salvage(text, syntax, report)
    output.add(salvage)
    if not output.quads:
        raise faults[syntax]
    return salvage.prefixes


def _read_whole(text: Text, syntax: RdfFormat, output: Output) -> Mapping[str, str]:
    parser = text.parse(syntax)
    try:
        output.add(parser)
    except (SyntaxError, MemoryError) as error:
        output.discard()
        raise text.fault(error, syntax) from None
    return parser.prefixes


def _read_xml(text: Text, output: Output, report: Report) -> Mapping[str, str]:
    try:
        return _read_whole(text, RdfFormat.RDF_XML, output)
    except FileError:
        if not report.lenient:
            raise
    prefixes: dict[str, str] = {}
    output.add(valid_quads(text, RdfFormat.RDF_XML, report, prefixes))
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
