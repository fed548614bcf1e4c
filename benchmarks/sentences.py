"""Everyday sentences around the terms of a keyword request. They add nothing to what is asked."""

import random
from collections.abc import Sequence

_OPENINGS = (
    "",
    "",
    "",
    "",
    "Hi, ",
    "Hello! ",
    "Quick question: ",
    "Sorry to bother you, but ",
    "Good morning, ",
)
_CLOSINGS = ("", "", "", "", " Thanks!", " Thank you very much.", " Cheers.", " Any help is welcome.")
_ANY_REQUEST = (
    "tell me about {}.",
    "what do you know about {}?",
    "I am looking for information on {}.",
    "can you show me {}, please?",
    "I'd like to find out more about {}.",
    "do you have anything on {}?",
    "could you look up {} for me?",
    "please search for {}.",
    "I need some details regarding {}.",
    "what can you tell me about {}?",
    "I was wondering about {}.",
    "give me everything you have on {}.",
    "I'm doing some homework on {}.",
    "my boss asked me about {}.",
    "help me understand {}.",
    "is there any information about {}?",
    "I want to read up on {}.",
    "let's have a look at {}.",
)
_SEVERAL_NAMES = (
    "how are {} related?",
    "what is the connection between {}?",
    "what do {} have in common?",
    "what links {}?",
    "I wonder how {} are connected.",
    "is there a relationship between {}?",
    "what have {} got to do with each other?",
    "explain how {} fit together.",
)


def in_a_sentence(terms: Sequence[str], rng: random.Random) -> str:
    """Several terms are names, and are listed. A single one may be any request, such as `rivers in Spain`."""
    *others, last = terms
    listed = f"{', '.join(others)} and {last}" if others else last
    frame = rng.choice(_ANY_REQUEST + _SEVERAL_NAMES * 2 if others else _ANY_REQUEST)
    opening = rng.choice(_OPENINGS)
    frame = frame if opening.endswith((", ", "but ")) or rng.random() < 0.4 else frame[0].upper() + frame[1:]
    return opening + frame.format(listed) + rng.choice(_CLOSINGS)
