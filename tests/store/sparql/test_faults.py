import pytest

from xreconrank.store.sparql.faults import plain_cause
from xreconrank.store.sparql.syntax import query_error

LATER = "\nLIMIT 1000000000000"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("SELECT * {\n ?m a ?x .\n FILTER ?x > 3\n}" + LATER, "3:9: “?x” is not expected"),
        ("SELEC ?s\nWHERE { ?s ?p ?o }", "1:1: “SELEC” is not expected"),
        ("SELECT * { # é\n?s ?p '''a\nb'''@en\n?a ?b ?c\n}" + LATER, "4:1: “?a” is not expected"),
        ("SELECT * { ?s ?p ?o FILTER(?o >\n)\n}" + LATER, "2:1: “)” is not expected"),
        ("SELECT (COUNT(?s) ?n)\n{ ?s ?p ?o }", "1:19: “?n” is not expected"),
        ('SELECT * {\n?s ?p "é\n}' + LATER, "2:7: this string is not closed"),
        ("SELECT * {\n?s ?p ?o ;\n\n", "2:11: more is expected"),
        ("SELECT ?x { ?s ?p ?o } GROUP BY ?s" + LATER, "variable that is unbound"),
    ],
)
def test_a_fault_is_placed_at_its_token(query, cause):
    assert cause in plain_cause(query_error(query), query, query_error)
