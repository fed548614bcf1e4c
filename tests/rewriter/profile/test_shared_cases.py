"""The shared cases: one small input for each way in which real data is modelled."""

import json

from tests.shared import shared
from xreconrank import Engine


def faults(engine, case):
    if "examples_must_not_show" in case:
        examples = engine.examples()
        yield from ["no examples"] * (not examples)
        yield from (text for text in case["examples_must_not_show"] if text in " ".join(examples))
        return
    if "suggest_must_show" in case:
        labels = [suggestion.label for suggestion in engine.suggest(case["request"])]
        yield from (text for text in case["suggest_must_show"] if text not in labels)
        return
    result = engine.search(case["request"])
    answer, query = result.answers[0], result.queries[0]
    rows = engine.query(query)
    cells = {term.value for row in rows for term in row.values() if term is not None}
    for field, within, wanted in (
        ("first_answer_must_hold", answer.resources, True),
        ("first_answer_must_not_hold", answer.resources, False),
        ("summary_must_show", answer.summary, True),
        ("summary_must_not_show", answer.summary, False),
        ("first_query_must_return", cells, True),
        ("first_query_must_contain", query.sparql, True),
    ):
        yield from (f"{field} {item}: {within}" for item in case.get(field, ()) if (item in within) != wanted)
    if len(rows) > case.get("first_query_max_rows", len(rows)):
        yield f"{len(rows)} rows"
    if len(result.answers) > case.get("most_answers", len(result.answers)):
        yield f"{len(result.answers)} answers"
    distinct = {frozenset(each.resources) for each in result.answers}
    if case.get("no_two_answers_with_same_resources") and len(distinct) < len(result.answers):
        yield "two answers hold the same resources"


def test_every_case_holds():
    folder = shared("modelling", "cases")
    cases = list(map(json.loads, (folder / "cases.jsonl").read_text("utf-8").splitlines()))
    found = []
    for name in sorted({case["file"] for case in cases}):
        with Engine(data=folder / name) as engine:
            found += [
                (case["request"], fault)
                for case in cases
                if case["file"] == name
                for fault in faults(engine, case)
            ]
    assert cases
    assert found == []
