"""Small graphs as indexes, and NetworkX's opinion of them."""

import random
import uuid

import networkx as nx
from pyoxigraph import Literal, NamedNode, RdfFormat, parse, serialize

from xreconrank.store.index import Index, build_index

TYPE = NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")


def trig(text):
    return list(parse("PREFIX : <http://e.org/>\n" + text, RdfFormat.TRIG))


def index_of(quads, folder):
    name = uuid.uuid4().hex
    serialize(quads, folder / f"{name}.nq", RdfFormat.N_QUADS)
    build_index(folder / f"{name}.nq", folder / name)
    return Index.open(folder / name)


def random_quads(seed, size=None):
    """Pages on a few hosts, with parallel links, loops, dead ends and pages without links."""
    draw = random.Random(seed)
    size = size or draw.randint(2, 60)
    hosts, staying = draw.choice([2, 3, 8, size]), draw.choice([0, 0.5, 0.95])
    pages = [(draw.randrange(hosts), page) for page in range(size)]
    on_host = {host: [page for page in pages if page[0] == host] for host in range(hosts)}
    lines = [f"<http://h{host}.org/{page}> a :Page ." for host, page in pages]
    for _ in range(draw.randint(size // 2, 4 * size)):
        source = draw.choice(pages)
        target = draw.choice(on_host[source[0]] if draw.random() < staying else pages)
        ends = ["<http://h{}.org/{}>".format(*page) for page in (source, target)]
        lines.append(f"{ends[0]} {draw.choice([':p', ':q'])} {ends[1]} .")
    return trig("\n".join(lines))


def name(term):
    return term.value if isinstance(term, NamedNode) else str(term)


def networkx_graph(quads):
    graph = nx.DiGraph()
    for subject, predicate, target, _ in quads:
        graph.add_node(name(subject))
        if predicate != TYPE and not isinstance(target, Literal):
            graph.add_edge(name(subject), name(target))
    return graph


def networkx_ranks(graph, damping=0.85):
    return nx.pagerank(graph, damping, tol=1e-11 / len(graph), max_iter=10_000)


def l1(ranks, expected):
    assert ranks.keys() == expected.keys()
    return sum(abs(ranks[resource] - expected[resource]) for resource in expected)
