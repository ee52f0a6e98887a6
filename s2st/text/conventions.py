"""What translations are checked by, and CLDR does not say of a language. Strings are patterns."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from babel import Locale, UnknownLocaleError

HOUR, MINUTE = r"(?P<hour>2[0-4]|[01]?\d)", r"(?P<minute>[0-5]\d)"


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


@dataclass(frozen=True)
class Conventions:
    quoting: str = 'Tom: "{}"'  # a frame in which a sentence gets a second try
    common: frozenset[str] = frozenset()  # short words that give the language away
    shared: frozenset[str] = frozenset()  # its words that are `common` in another language
    letters: str = ""  # a character class, if it has an alphabet other than the Latin one
    spellings: Mapping[str, str] = field(default_factory=dict)  # of a part of a month or a number
    never_last: frozenset[str] = frozenset()  # words on which a sentence hardly ever ends
    titles: str = "Dr|Prof"  # what follows one is a name, even if it is also a word
    street: str = ""
    capitals_mark_names: bool = True
    derived: str = ""  # a word that is made from a name, and is translated
    objects: str = "(?!)"  # a first word that stands before one of these is a verb
    inflects_names: bool = False
    endings: str = ""  # that a glossary's term may carry
    minus: str = "minus"
    scales: Mapping[str, int] = field(default_factory=dict)  # the power of ten, longest first
    currencies: Mapping[str, str] = field(default_factory=dict)  # by symbol
    imperial: Mapping[str, str] = field(default_factory=dict)  # by the unit's name in CLDR
    clocks: Sequence[str] = ()  # beside 15:30 and 3:30 p.m.
    morning: str = ""
    afternoon: str = ""
    part_of_day: Callable[[int], str] | None = None  # names it for an hour, before the time
    time: str = "{hour}:{minute:02}"
    whole_hour: str = "{hour}:00"

    def any_spelling(self, word: str) -> str:
        """Return a pattern for the name of a month or a number."""
        pattern = re.escape(word)
        for part, choices in self.spellings.items():
            pattern = pattern.replace(part, choices)
        return pattern


@functools.cache
def locale(language: str) -> Locale:
    try:
        return Locale.parse(language)
    except (UnknownLocaleError, ValueError):
        return Locale("en")
