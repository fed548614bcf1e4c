"""Trees in one readable line."""

from xreconrank.rewriter.generate.tree import Tree
from xreconrank.rewriter.match.costs import NOT_A_NAME
from xreconrank.rewriter.match.matches import ATTRIBUTE, LITERAL, has_literal
from xreconrank.rewriter.profile.names import Names

_LONGEST = 80


def summary(names: Names, tree: Tree) -> str:
    """`Slovakia ←country1– Borders 260 –country2→ Hungary`"""
    texts = list(map(names.label, tree.nodes))
    remarks: dict[int, dict[str, None]] = {}
    renamed = set()
    for match, at in zip(tree.matches, tree.places, strict=True):
        if not has_literal(match.kind):
            continue
        text, name = names.value(match.value).text, names.name(match.resource)
        is_name = match.kind == LITERAL and not match.reasons & NOT_A_NAME
        is_label = is_name and name and name[0] == match.predicate
        # Of several equal labels, the one that was asked for is shown.
        if is_label and at not in renamed and not names.lang:
            texts[at] = text
            renamed.add(at)
        elif text != texts[at]:
            remarks.setdefault(at, {})[f"{names.element(match.predicate).label}: {_short(text)}"] = None
    texts = list(map(_short, texts))
    for at, said in remarks.items():
        texts[at] += f" ({'; '.join(said)})"
    arrows = [
        f"–{names.element(predicate).label}→" if outward else f"←{names.element(predicate).label}–"
        for _, predicate, outward in tree.branches
    ]
    return _line(tree, texts, arrows)


def description(names: Names, tree: Tree) -> str:
    """`Country ← Borders → Country`"""
    texts = [names.type_label(node) or "resource" for node in tree.nodes]
    for match, at in zip(tree.matches, tree.places, strict=True):
        if match.kind == ATTRIBUTE or match.reasons & NOT_A_NAME:
            remark = f" ({names.element(match.predicate).label})"
            texts[at] += "" if remark in texts[at] else remark
    return _line(tree, texts, ["→" if outward else "←" for _, _, outward in tree.branches])


def _line(tree: Tree, texts: list[str], arrows: list[str]) -> str:
    """The last branch of each resource carries the line on; the others stand in brackets."""
    below = [""] * len(texts)
    for at in range(len(texts) - 1, 0, -1):
        parent, line = tree.branches[at - 1].parent, f"{arrows[at - 1]} {texts[at]}{below[at]}"
        below[parent] = f" [{line}]{below[parent]}" if below[parent] else f" {line}"
    line = texts[0] + below[0]
    return line if line.isprintable() else " ".join(line.split())


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"
