"""A question's answers, which come from the indexes, and its query's rows, in a form that can be compared."""

from pyoxigraph import BlankNode


def comparable(text):
    try:
        return f"{float(text):.6g}"
    except ValueError:
        return "_:" if text.startswith("_:") else text


def answered(result):
    return {comparable(answer.focus.value) for answer in result.answers}


def returned(rows):
    if isinstance(rows, bool):
        return {str(rows).lower()}
    column = [row[rows.variables[0]] for row in rows]
    return {comparable(str(term) if isinstance(term, BlankNode) else term.value) for term in column if term}
