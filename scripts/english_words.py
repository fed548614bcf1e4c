"""Derive the two tables in rewriter/language/en from Princeton WordNet 3.0.

Run `python scripts/english_words.py /usr/share/wordnet` (Debian's wordnet-base) from the project's root.
`rewriter/language/dictionary.py` describes the columns.
"""

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

PARTS = {"n": "noun", "v": "verb", "a": "adj", "r": "adv"}
# Later senses are rare, and their synonyms mislead more often than they help.
SENSES = 3
DERIVED, BROADER = ("+", "\\", "="), ("@",)
WORD = re.compile(r"[a-z]{2,}")


class Synset(NamedTuple):
    words: list[str]
    # The symbol, the target synset, and the numbers of the two words, or 0 for all.
    pointers: list[tuple[str, tuple[str, str], int, int]]


def rows(path: Path) -> Iterator[list[str]]:
    return (line.split() for line in path.read_text("latin-1").splitlines() if line[0] != " ")


def read_synsets(folder: Path) -> dict[tuple[str, str], Synset]:
    synsets = {}
    for part, name in PARTS.items():
        for cells in rows(folder / f"data.{name}"):
            end = 4 + 2 * int(cells[3], 16)
            links = [cells[at : at + 4] for at in range(end + 1, end + 1 + 4 * int(cells[end]), 4)]
            synsets[part, cells[0]] = Synset(
                [word.partition("(")[0] for word in cells[4:end:2]],
                [(s, (p.replace("s", "a"), o), int(w[:2], 16), int(w[2:], 16)) for s, o, p, w in links],
            )
    return synsets


def pointed_at(synsets: dict, synset: Synset, word: str, symbols: tuple[str, ...]) -> Iterator[str]:
    for symbol, target, source, number in synset.pointers:
        if symbol in symbols and source in (0, synset.words.index(word) + 1):
            yield from synsets[target].words[number - 1 : number] if number else synsets[target].words[:2]


def proper_adjectives(synsets: dict) -> Iterator[str]:
    """Each adjective with a capital, and the name that it comes from: French, France."""
    found: dict[str, str] = {}
    for (part, _), synset in synsets.items():
        for word in synset.words if part == "a" else ():
            for name in (
                pointed_at(synsets, synset, word, ("\\",)) if word.istitle() and word.isalpha() else ()
            ):
                if name[0].isupper() and name != word:
                    found.setdefault(word.lower(), name.lower().replace("_", " "))
    return (f"{word}\t{name}\n" for word, name in sorted(found.items()))


def main(folder: Path) -> None:
    synsets = read_synsets(folder)
    uses: Counter[tuple[str, str]] = Counter()
    for key, _, count in rows(folder / "cntlist.rev"):
        word, _, sense = key.partition("%")
        uses[word, "nvara"[int(sense[0]) - 1]] += int(count)
    parts, bases = defaultdict(list), defaultdict(list)
    related = defaultdict(lambda: ([], [], []))
    for part, name in PARTS.items():
        for word, _, count, *cells in rows(folder / f"index.{name}"):
            # A sense in which the word has a capital is a name.
            senses = [s for offset in cells[-int(count) :] if word in (s := synsets[part, offset]).words]
            if senses and WORD.fullmatch(word):
                parts[word].append(part)
                derived, synonyms, broader = related[word]
                for sense in senses[:SENSES]:
                    derived += pointed_at(synsets, sense, word, DERIVED)
                    synonyms += sense.words if uses[word, part] or sense is senses[0] else []
                broader += pointed_at(synsets, senses[0], word, BROADER) if part == "n" else []
        for form, base, *_ in rows(folder / f"{name}.exc"):
            if WORD.fullmatch(form) and base in parts:
                bases[form].append(base)
    lines = []
    for word in sorted({*parts, *bases}):
        by_use = "".join(sorted(parts[word], key=lambda part: -uses[word, part]))
        count = sum(uses[word, part] for part in PARTS)
        lists = [
            " ".join(dict.fromkeys(other for other in listed if other != word and WORD.fullmatch(other)))
            for listed in (bases[word], *related[word])
        ]
        lines.append("\t".join([word, by_use, str(count or ""), *lists]).rstrip("\t") + "\n")
    target = Path("rewriter/language/en")
    (target / "words.tsv").write_text("".join(lines))
    (target / "adjectives.tsv").write_text("".join(proper_adjectives(synsets)))
    notice = [line.split(maxsplit=1)[1:] for line in (folder / "data.adv").read_text().splitlines()[:29]]
    (target / "words-licence.txt").write_text("".join("".join(line).rstrip() + "\n" for line in notice))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
