"""The views, and the queries on the page that documents them."""

import re
from pathlib import Path

from tests.store.sql.helpers import EX, load, sql, transaction
from xreconrank.store import open_store
from xreconrank.store.sql import schema
from xreconrank.store.sql.views import VIEWS

PAGE = Path(__file__).parents[3] / "docs" / "sql.md"


def test_quads_has_one_readable_row_a_quad(url):
    load(url, r':a :p :b, "x"@en, "01"^^xsd:int, "a\u0000", <<( :a :p :b )>> . :g { :a :p "two\nlines" }')
    columns = "subject, predicate, object, kind, language, datatype, graph"
    assert sql(url, f"SELECT {columns} FROM quads ORDER BY id") == [
        (f"{EX}a", f"{EX}p", *rest)
        for rest in [
            (f"{EX}b", "iri", None, None, None),
            ("x", "literal", "en", None, None),
            ("01", "literal", None, "http://www.w3.org/2001/XMLSchema#int", None),
            (r"a\u0000", "escaped", None, None, None),
            (f"<<( <{EX}a> <{EX}p> <{EX}b> )>>", "triple", None, None, None),
            ("two\nlines", "literal", None, None, f"{EX}g"),
        ]
    ]


def test_container_members_are_numbered(url):
    load(
        url,
        f""":seq a rdf:Seq ; rdf:_10 "ten" ; rdf:_2 :two ; rdf:_0 0 ; rdf:_01 0 ;
        rdf:_1x 0 ; rdf:_{"9" * 30} 0 ; :_3 0 .
        :bag a rdf:Bag, :Thing ; rdf:_1 "same" ; rdf:_2 "same" .
        :alt a rdf:Alt ; rdf:_1 "or" . :untyped rdf:_1 "u" .""",
    )
    assert sql(url, "SELECT container, type, position, member FROM container_members ORDER BY 1, 3") == [
        (f"{EX}alt", "Alt", 1, "or"),
        (f"{EX}bag", "Bag", 1, "same"),
        (f"{EX}bag", "Bag", 2, "same"),
        (f"{EX}seq", "Seq", 2, f"{EX}two"),
        (f"{EX}seq", "Seq", 10, "ten"),
        (f"{EX}untyped", None, 1, "u"),
    ]


def test_collections_are_in_order_and_may_nest(url):
    load(url, f":long :is ({' '.join(map(str, range(1200)))}) . :g {{ :nested :is ('a' ('b' 'a') ()) }}")
    items = "SELECT position, item, i.kind FROM quads q JOIN collection_items i ON collection_id = object_id"
    assert sql(url, f"{items} WHERE q.subject = '{EX}long' ORDER BY 1") == [
        (n + 1, str(n), "literal") for n in range(1200)
    ]
    first, (_, inner, kind), last = sql(url, f"{items} WHERE q.subject = '{EX}nested' ORDER BY 1")
    assert (first, kind, last[0], last[1][-4:]) == ((1, "a", "literal"), "blank", 3, "#nil")
    assert sql(
        url, f"SELECT item, graph FROM collection_items WHERE collection = '{inner}' ORDER BY position"
    ) == [
        ("b", f"{EX}g"),
        ("a", f"{EX}g"),
    ]


def test_a_collection_that_loops_ends_and_stays_in_its_graph(url):
    load(
        url,
        """:a rdf:first 1 ; rdf:rest :b . :b rdf:first 2 ; rdf:rest :c . :c rdf:first 3 ; rdf:rest :b, :c .
        :g { :b rdf:first 9 ; rdf:rest rdf:nil }""",
    )
    assert sql(url, "SELECT collection, position, item FROM collection_items ORDER BY 1, 2") == [
        (f"{EX}a", 1, "1"),
        (f"{EX}a", 2, "2"),
        (f"{EX}a", 3, "3"),
        (f"{EX}b", 1, "9"),
    ]


def test_reified_statements_need_all_three_parts(url):
    load(
        url,
        """:r a rdf:Statement ; rdf:subject :a ; rdf:predicate :p ; rdf:object "x"@en .
        :half rdf:subject :a ; rdf:object :b . :g { :half rdf:predicate :p }""",
    )
    assert sql(url, "SELECT statement, subject, predicate, object, language FROM reified_statements") == [
        (f"{EX}r", f"{EX}a", f"{EX}p", "x", "en")
    ]


def test_the_queries_of_the_page_give_the_rows_that_it_shows(url, tmp_path):
    page = PAGE.read_text("utf-8")
    [data] = re.findall(r"```trig\n(.*?)```", page, re.DOTALL)
    (tmp_path / "books.trig").write_text(data, "utf-8")
    with open_store(url, create=True) as store:
        store.load([tmp_path / "books.trig"])
    examples = re.findall(r"```sql\n([^`]*)```\n\n((?:\|.*\n)+)", page)
    assert len(examples) == 5
    for query, table in examples:
        shown = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]
        assert [["" if cell is None else str(cell) for cell in row] for row in sql(url, query)] == shown


def test_the_page_names_each_column(url):
    load(url, "")
    rows = dict(re.findall(r"^\| `(\w+)` \|(.*)", PAGE.read_text("utf-8"), re.MULTILINE))
    for name in (*schema.metadata.tables, *VIEWS):
        with transaction(url) as connection:
            columns = list(connection.exec_driver_sql(f"SELECT * FROM {name}").keys())
        assert [column for column in columns if f"`{column}`" not in rows[name]] == [], name
