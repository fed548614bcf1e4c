"""All that the words of a question may mean by themselves, and what leaving each word out costs."""

from collections.abc import Iterator

from xreconrank.rewriter.language.dictionary import (
    DERIVED,
    SAME_STEM,
    are_converse,
    bases,
    is_ordinary,
    is_participle,
    parts_of_speech,
    singular,
)
from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.match.near import near_schema_words
from xreconrank.rewriter.parse.operators import Comparative, Degree, Marker, Operator, Superlative, operators
from xreconrank.rewriter.parse.sentence import Sentence
from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.phrases import (
    CLASS,
    NOUN,
    VALUE,
    Mention,
    RelationWord,
    Selector,
    Sense,
    Things,
)
from xreconrank.rewriter.plan.senses import Senses
from xreconrank.rewriter.plan.sets import Follow, Members
from xreconrank.rewriter.profile.lexicon import Fit, Hits, Kind, Lexicon
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.profile.paths import reverse
from xreconrank.rewriter.profile.relations import Relation

_LONGEST_SCHEMA_NAME, _MOST_CLASSES, _MOST_SENSES, _FARTHEST = 6, 3, 12, 1.2
_WORDS = GRAMMAR.words
# Leaving these markers out costs little, because they often do not change the meaning.
_IDLE_MARKERS = {"same": 0.7, "name": 0.2, "each": 0.4, "who": 0.95, "ascending": 0.8, "descending": 0.8}


def operator_mentions(sentence: Sentence, senses: Senses) -> Iterator[Mention]:
    for start in sorted({*range(len(sentence))} - sentence.idioms):
        for end, operator in operators(sentence, start):
            cost = costs.CAPITALISED * sentence.is_capitalised[start]
            if isinstance(operator, Superlative | Comparative):
                yield Mention(start, end, cost, Selector(operator), _unit_note(operator))
            elif isinstance(operator, Degree):
                measures = senses.of_adjective(operator.adjective)
                yield Mention(start, end, cost, RelationWord(measures, asks="how"))
            elif operator.kind not in ("who", "where", "when"):
                yield Mention(start, end, cost, operator)
            elif _is_asking(sentence, start) and not _asks_who_it_is(sentence, start):
                yield from _question_word(Mention(start, end, cost, operator), operator.kind, senses)


def _question_word(mention: Mention, word: str, senses: Senses) -> Iterator[Mention]:
    """`where` and `when` stand for a relation, and `who` may stand for a class of people."""
    if word != "who":
        yield mention._replace(meaning=RelationWord(senses.asked_by(word), asks=word))
        return
    yield mention
    for kind in senses.people[:_MOST_CLASSES]:
        people = Things(Members(kind), CLASS, 1 << mention.start, is_plural=True)
        yield mention._replace(cost=costs.BARE_RELATION, meaning=people)


def _unit_note(operator: Operator) -> str | None:
    unit = operator.bounds[-1].unit if isinstance(operator, Comparative) and operator.bounds else ""
    return f"Units are not converted: “{unit}” is taken to be the data's own unit." if unit else None


def _asks_who_it_is(sentence: Sentence, at: int) -> bool:
    """`Who was Mozart?` asks about him, and not for other people."""
    rest = range(at + 2, len(sentence))
    is_opened = sentence.keys[at] == "who" and sentence.key(at + 1) in _WORDS["copulas"]
    return (
        is_opened
        and bool(rest)
        and all(sentence.is_namelike(w) and not sentence.is_function_word(w) for w in rest)
    )


def _is_asking(sentence: Sentence, at: int) -> bool:
    """As opposed to `people who …` and `the city where …`."""
    is_first = all(sentence.is_function_word(w) or sentence.is_framing(w) for w in range(at))
    return is_first or at == len(sentence) - 1


