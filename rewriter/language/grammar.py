"""The function words and operators of the language, read from `grammar.toml`."""

import tomllib
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parent / "en"
Phrase = tuple[str, ...]


class Measure(NamedTuple):
    """A word for what an adjective measures, and whether more of the adjective is a greater value."""

    word: str
    rises: bool


def _phrases(listed: str) -> list[Phrase]:
    return [tuple(phrase.split()) for phrase in listed.split(",")]


def _meanings(table: dict[str, str]) -> dict[Phrase, list[str]]:
    found = defaultdict(list)
    for meaning, listed in table.items():
        for phrase in _phrases(listed):
            found[phrase].append(meaning)
    return dict(found)


class Grammar:
    def __init__(self, path: Path) -> None:
        facts = tomllib.loads(path.read_text("utf-8"))
        self.endings: list[list[str]] = facts["endings"]
        self.idioms = _phrases(facts["idioms"])
        self.plurals: dict[str, str] = facts["plurals"]
        self.words = {kind: frozenset(listed.split()) for kind, listed in facts["words"].items()}
        content = ("framing", "light", "openers", "generic", "kinds", "works")
        self.function_words = frozenset().union(*(v for k, v in self.words.items() if k not in content))
        self.frame = {kind: frozenset(listed.split()) for kind, listed in facts["frame"].items()}
        self.operators, self.extremes = _meanings(facts["operators"]), _meanings(facts["extremes"])
        self.comparisons, self.dates = _meanings(facts["comparisons"]), _meanings(facts["dates"])
        said = (
            word
            for table in (self.operators, self.comparisons, self.dates)
            for phrase in table
            for word in phrase
        )
        self.ordinary = self.function_words | {*facts["ordinary"].split(), *filter(str.isalpha, said)}
        self.numbers: dict[str, int] = facts["numbers"]
        self.scales: dict[str, float] = facts["scales"]
        self.vague = frozenset(facts["vague"]["words"].split())
        self.asks: dict[str, list[str]] = {word: listed.split() for word, listed in facts["asks"].items()}
        self.schema = {
            part: frozenset(map(str.strip, listed.split("," if "," in listed else None)))
            for part, listed in facts["schema"].items()
        }
        self.adjectives = {
            adjective: [
                Measure(word.lstrip("-"), (side == "more") != word.startswith("-"))
                for word in dimension["measures"].split()
            ]
            for dimension in facts["dimensions"]
            for side in ("more", "less")
            for adjective in dimension[side].split()
        }
        self.groups: dict[str, list[str]] = {}
        for group in map(str.split, facts["thesaurus"]["groups"]):
            for word in group:
                self.groups.setdefault(word, []).extend(group)
        pairs = [[set(side.split()) for side in pair] for pair in facts["thesaurus"]["converses"]]
        self.converses = [*pairs, *(pair[::-1] for pair in pairs)]
        self.abbreviations = {pair[0]: pair[1] for pair in _phrases(facts["thesaurus"]["abbreviations"])}
        self.also_called = {part: _phrases(listed) for part, listed in facts["also_called"].items()}
        self.units = {
            unit: adjective for adjective, listed in facts["units"].items() for unit in listed.split()
        }
        self.aliases = {
            name: names for names in map(_phrases, facts["thesaurus"]["aliases"]) for name in names
        }


GRAMMAR = Grammar(FOLDER / "grammar.toml")
