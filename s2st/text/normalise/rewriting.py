"""What the rules that write text out are made of: patterns, and the words around a match."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

Replacement = str | Callable[[re.Match[str]], str]
Rule = tuple[str, Replacement]

CONTEXT_CHARACTERS = 60  # how far the rules look to each side
# Word edges are drawn with this: \b finds none between a Latin word and Chinese or Japanese.
LETTER = "[A-Za-zÀ-ÖØ-öø-ž]"
CAPITALISED = f"[A-ZÀ-ÖØ-Þ]{LETTER}+"
_EDGE = f"(?:(?<!{LETTER})|(?!{LETTER}))"


def any_of(names: Iterable[str]) -> str:
    """Return a group that matches the longest of `names` that is there."""
    return "(" + "|".join(map(re.escape, sorted(names, key=len, reverse=True))) + ")"


@dataclass(frozen=True)
class Context:
    """The text on each side of a written form. An empty pattern matches nothing."""

    before: str
    after: str

    @staticmethod
    def of(match: re.Match[str]) -> "Context":
        start, end = match.span()
        before = match.string[max(0, start - CONTEXT_CHARACTERS) : start]
        return Context(before, match.string[end : end + CONTEXT_CHARACTERS])

    def follows(self, words: str) -> bool:
        """Say whether the words just before it match a pattern, in any case."""
        return bool(words and re.search(rf"(?i){_EDGE}(?:{words})\s*$", self.before))

    def precedes(self, words: str) -> bool:
        """Say whether the words just after it match a pattern, in the pattern's case."""
        return bool(words and re.match(rf"\s*(?:{words}){_EDGE}", self.after))

    def mentions(self, words: str) -> bool:
        """Say whether a pattern matches earlier in its clause, in any case."""
        return self.follows(f"(?:{words}){_EDGE}[^,;:]*")

    @property
    def next_word(self) -> str:
        found = re.match(rf"\s*({LETTER}+)", self.after)
        return found[1] if found else ""
