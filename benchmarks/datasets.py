"""Where the benchmarks find their public data. docs/quality.md says where each file comes from."""

from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
MONDIAL = DATA / "mondial" / "mondial.nq.gz"
MONDIAL_TOPICS = DATA / "mondial" / "topics.jsonl"
EUROPE = DATA / "mondial" / "mondial-europe.n3.gz"
WORDNET = DATA / "wordnet" / "wordnet.nq.gz"
KANJI = DATA / "kanji" / "kanji.ttl"
