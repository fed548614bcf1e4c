"""Plan the way from the kanji you know to those you want to learn, and draw it.

python examples/plan_route.py [PICTURE.svg]
"""

import sys
from pathlib import Path

from pyoxigraph import Literal, NamedNode, Quad, Store

from xreconrank import Engine

PARTS = {
    "休": "人木", "体": "人本", "本": "木一", "林": "木", "森": "木林", "相": "木目", "想": "相心",
    "思": "田心", "男": "田力", "動": "重力", "働": "人動", "明": "日月", "間": "門日", "聞": "門耳",
    "問": "門口", "品": "口", "古": "十口", "早": "日十", "果": "田木", "信": "人言", "語": "言五口",
}  # fmt: skip
LABEL = NamedNode("http://www.w3.org/2000/01/rdf-schema#label")
HAS_PART = NamedNode("http://example.org/hasPart")


def kanji(character: str) -> NamedNode:
    return NamedNode(f"http://example.org/kanji/{character}")


def main(picture: str = "route.svg") -> None:
    store = Store()
    for whole, parts in PARTS.items():
        store.extend(Quad(kanji(whole), HAS_PART, kanji(part)) for part in parts)
        store.extend(Quad(kanji(each), LABEL, Literal(each, language="ja")) for each in whole + parts)

    with Engine(store) as engine:
        route = engine.route(["人", "木", "日"], ["想", "働", "聞", "語", "森"])

    print("Learn in this order:", *(route.labels[resource] for resource in route.order))
    Path(picture).write_text(route.to_svg(), encoding="utf-8")
    print(f"The picture is in {picture}.")


if __name__ == "__main__":
    main(*sys.argv[1:2])
