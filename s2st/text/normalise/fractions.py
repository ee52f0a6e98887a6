"""Fractions, such as 1/2 and 2 3/4, with the word after them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from s2st.text.normalise.rewriting import LETTER, Context, Rule

_PATTERN = (
    r"(?<![\d/])(?<!\d[.,:])(?:([1-9]\d{0,2}) (?=\d\d?/(?:[2-9]|1[06])(?!\d)))?"
    rf"([1-9]\d?)/([1-9]\d?|1000?)(?![\d/]|[.,:]\d)(?: ?({LETTER}++)(?!['/²]))?"
)


@dataclass(frozen=True)
class Fraction:
    whole: int  # 0 if there is none
    top: int
    bottom: int
    word: str  # the next one, if it is in Latin letters
    context: Context  # around all of these

    @property
    def is_half(self) -> bool:
        return (self.top, self.bottom) == (1, 2)

    @property
    def is_proper(self) -> bool:
        return self.top < self.bottom


def rule(read: Callable[[Fraction], str | None]) -> Rule:
    """`read` returns the words for the fraction and its `word`, or None to leave them."""

    def spoken(match: re.Match[str]) -> str:
        whole, top, bottom = (int(number or 0) for number in match.group(1, 2, 3))
        return read(Fraction(whole, top, bottom, match[4] or "", Context.of(match))) or match[0]

    return _PATTERN, spoken
