"""Sizes as people write them: 2G, 512M, 1.5GiB."""

import re
from fractions import Fraction
from typing import Any

import click

_UNITS = "KMGT"
_SIZE = re.compile(r"([0-9][0-9_]{0,30}(?:\.[0-9]{1,30})?) ?(?:([KMGT])(I?B|I)?|B)?", re.ASCII)


class _Size(click.ParamType):  # type: ignore[type-arg, unused-ignore]  # Generic only in later versions.
    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        found = _SIZE.fullmatch(str(value).strip().upper())
        # Without a unit, 1.500 could mean 1500.
        if not found or ("." in found[1] and not found[2]):
            self.fail(f"{value!r} is not a size such as 2G, 512M, 1.5GiB or a number of bytes.", param, ctx)
        number, unit, ending = found.groups()
        factor: int = (1000 if ending == "B" else 1024) ** (_UNITS.index(unit) + 1) if unit else 1
        return int(Fraction(number.replace("_", "")) * factor)


SIZE = _Size()


def written_size(size: int) -> str:
    """In the largest unit that gives a whole number."""
    unit = ""
    for larger in _UNITS:
        if size % 1024:
            break
        size, unit = size // 1024, larger
    return f"{size}{unit}"