def schema_mentions(
    sentence: Sentence, names: Names, senses: Senses, is_name: list[bool]
) -> Iterator[Mention]:
    """The classes and relations. `is_name` says which words are, or are in, the whole name of something."""
    lexicon = Lexicon.of(names)
    hits = [_hits(sentence, lexicon, at, is_name[at]) for at in range(len(sentence))]
    for start in range(len(sentence)):
        for end in range(start + 1, min(start + _LONGEST_SCHEMA_NAME, len(sentence)) + 1):
            content = [found for found in hits[start:end] if found is not None]
            is_parted = end > start + 1 and sentence.punctuation_before(end - 1) in (",", "?", ";")
            if is_parted or all(map(sentence.is_function_word, range(start, end))):
                continue
            is_trimmed = hits[start] is not None and hits[end - 1] is not None
            parts = [part for word in sentence.words[start:end] for part in word.parts]
            if fits := lexicon.fits(parts, content if is_trimmed else []):
                found = list(_elements(sentence, senses, start, end, fits))
                yield from _with_its_class(sentence, lexicon, senses, found, end)
                # `phone number` is a phone.
                if singular(sentence.key(end)) in _WORDS["generic"] and is_trimmed:
                    yield from (
                        m._replace(end=end + 1, cost=m.cost + 0.2)
                        for m in found
                        if isinstance(m.meaning, RelationWord)
                    )
        yield from _negated(sentence, lexicon, senses, start) if not hits[start] else ()
        yield from _made_by(sentence, lexicon, senses, start)


def _with_its_class(
    sentence: Sentence, lexicon: Lexicon, senses: Senses, found: list[Mention], end: int
) -> Iterator[Mention]:
    """The mentions, and each link with the noun after it, which in `narrower concepts of` adds nothing."""
    is_followed = sentence.key(end + 1) == "of" and sentence.key(end)
    fits = lexicon.named(sentence.words[end].parts) if is_followed else []
    kinds = [fit.name.element for fit in fits if isinstance(fit.name.element, Kind) and not fit.lacking]
    for mention in found:
        if isinstance(word := mention.meaning, RelationWord) and not word.is_loose:
            fitting = tuple(
                s for s in word.senses if any(senses.leads_to(s.relation, kind) for kind in kinds)
            )
            if fitting:
                yield mention._replace(end=end + 1, meaning=word._replace(senses=fitting, is_verb=False))
                mention = mention._replace(cost=mention.cost + costs.LINK * (not word.is_verb))
        yield mention


def _made_by(sentence: Sentence, lexicon: Lexicon, senses: Senses, at: int) -> Iterator[Mention]:
    """`works by` is `made by`."""
    if (
        sentence.keys[at] in _WORDS["works"]
        and sentence.key(at + 1) == "by"
        and not sentence.is_capitalised[at]
    ):
        fits = [
            fit
            for verb in ("made", "written")
            for fit in lexicon.fits([verb], [lexicon.hits(verb, loosely=True)])
        ]
        for mention in _elements(sentence, senses, at, at + 1, fits):
            if isinstance(word := mention.meaning, RelationWord):
                yield mention._replace(meaning=word._replace(is_verb=True, is_plural=False))


def _negated(sentence: Sentence, lexicon: Lexicon, senses: Senses, at: int) -> Iterator[Mention]:
    """`unassigned` is `not assigned`."""
    key = "" if sentence.is_function_word(at) else sentence.keys[at]
    if key.startswith(("un", "in")) and len(word := key[2:]) > 3:
        for mention in _elements(sentence, senses, at, at + 1, lexicon.named([word])):
            if isinstance(things := mention.meaning, Things) and things.said in (NOUN, VALUE):
                yield mention._replace(meaning=things._replace(quantifier=Marker("not")))


def _hits(sentence: Sentence, lexicon: Lexicon, at: int, is_name: bool) -> Hits | None:
    """None for a word that a name in the schema may have or lack, such as `of`."""
    key = sentence.keys[at]
    if sentence.is_function_word(at):
        return (
            None
            if key in _WORDS["linking"] | _WORDS["prepositions"] or (key in ("which", "what") and at > 1)
            else {}
        )
    if not key or (sentence.is_framing(at) and singular(key) == key):
        return {}
    # Among keywords, a word that names something means that, and no synonym.
    # But `films by` and `opposite of` begin a phrase.
    is_narrowed = (after := sentence.key(at + 1)) == "of" or (
        singular(key) != key and after in _WORDS["prepositions"]
    )
    is_keyword = is_name and not (sentence.is_sentence or sentence.is_verb_phrase(at) or is_narrowed)
    is_strict = sentence.is_framing(at) or sentence.is_light(at) or is_keyword
    # `longest` picks by a length, and is no word for one.
    is_strict = is_strict or (key.endswith("est") and any(base in GRAMMAR.adjectives for base in bases(key)))
    found = lexicon.hits(key, loosely=not is_strict and not sentence.is_capitalised[at])
    if not found and not is_name and not is_ordinary(key):
        for spelling in near_schema_words(lexicon, key):
            for number, places in lexicon.hits(spelling, loosely=False).items():
                found[number] = {position: cost + costs.NEAR_NAME - 0.2 for position, cost in places.items()}
    return found


