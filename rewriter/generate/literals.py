"""Matching a literal on engines that round it, respell it, or fail on it as a constant."""

import math
import re
from collections.abc import Iterable
from datetime import datetime

from xreconrank.rewriter.generate.graph import Operand, Variable
from xreconrank.rewriter.generate.syntax import iri, literal, string
from xreconrank.store.index.literals import Value
from xreconrank.store.index.vocabulary import RDF, XSD

# How far a number may be from the one that was indexed. Engines print floats at six digits, or others at 13.
_TOLERANCES = {XSD + "float": 1e-5, XSD + "double": 1e-12, XSD + "decimal": 1e-12}
_MOST_SURE_DIGITS = 10  # A longer number may be a rounded one.
_NUMBER = re.compile(r"[+-]?(?=\.?[0-9])([0-9]*\.?[0-9]*)([eE][+-]?[0-9]+)?")
_INTEGER = re.compile(r"[+-]?[0-9]+")
_INTEGER_TYPES = re.compile(rf"{XSD}(?:\w*[iI]nteger|(?:unsigned)?(?i:int|long|short|byte))")
# Virtuoso keeps a duration as a number and a geometry in a form of its own, and fails on both as constants.
_DURATIONS = {XSD + name for name in ("duration", "dayTimeDuration", "yearMonthDuration")}
_WKT = "http://www.opengis.net/ont/geosparql#wktLiteral"
_GEOMETRY = "http://www.openlinksw.com/schemas/virtrdf#Geometry"
_XML = RDF + "XMLLiteral"


def is_quotable(value: Value) -> bool:
    """Whether one of its `spellings`, written as a constant, finds the literal on any engine."""
    text, _, datatype = value
    if not datatype:  # Virtuoso's loader shows XML as a string, which no string equals.
        return bool(value.language) or not ("</" in text or "/>" in text)
    if datatype in _TOLERANCES:
        number = _NUMBER.fullmatch(text)
        return number is not None and len(number[1].replace(".", "").strip("0")) <= _MOST_SURE_DIGITS
    if datatype in (XSD + "date", XSD + "dateTime"):
        return _is_day(text[:10])
    if _INTEGER_TYPES.fullmatch(datatype):
        return _INTEGER.fullmatch(text) is not None
    return datatype not in (_XML, _WKT, _GEOMETRY, *_DURATIONS)


def spellings(value: Value) -> list[Value]:
    """The index has language tags in lower case, but Jena 4 distinguishes `en-gb` from the usual `en-GB`."""
    if "-" not in (value.language or ""):
        return [value]
    tag, mark, direction = (value.language or "").partition("--")
    subtags = tag.split("-")
    for at, subtag in enumerate(subtags):
        if len(subtag) == 1:  # Extensions and private use stay in lower case.
            break
        if at and subtag.isalpha():
            subtags[at] = {2: subtag.upper(), 4: subtag.title()}.get(len(subtag), subtag)
    usual = "-".join(subtags)
    return [value] if usual == tag else [value._replace(language=usual + mark + direction), value]


def same_value(variable: Variable, value: Value) -> Operand:
    """A test that the variable holds the literal, however an engine keeps it."""
    same_text = f"STR({variable}) = {string(value.text)}"
    if value.datatype == _WKT:
        return f"({same_text} || DATATYPE({variable}) = {iri(_GEOMETRY)})"
    if value.datatype in _DURATIONS:
        return f'({same_text} || (isLiteral({variable}) && !CONTAINS(STR({variable}), "P")))'
    if value.language:
        return f"({same_text} && LCASE(LANG({variable})) = {string(value.language.partition('--')[0])})"
    tolerance = _TOLERANCES.get(value.datatype or "")
    if tolerance and _NUMBER.fullmatch(value.text) and math.isfinite(2 * (number := float(value.text))):
        low, high = (f"{number + side * tolerance * abs(number):.16e}" for side in (-1, 1))
        return f"({same_text} || (isNumeric({variable}) && {variable} >= {low} && {variable} <= {high}))"
    if value.datatype and value.datatype.startswith(XSD) and is_quotable(value):
        return f"({same_text} || {variable} = {literal(value)})"
    return f"({same_text})"


def any_of(tests: Iterable[Operand]) -> Operand:
    return f"({' || '.join(tests)})"


def in_language(variable: Variable, language: str) -> Operand:
    # `langMatches` would also let en-GB through for en. But engines differ in the case of a tag's region.
    if "-" in language:
        return f"langMatches(lang({variable}), {string(language)})"
    return f"(lang({variable}) = {string(language)})"


def _is_day(text: str) -> bool:
    try:
        datetime.strptime(text, "%Y-%m-%d")
    except ValueError:
        return False
    return True
