"""Other names for a term: from the user's file, from `skos:altLabel` and from `owl:sameAs`."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from xreconrank.rewriter.match.costs import NOT_A_NAME, PART, PREFIX, STEM
from xreconrank.rewriter.match.matches import ordered
from xreconrank.rewriter.match.packing import Records, read_link_code
from xreconrank.rewriter.profile.naming import PLAIN
from xreconrank.rewriter.scope import Scope
from xreconrank.store.errors import InputError
from xreconrank.store.files import read_text
from xreconrank.store.index.analysis import whole_key, words
from xreconrank.store.index.vocabulary import OWL, SKOS

# The other names, by a name's `whole_key`.
Synonyms = Mapping[str, Sequence[str]]
_MOST_RESOURCES, _MOST_LINKS = 8, 2000
# Outside quotes, and not in a name such as `C#`, nor at the start of a later one, such as `#1`.
_COMMENT = re.compile(r"""^\s*#.*|^((?:"[^"]*"|[^"])*?)(?:(?<![,;>\s]) +#.*|(?<=[,;\s])#(?:[\s#].*)?)$""")
_NOT_THE_NAME = PART | NOT_A_NAME | STEM | PREFIX


def read_synonyms(path: str | Path) -> Synonyms:
    """A line holds names that mean the same, between commas, semicolons or tabs. `a => b` runs one way."""
    found: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for number, typed_line in enumerate(read_text(path).split("\n"), 1):
        line = _COMMENT.sub(r"\1", typed_line)
        if not words(line):
            continue
        left, arrow, right = line.partition("=>")
        try:
            typed, meant = _names(left), _names(right if arrow else left)
        except csv.Error as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        if not typed or len(meant) < (1 if arrow else 2):
            raise InputError(
                f"{path}, line {number}: expected two or more names, such as `jogja, yogyakarta`"
            )
        for name in typed:
            found[whole_key(words(name))].update(dict.fromkeys(meant))
    return {key: tuple(names) for key, names in found.items()}


def _names(line: str) -> list[str]:
    outside_quotes = "".join(line.split('"')[::2])
    delimiter = next((mark for mark in "\t;" if mark in outside_quotes.strip()), ",")
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells if words(cell)]


def names_in_data(scope: Scope, rows: Records) -> Iterator[str]:
    """The other names of the resources that a term's matches name whole."""
    index = scope.index
    if "synonyms" not in index.schema_cache:
        index.schema_cache["synonyms"] = index.find(SKOS + "altLabel"), index.find(OWL + "sameAs")
    alternative, same_as = index.schema_cache["synonyms"]
    if alternative is None and same_as is None:
        return
    named = ordered(scope, rows.compress((rows["reasons"] & _NOT_THE_NAME) == 0))
    for resource in named["resource"][:_MOST_RESOURCES].tolist():
        holders = [resource] if any(row[0] == alternative for row in scope.names.values(resource)) else []
        if same_as is not None:
            links = index.links.rows(resource, _MOST_LINKS)
            holders += [other for other, code, _ in links if read_link_code(code)[0] == same_as]
        for holder in holders:
            for text in scope.names.texts(holder):
                # A given name or a nickname is no other word for the person.
                if text.predicate == alternative or text.rank <= PLAIN:
                    yield index.value(text.literal).text
