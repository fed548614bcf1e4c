"""A route as SVG. Labels stay text, so the viewer's fonts draw any script and the picture can be searched."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from xreconrank.rewriter.model import Link
from xreconrank.rewriter.route.layout import place
from xreconrank.store.index.arrays import Floats

_FONTS = "'Noto Sans', 'Noto Sans CJK JP', 'Hiragino Sans', 'Yu Gothic', Arial, sans-serif"
_INK, _LINE = "#1b1f24", "#79828d"


class _Style(NamedTuple):
    fill: str
    stroke: str
    ink: str
    radius: int


# The roles differ without colour too.
_STYLES = {
    "origin": _Style("#1a7f4b", "#1a7f4b", "#ffffff", 4),
    "destination": _Style("#dbeafe", "#1d4ed8", _INK, 20),
    "between": _Style("#ffffff", _LINE, _INK, 10),
}
_HEIGHT, _MARGIN, _LEGEND, _LEGEND_ITEM = 40, 24, 76, 170
_LONGEST_LABEL, _MOST_NAMED_LINKS = 28, 150
_NOT_XML = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def as_svg(
    roles: Mapping[str, str], links: Sequence[Link], unreachable: Sequence[str], names: Mapping[str, str]
) -> str:
    """`roles` holds the resources in order, and `names` the full label of each IRI."""
    position = {resource: number for number, resource in enumerate(roles)}
    labels = [_shortened(names[resource]) for resource in roles]
    sizes = np.array([(max(_width(label, _font_size(label)) + 14, _HEIGHT), _HEIGHT) for label in labels])
    pairs = np.array([(position[s], position[o]) for s, _, o, _ in links], np.int64).reshape(-1, 2)
    predicates = {link.predicate: _shortened(names[link.predicate]) for link in links}
    name_links = len(predicates) > 1 and len(pairs) <= _MOST_NAMED_LINKS
    centres, extent = sizes, np.zeros(2)
    if roles:
        centres = place(sizes, pairs, 60 if name_links else 26) + np.array([_MARGIN, _LEGEND + _MARGIN])
        extent = (centres + sizes / 2).max(axis=0)
    caption = _caption([_shortened(names[end]) for end in unreachable], predicates)
    width = round(max(extent[0], _MARGIN + 3 * _LEGEND_ITEM, _MARGIN + _width(caption, 13))) + _MARGIN
    height = round(max(extent[1], _LEGEND)) + _MARGIN

    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", role="img", viewBox=f"0 0 {width} {height}")
    svg.attrib |= _attributes(width=width, height=height, font_family=_FONTS, text_anchor="middle")
    _add(svg, "title", f"Route of {len(roles)} resources and {len(pairs)} links")
    _add(svg, "rect", width=width, height=height, fill="#ffffff")
    _legend(svg, Counter(roles.values()), caption)
    for link, pair in zip(links, pairs, strict=True):
        _arrow(svg, centres[pair], sizes[pair], predicates[link.predicate], name_links)
    for step, (resource, role) in enumerate(roles.items()):
        group = _add(svg, "g", data_resource=resource, class_=role)
        _add(group, "title", f"{step + 1}. {names[resource]} ({role}) {resource}")
        _box(group, role, centres[step], sizes[step])
        (x, y), font_size = centres[step], _font_size(labels[step])
        ink = _STYLES[role].ink
        _add(group, "text", labels[step], x=x, y=y + 0.36 * font_size, font_size=font_size, fill=ink)
    return tostring(svg, encoding="unicode").replace("><", ">\n<") + "\n"


def _caption(unreachable: Sequence[str], predicates: Mapping[str, str]) -> str:
    remarks = [f"Arrows: {name}." for name in predicates.values() if len(predicates) == 1]
    if unreachable:
        shown, rest = ", ".join(unreachable[:5]), len(unreachable) - 5
        remarks.append(f"Not reached: {shown}{f' and {rest} more' if rest > 0 else ''}.")
    return " ".join(remarks)


def _legend(svg: Element, counts: Mapping[str, int], caption: str) -> None:
    legend = _add(svg, "g", text_anchor="start", font_size=13, fill=_INK)
    for number, role in enumerate(_STYLES):
        left = _MARGIN + number * _LEGEND_ITEM
        _box(legend, role, np.array([left + 11, _MARGIN + 11]), np.array([22, 22]))
        _add(legend, "text", f"{role} ({counts[role]})", x=left + 30, y=_MARGIN + 16)
    if caption:
        _add(legend, "text", caption, x=_MARGIN, y=_MARGIN + 46)


def _box(parent: Element, role: str, centre: Floats, size: Floats) -> None:
    fill, stroke, _, radius = _STYLES[role]
    (x, y), (width, height) = centre - size / 2, size
    outline = {"stroke_width": 1.2, "stroke_dasharray": "4 3"} if role == "between" else {"stroke_width": 2}
    radius = round(radius * height / _HEIGHT)
    _add(parent, "rect", x=x, y=y, width=width, height=height, rx=radius, fill=fill, stroke=stroke, **outline)


def _arrow(svg: Element, centres: Floats, sizes: Floats, name: str, show_name: bool) -> None:
    """A line from the subject's box to the object's. Its head is a shape: a marker would need a unique id."""
    direction = (centres[1] - centres[0]) / np.linalg.norm(centres[1] - centres[0])
    to_border = (sizes / 2 / np.maximum(np.abs(direction), 1e-9)).min(axis=1)
    tail, tip = centres[0] + direction * to_border[0], centres[1] - direction * (to_border[1] + 1)
    base, side = tip - 9 * direction, 3.5 * direction[::-1] * (1, -1)
    points = [f"{x:.1f},{y:.1f}" for x, y in (centres[0], base, base + side, tip, base - side, base)]
    _add(_add(svg, "polyline", points=" ".join(points), stroke=_LINE, fill=_LINE), "title", name)
    if show_name:
        x, y = (tail + base) / 2
        degrees = (np.degrees(np.arctan2(direction[1], direction[0])) + 90) % 180 - 90
        turn = f"rotate({degrees:.0f} {x:.1f} {y:.1f})"
        _add(svg, "text", name, x=x, y=y - 4, transform=turn, font_size=11, fill="#4b535d")


def _add(parent: Element, tag: str, text: str | None = None, /, **attributes: object) -> Element:
    element = SubElement(parent, tag, _attributes(**attributes))
    element.text = text and _NOT_XML.sub(" ", text)
    return element


def _attributes(**values: object) -> dict[str, str]:
    return {
        name.rstrip("_").replace("_", "-"): f"{value:.1f}" if isinstance(value, float) else str(value)
        for name, value in values.items()
    }


def _shortened(label: str) -> str:
    label = " ".join(label.split())
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"


def _is_wide(character: str) -> bool:
    return unicodedata.east_asian_width(character) in "WF"


def _font_size(label: str) -> int:
    """A kanji of twenty strokes needs more room than a letter."""
    return 24 if len(label) <= 4 and any(map(_is_wide, label)) else 15


def _width(text: str, font_size: int) -> float:
    """An estimate, since the font is the viewer's."""
    return font_size * sum(1 if _is_wide(c) else 0.74 if c.isupper() or c in "mw" else 0.58 for c in text)
