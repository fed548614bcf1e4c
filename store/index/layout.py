"""Which rows a quad puts in which table.

Nodes (IRIs and blank nodes, in any role) and literals have an id space each. In a quad of ids, a literal
object is the complement `~id` of its id, and the default graph is `DEFAULT_GRAPH`.

| table   | key       | row                                                   |
|---------|-----------|-------------------------------------------------------|
| links   | resource  | neighbour, 2 * predicate + 1 if incoming, graph       |
| values  | resource  | predicate, literal, graph                             |
| holders | literal   | resource, predicate, graph                            |
| types   | resource  | class, rdf:type, graph                                |
| members | class     | resource, rdf:type, graph                             |
| uses    | predicate | subject, object (`~id` for a literal), graph          |
"""

from collections.abc import Iterator

import numpy as np

from xreconrank.store.index.arrays import Ints

DEFAULT_GRAPH = -1
TABLES = ("links", "values", "holders", "types", "members", "uses")
# The columns of a row of `links`. A step is a predicate and a direction.
NEIGHBOUR, STEP, GRAPH = range(3)

Columns = tuple[Ints, Ints, Ints, Ints]


def table_columns(quads: Columns, type_id: int | None) -> Iterator[tuple[str, Columns]]:
    """Each table's key and row columns for these quads, one table at a time to bound the memory."""
    is_value = quads[2] < 0
    is_type = ~is_value & (quads[1] == type_id)
    s, p, o, g = (column[~is_value & ~is_type] for column in quads)
    yield "links", (np.append(s, o), np.append(o, s), np.append(2 * p, 2 * p + 1), np.append(g, g))
    s, p, o, g = (column[is_value] for column in quads)
    yield "values", (s, p, ~o, g)
    yield "holders", (~o, s, p, g)
    s, p, o, g = (column[is_type] for column in quads)
    yield "types", (s, o, p, g)
    yield "members", (o, s, p, g)
    s, p, o, g = (column[~is_type] for column in quads)
    yield "uses", (p, s, o, g)
