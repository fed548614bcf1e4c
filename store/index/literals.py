"""Literals as the index holds them: in N-Triples form, and as the store would give them back."""

import json
import re
from collections.abc import Sequence
from typing import NamedTuple

import pyoxigraph

from xreconrank.store.index.vocabulary import XSD

_BATCH = 50_000
_JSON = json.JSONDecoder(strict=False)
_TYPED = f"^^<{XSD}".encode()
_PLAIN_INTEGER = re.compile(rb'"[1-9]\d{0,17}"\^\^<' + XSD.encode() + rb"integer>")


class Value(NamedTuple):
    """A literal's parts. `datatype` is None for strings, with or without a language."""

    text: str
    language: str | None
    datatype: str | None


def read_literal(form: str) -> Value:
    """Take a literal's N-Triples form apart."""
    quoted, _, suffix = form.rpartition('"')
    # The escapes that Oxigraph writes are JSON's.
    text = _JSON.decode(quoted + '"') if "\\" in quoted else quoted[1:]
    if suffix.startswith("^"):
        return Value(text, None, suffix[3:-1])
    return Value(text, suffix[1:] or None, None)


def normalised(forms: Sequence[bytes]) -> list[bytes]:
    """The literals as Oxigraph stores them: `"01"^^xsd:int` becomes `"1"^^xsd:integer`."""
    result = list(forms)
    doubtful = [
        position
        for position, form in enumerate(forms)
        if form.endswith(b">") and _TYPED in form and not _PLAIN_INTEGER.fullmatch(form)
    ]
    for start in range(0, len(doubtful), _BATCH):
        scratch = pyoxigraph.Store()
        lines = b"".join(b"<n:%d> <n:p> %b .\n" % (i, forms[i]) for i in doubtful[start : start + _BATCH])
        scratch.load(lines, pyoxigraph.RdfFormat.N_TRIPLES, lenient=True)
        for quad in scratch:
            result[int(str(quad.subject)[3:-1])] = str(quad.object).encode()
    return result