def _elements(sentence: Sentence, senses: Senses, start: int, end: int, fits: list[Fit]) -> Iterator[Mention]:
    content = [at for at in range(start, end) if not sentence.is_function_word(at)]
    extra = costs.CAPITALISED * all(sentence.is_capitalised[at] for at in content)
    last = sentence.words[content[-1]].parts[-1]
    is_plural, is_verb = singular(last) != last, _is_verb(sentence, start, last) and len(content) == 1
    ordered = _priced(sentence, senses, start, last, fits)
    kinds = [(cost, fit.name.element) for cost, fit in ordered if isinstance(fit.name.element, Kind)]
    for cost, kind in kinds[:_MOST_CLASSES]:
        if cost <= kinds[0][0] + 0.25:
            yield Mention(
                start, end, cost + extra, Things(Members(kind), CLASS, 1 << start, is_plural=is_plural)
            )
    # If the word names a class, a link to that class adds nothing, and an attribute is less likely meant.
    own = [kind for cost, kind in kinds if cost < DERIVED or (not is_verb and cost < 2 * SAME_STEM)]
    found = [
        Sense(
            cost,
            relation,
            fit.name,
            None,
            are_converse(sentence.words[content[0]].parts[0], fit.name.content),
        )
        for cost, fit in ordered
        if isinstance(relation := fit.name.element, Relation)
        and not any(senses.repeats(relation, k) for k in own)
    ]
    if found:
        least = found[0].cost
        extra += costs.RESTATED * (bool(kinds) and kinds[0][0] < 0.1 and found[0].relation.kind != "link")
        relative = tuple(sense._replace(cost=sense.cost - least) for sense in found[:_MOST_SENSES])
        is_loose = min(fit.distance for _, fit in ordered) > SAME_STEM
        is_flag = found[0].relation.kind == "boolean" and sentence.is_yes_or_no
        yield Mention(
            start, end, least + extra + is_flag, RelationWord(relative, is_verb, is_plural, None, is_loose)
        )
        for cost, meaning in _standing_alone(senses, found, sentence.keys[start], 1 << start, is_plural):
            yield Mention(start, end, cost + extra + costs.LINK * (is_loose and is_verb), meaning)


def _priced(
    sentence: Sentence, senses: Senses, start: int, last: str, fits: list[Fit]
) -> list[tuple[float, Fit]]:
    """The best fit of each element, the cheapest first."""
    cheapest: dict[Relation | Kind, tuple[float, Fit]] = {}
    for fit in fits:
        element, is_exact = fit.name.element, fit.distance <= DERIVED / 2 and not fit.lacking
        cost = fit.distance + fit.lacking + fit.name.cost + senses.prior(element)
        # A verb names no class, and one that is a resource like others is asked for by its own name.
        if isinstance(element, Kind) and not is_exact:
            cost += is_participle(last) + _FARTHEST * senses.is_resource(element)
        # `buildings` are things, and no `year built`.
        elif (
            isinstance(element, Relation)
            and element.kind != "link"
            and last.endswith("ings")
            and not is_exact
        ):
            continue
        if cost < cheapest.get(element, (_FARTHEST,))[0] and (is_exact or not sentence.is_framing(start)):
            cheapest[element] = cost, fit
    return sorted(cheapest.values(), key=lambda pair: pair[0])


