"""A result as HTML for a notebook. It holds no script and no link, and takes the theme's colours."""

from html import escape

from xreconrank.rewriter.model import Answer, Findings

_SHOWN_ANSWERS = 50
_LONGEST_TEXT = 80
_ROW = "display:flex;align-items:center"
_FAINT = "font-size:80%;opacity:.75"
_NODE = "flex:none;max-width:16em;margin:3px 0;padding:4px 10px;border-radius:8px;border:1px solid "
_MATCHED, _BETWEEN = _NODE + "#14998c;background:#14998c22", _NODE + "#888"
_HEAD = "border:4px solid transparent;border-{side}:8px solid #888;border-{other}:0"


def to_html(result: Findings) -> str:
    """Each query with a diagram of each of its answers, and its SPARQL on request."""
    notes = [*result.notes, *(f"Dropped: {word}" for word in result.dropped)]
    if result.truncated:
        notes.append("The search stopped at its budget, so there may be more answers.")
    if not result.answers:
        notes.append("Nothing found.")
    elif len(result.answers) > _SHOWN_ANSWERS:
        notes.append(f"The first {_SHOWN_ANSWERS} of {len(result.answers)} answers.")
    if result.doubtful:
        notes.insert(0, "This reading is doubtful.")
    parts = [f"<p>{escape(note)}</p>" for note in notes]
    for query in result.queries:
        answers = [answer for answer in result.answers[:_SHOWN_ANSWERS] if answer.query == query.rank]
        parts.append(f"<p><b>{escape(query.description)}</b></p>")
        parts += [_diagram(result, answer) for answer in answers]
        parts.append(f"<details><summary>SPARQL</summary><pre>{escape(query.sparql)}</pre></details>")
    # Without these classes, a notebook would read text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _diagram(result: Findings, answer: Answer) -> str:
    """Laid out as the summary is: `links` lead, in their order, to each resource but the first."""
    if answer.focus.kind == "literal" and not any(match.kind == "attribute" for match in answer.matches):
        return _div(_ROW, _text(answer.summary))
    children: dict[str, list[str]] = {resource: [] for resource in answer.resources}

    def branch(resource: str) -> str:
        fork = ";margin-left:6px;border-left:1px solid #888" if len(children[resource]) > 1 else ""
        return _node(result, answer, resource) + _div(f"flex:none{fork}", "".join(children[resource]))

    for child, link in zip(answer.resources[:0:-1], answer.links[::-1], strict=True):
        forward = link.object == child
        arrow = _arrow(_label(result, link.predicate), forward)
        children[link.subject if forward else link.object].insert(0, _div(_ROW, arrow + branch(child)))
    rank = _div(f"{_FAINT};flex:none;width:2em", str(answer.rank))
    return _div(f"{_ROW};overflow-x:auto", rank + branch(answer.resources[0]))


def _node(result: Findings, answer: Answer, resource: str) -> str:
    matches = [match for match in answer.matches if match.resource == resource]
    lines = [_text(result.types[resource])] if resource in result.types else []
    lines += dict.fromkeys(
        f"{_label(result, match.predicate)}: {_text(match.value)}"
        for match in matches
        if match.predicate and match.kind != "link" and match.value != result.labels.get(resource)
    )
    content = _label(result, resource) + "".join(_div(_FAINT, line) for line in lines)
    return f'<div title="{escape(resource)}" style="{_MATCHED if matches else _BETWEEN}">{content}</div>'


def _arrow(label: str, forward: bool) -> str:
    line = _div("flex:1;border-top:1px solid #888", "")
    side, other = ("left", "right") if forward else ("right", "left")
    head = _div(_HEAD.format(side=side, other=other), "")
    shaft = _div(_ROW, line + head if forward else head + line)
    return _div(
        "flex:none;margin-bottom:1em;line-height:1em", _div(f"{_FAINT};padding:0 12px", label) + shaft
    )


def _label(result: Findings, iri: str) -> str:
    return _text(result.labels.get(iri, iri))


def _text(text: str) -> str:
    return escape(text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…")


def _div(style: str, content: str) -> str:
    return f'<div style="{style}">{content}</div>'
