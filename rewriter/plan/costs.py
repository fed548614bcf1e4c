"""What makes one reading of a question less likely than another. The cheapest reading is the first."""

# Leaving out a word, by what it is. An ordinary word is cheap to leave out, and a name is expensive.
FUNCTION_WORD, LIGHT_WORD, ORDINARY_WORD, SCHEMA_WORD, OPERATOR_WORD, NAME_WORD = 0.0, 0.3, 1.0, 1.7, 2.0, 3.0

# Taking words for a name: ordinary words in a sentence, a part of a name, and a near spelling.
NAME, ORDINARY_NAME, PARTIAL_NAME, NEAR_NAME = 0.1, 0.6, 0.8, 0.9
# Leaving out what follows a name in brackets or after a comma.
UNQUALIFIED_NAME = 0.2
# What a name saves if its class stands beside it, as in `the Red river`.
CONFIRMED = 0.25
# Taking a word with a capital for a word of the schema or the grammar.
CAPITALISED = 0.4

# A link that no word names, each further one, and passing a connector or a bookkeeping link on the way.
LINK, FURTHER_LINK, CONNECTOR, BOOKKEEPING = 0.5, 0.9, 0.1, 0.9
# Taking `in Bali` to include the places that lie in Bali.
INSIDE = 0.1
# A link that only a synonym names, against taking the word to say again what another word says.
LOOSE_LINK = 0.15
# A link that no word names, where it goes back along the last one.
RETURNING_LINK = 0.25
# Each halving of the things that a link reaches, against another link between the same two sets.
RARER_LINK = 0.08
# A relation against the direction that the words give: where it cannot run that way, and where it can.
TURNED, AGAINST_THE_WORDS = 0.15, 1.6
# A word that only repeats what the reading already contains.
RESTATED = 0.35
# A property that stands for all its objects, as `capitals` does.
BARE_RELATION = 0.25
# A measure that only an adjective implies.
IMPLIED_MEASURE = 0.15
# A link to anything at all of a class, where more words follow that may narrow the class.
UNNARROWED = 0.4
# Words that are joined in an order that the language seldom has.
ODD_ORDER = 0.6

# Going back and forth along one link for a third time.
ROUND_TRIP = 0.6

# A result that is empty. It is less than a further link, so that "none" beats a detour.
EMPTY = 0.65
# A result that is not what the question word, or the first noun, asks for.
OFF_FOCUS = 0.9
# A query that joins so many rows that it would be slow.
LARGE_QUERY, LARGE_QUERY_ROWS = 1.5, 300_000

# Other readings are offered if they cost at most `OTHER_READINGS` more than the first. A reading that costs
# `DOUBTFUL` is marked as doubtful.
OTHER_READINGS, DOUBTFUL = 0.45, 2.5
# A reading is also doubtful if a word is this far in meaning from the class or property chosen for it.
DOUBTFUL_MEANING = 0.85
