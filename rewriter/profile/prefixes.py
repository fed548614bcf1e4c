"""The prefixes by which people write this data's IRIs."""

import re
from collections.abc import Mapping

from xreconrank.rewriter.profile.vocabularies import PREFIXES

_PREFIX = re.compile(r"([A-Za-z][\w-]*)?", re.ASCII)
RESERVED = frozenset(("http", "https", "bif", "sql"))


def known_prefixes(declared: Mapping[str, str]) -> dict[str, str]:
    """The data's own prefixes, then customary ones."""
    usable = {p: iri for p, iri in sorted(declared.items()) if _PREFIX.fullmatch(p) and p not in RESERVED}
    return usable | {prefix: iri for prefix, iri in PREFIXES.items() if prefix not in usable}


def expand(prefixed: str, declared: Mapping[str, str]) -> str | None:
    """The IRI of a prefixed name."""
    prefix, colon, local = prefixed.partition(":")
    namespace = known_prefixes(declared).get(prefix) if colon else None
    return None if namespace is None else namespace + local
