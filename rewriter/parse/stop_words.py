"""Words that hold a question together and name nothing. They are folded, as `analysis.words` gives them."""

_BY_LANGUAGE = {
    "en": "a about an and are at be between by did do does for from had has have how in into is it its me "
    "of on or that the their there to was were what when where which who whom whose why with",
    "id": "adalah antara apa apakah atau berapa dan dari dengan di dimana ini itu kapan ke mana oleh pada "
    "siapa untuk yang",
    "de": "das dem der des die ist und von welche zwischen",
    "fr": "de des du est et la le les quel quelle",
    "es": "cual de del el en entre es la las los que y",
    "ru": "в и на между что",
    "el": "και η ο το της του",
    "ja": "の と は が を に",
    "zh": "的 和 与 是",
}
STOP_WORDS = frozenset(word for listed in _BY_LANGUAGE.values() for word in listed.split())
# These open a request, and mean something elsewhere in one.
OPENERS = frozenset(("all", "find", "give", "list", "show", "tell", "cari", "tampilkan"))
# What an apostrophe leaves: Spain's, d'Ivoire, l'Europe.
CLITICS = frozenset(("s", "d", "l"))
