"""Trees in one readable line."""

from collections.abc import Callable

from xreconrank.rewriter.generate.tree import Branch, Tree
from xreconrank.rewriter.match import costs as why
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.naming import Names

_LONGEST = 80


def summary(names: Names, tree: Tree) -> str:
    """`Slovakia ←country1– Borders 260 –country2→ Hungary`"""
    labels = [names.label(branch.node) for branch in tree.branches]
    remarks: list[dict[str, None]] = [{} for _ in labels]
    renamed = set()
    for row, at in zip(tree.matches, tree.places, strict=True):
        if row[m.KIND] > m.ATTRIBUTE:
            continue
        text = names.index.value(row[m.VALUE]).text
        is_name = row[m.KIND] == m.LITERAL and not row[m.WHY] & why.NOT_A_NAME
        name = names.name(tree.branches[at].node)
        # Of several equal labels, the one that was asked for is shown.
        if is_name and at not in renamed and name and name[0] == row[m.PREDICATE] and not names.lang:
            labels[at] = text
            renamed.add(at)
        elif text != labels[at]:
            remarks[at][f"{names.label(row[m.PREDICATE])}: {_short(text)}"] = None
    texts = [
        _short(label) + (f" ({'; '.join(said)})" if said else "")
        for label, said in zip(labels, remarks, strict=True)
    ]

    def arrow(branch: Branch) -> str:
        predicate = _short(names.label(branch.predicate))
        return f"–{predicate}→" if branch.outward else f"←{predicate}–"

    return _line(tree, texts, arrow)


def description(names: Names, tree: Tree) -> str:
    """`Country ← Borders → Country`"""
    texts = [_short(names.type_label(branch.node) or "resource") for branch in tree.branches]
    for row, at in zip(tree.matches, tree.places, strict=True):
        if row[m.KIND] == m.ATTRIBUTE or row[m.WHY] & why.NOT_A_NAME:
            remark = f" ({_short(names.label(row[m.PREDICATE]))})"
            texts[at] += "" if remark in texts[at] else remark
    return _line(tree, texts, lambda branch: "→" if branch.outward else "←")


def _line(tree: Tree, texts: list[str], arrow: Callable[[Branch], str]) -> str:
    """The last branch of each resource carries the line on; the others stand in brackets."""
    below: list[list[str]] = [[] for _ in texts]
    for at in reversed(range(len(texts))):
        branch, (last, *others) = tree.branches[at], below[at] or [""]
        line = " ".join([texts[at], *(f"[{other}]" for other in reversed(others)), last]).rstrip()
        if at:
            below[branch.parent].append(f"{arrow(branch)} {line}")
    return line


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"
