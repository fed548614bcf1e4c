"""What some words of a question stand for, on the way to a whole reading."""

from typing import NamedTuple

from xreconrank.rewriter.parse.operators import Comparative, Degree, Marker, Superlative
from xreconrank.rewriter.plan.sets import Named, Question, Set
from xreconrank.rewriter.profile.lexicon import Name
from xreconrank.rewriter.profile.paths import Path
from xreconrank.rewriter.profile.relations import Relation

# How a phrase came to its set: by a name, a value, a class, a property used as a noun, or one used as a verb.
NAME, VALUE, CLASS, NOUN, VERB = range(5)


class Things(NamedTuple):
    """
    A set, and what the rules need to know of how it was said.

    heads: a bit for the first position of each word that says what its elements are.
    classes: those that its elements would have, if it is empty.
    quantifier: `no`, `most` or `more than 3` before it, which waits for the noun that it restricts.
    ranking: `top 3` before it, which waits for its measure.
    anchor: the name that its chain of links began at, and `trail` the paths since.
    relation: the last one, if a word named it, and `word` the position of that word.
    wanted: the 3 of `the 3 rivers with the greatest length`.
    """

    set: Set
    said: int
    heads: int = 0
    classes: frozenset[int] = frozenset()
    quantifier: Marker | Superlative | Comparative | None = None
    ranking: Superlative | None = None
    anchor: Named | None = None
    trail: tuple[Path, ...] = ()
    relation: Relation | None = None
    columns: tuple[Path, ...] = ()
    is_plural: bool = False
    wanted: int | None = None
    word: int = -1


class Sense(NamedTuple):
    """A relation that a word may mean, through its `name`.

    If an adjective implies the relation, `rises` says whether more of the adjective means a greater value.
    """

    cost: float
    relation: Relation
    name: Name
    rises: bool | None = None
    is_converse: bool = False


class RelationWord(NamedTuple):
    """A word for a relation. `asks` is the question word, if it is one: `where`, `when` or `how`.

    It `is_loose` if it is only a synonym. `function` is the `SUM` of `total sales`.
    """

    senses: tuple[Sense, ...]
    is_verb: bool = False
    is_plural: bool = False
    asks: str | None = None
    is_loose: bool = False
    function: str | None = None


class Selector(NamedTuple):
    """`the largest population`, `longer than the Rhine`: it picks from a set that is still to come.

    Without `senses`, the operator's adjective implies the measure. `than` is what it compares with.
    """

    operator: Superlative | Comparative
    senses: tuple[Sense, ...] = ()
    than: Things | Marker | None = None
    function: str | None = None


class Each(NamedTuple):
    """`per country`"""

    things: Things


class Asked(NamedTuple):
    """A question word with what it asks about. Only a grouping can still be added."""

    question: Question
    things: Things


Meaning = Things | RelationWord | Selector | Each | Asked | Marker | Degree


class Mention(NamedTuple):
    """Words from `start` up to `end`, and one thing that they may mean by themselves."""

    start: int
    end: int
    cost: float
    meaning: Meaning
    note: str | None = None
    searched: tuple[str, ...] = ()


class Phrase(NamedTuple):
    """Mentions that are joined into one meaning. `cost` includes the words between them that are left out."""

    start: int
    end: int
    cost: float
    meaning: Meaning
    mentions: tuple[Mention, ...]
