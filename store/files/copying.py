"""A fast path for dumps: a line that Oxigraph would write back unchanged is copied, and not parsed.

The patterns take only common forms that are surely valid. Whatever else a file holds goes to the parser.
"""

import re

from pyoxigraph import RdfFormat, parse

from xreconrank.store.files.output import Output
from xreconrank.store.files.text import Text

_BLOCK_BYTES, _PARSED_BYTES = 1 << 18, 1 << 15
_PLAIN = rb"[\w.~!$&'()*+,;=:@/?-]*+"
_PATH = rb"%b(?:%%[0-9A-Fa-f]{2}%b)*+" % (_PLAIN, _PLAIN)
_IRI = rb"<[a-z]++:(?://[\w.-]++/|(?!//))%b(?:>|#%b>)" % (_PATH, _PATH)
_NODE = rb"(?:%b|_:[A-Za-z0-9]++)" % _IRI
# Oxigraph escapes control characters, U+FFFE and U+FFFF, and refuses surrogates.
_LETTERS = rb'[^"\\\x00-\x1f\x7f\xed\xef]*+'
_STRING = rb'"%b(?:(?:\\["\\nrt]|\xed[\x80-\x9f]|\xef(?!\xbf[\xbe\xbf]))%b)*+"' % (_LETTERS, _LETTERS)
# It drops xsd:string, and refuses the datatypes of strings with a language.
_LITERAL = rb"%b(?:@[a-z]{2,3}(?:-[a-z]{2})?|\^\^%b(?<![sS]tring>)|)" % (_STRING, _IRI)
_TRIPLE = rb"%b %b (?:%b|%b) " % (_NODE, _IRI, _NODE, _LITERAL)
_UNCHANGED = {
    RdfFormat.N_TRIPLES: rb"(?:%b\.\n)*+" % _TRIPLE,
    RdfFormat.N_QUADS: rb"(?:%b(?:%b )?+\.\n)*+" % (_TRIPLE, _NODE),
}


def copy_lines(text: Text, syntax: RdfFormat, output: Output) -> bool:
    """Add the document to `output`. If it has a fault or a very long line, add nothing and return False."""
    try:
        with text.path.open("rb") as file:
            while block := file.read(_BLOCK_BYTES) + file.readline(_BLOCK_BYTES):
                if not block.endswith(b"\n") and file.peek(1):
                    break
                _add(block, syntax, output)
            else:
                return True
    except SyntaxError:
        pass  # Only a parser that reads the whole document can name the line.
    output.discard()
    return False


def _add(block: bytes, syntax: RdfFormat, output: Output) -> None:
    unchanged, start = re.compile(_UNCHANGED[syntax]), 0
    while start < len(block):
        middle = match.end() if (match := unchanged.match(block, start)) else start
        output.add_lines(block[start:middle])
        # Unusual lines come in groups, and starting a parser takes as long as reading many lines.
        start = block.find(b"\n", middle + _PARSED_BYTES) + 1 or len(block)
        if middle < start:
            output.add(parse(block[middle:start], syntax))