def _standing_alone(
    senses: Senses, found: list[Sense], typed: str, heads: int, is_plural: bool
) -> Iterator[tuple[float, Things | Selector]]:
    """A property without an argument: all `capitals`, what is `discontinued`, or the `highest point`."""
    for sense in found[:2]:
        relation = sense.relation
        if sense.cost > min(found[0].cost + 0.1, costs.LINK):
            break
        if relation.kind != "boolean":
            source = None if is_plural else senses.extreme_of(Follow(None, reverse(relation.path)), sense)
            bare = Things(
                Follow(source, relation.path), NOUN, heads, trail=(relation.path,), relation=relation
            )
            yield sense.cost + costs.BARE_RELATION, bare._replace(is_plural=is_plural)
        elif true := senses.true(relation):
            yield (
                sense.cost - 0.01,
                Things(Follow(true, reverse(relation.path)), VALUE, trail=(relation.path,)),
            )
    yield from ((found[0].cost, selector) for selector in senses.selectors_in(found[0], typed))


def _is_verb(sentence: Sentence, at: int, word: str) -> bool:
    before, parts = sentence.key(at - 1), parts_of_speech(word)
    if before == "s" and not is_participle(word):
        return False
    if is_participle(word) or (parts.startswith("a") and sentence.key(at + 1) in ("to", "with", "for")):
        return before not in _WORDS["articles"] or sentence.key(at + 1) != "of"
    if (
        "v" not in parts
        or before in _WORDS["articles"] | _WORDS["possessing"]
        or sentence.key(at + 1) == "of"
    ):
        return False
    return "n" not in parts or sentence.is_sentence or before in _WORDS["relatives"]


def skip_costs(sentence: Sentence, mentions: list[Mention], is_name: list[bool]) -> list[float]:
    """What leaving out each word costs."""
    found = [_skip_cost(sentence, at, is_name[at]) for at in range(len(sentence))]
    for start, end, cost, meaning, _, _ in mentions:
        if isinstance(meaning, Marker | Selector) or (isinstance(meaning, RelationWord) and meaning.asks):
            least = _operator_skip_cost(sentence.keys[start], meaning)
            is_bare_number = isinstance(meaning, Selector) and sentence.keys[start][:1].isdigit()
            if not is_bare_number:
                found[start] = least if least < costs.ORDINARY_WORD else max(found[start], least)
        elif not isinstance(meaning, Things) or meaning.said == CLASS or meaning.quantifier:
            # The closer a word is to one of the schema, the more it costs to leave out.
            least = costs.SCHEMA_WORD - (costs.SCHEMA_WORD - costs.ORDINARY_WORD) * cost
            for at in range(start, end):
                is_meant = sentence.is_light(at) and not sentence.asks_for_connection
                if is_meant or found[at] >= costs.ORDINARY_WORD:
                    found[at] = max(found[at], least)
    for start, _, cost, meaning, _, _ in mentions:
        is_kind_of = sentence.key(start - 1) == "of" and singular(sentence.key(start - 2)) in _WORDS["kinds"]
        if is_kind_of and isinstance(meaning, RelationWord) and cost < DERIVED:
            found[start - 2] = costs.LINK
    return found


def _operator_skip_cost(word: str, operator: Marker | Selector | RelationWord) -> float:
    if not isinstance(operator, Marker):
        return costs.OPERATOR_WORD
    cost = _IDLE_MARKERS.get(operator.kind, costs.OPERATOR_WORD)
    return min(cost, costs.LINK + 0.1) if word in ("also", "together") else cost


def _skip_cost(sentence: Sentence, at: int, is_name: bool) -> float:
    key = sentence.keys[at]
    if sentence.is_function_word(at):
        is_alias = is_name and (key,) in GRAMMAR.aliases
        return costs.ORDINARY_WORD if is_alias else costs.FUNCTION_WORD
    if sentence.is_framing(at) or sentence.is_light(at):
        return costs.LIGHT_WORD
    if sentence.is_namelike(at):
        return costs.NAME_WORD
    is_verb = sentence.is_sentence and parts_of_speech(key).startswith(("v", "r"))
    is_verb = is_verb and not (key.endswith("ing") and at == len(sentence) - 1)
    follows_preposition = sentence.word_before(at) in _WORDS["prepositions"]
    if not is_name or (is_verb and not follows_preposition):
        return costs.ORDINARY_WORD
    # A user who capitalises one name would have capitalised this word too, if it were a name.
    return (
        costs.SCHEMA_WORD - 0.1
        if any(sentence.is_capitalised) and sentence.is_sentence
        else costs.NAME_WORD - 0.5
    )
