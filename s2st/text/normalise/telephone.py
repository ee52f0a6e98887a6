"""Telephone numbers: telling them from quantities, by their shape or by the words around them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from s2st.text.normalise.rewriting import LETTER, Context, Rule

_CANDIDATE = (
    rf"(?<!{LETTER})(?<![\d$€£¥])(?<!\d[.,:/-])(?:\+ ?\d{{1,3}}[ .-]?)?(?:\(\d{{1,5}}\)[ .-]?)?"
    # A North American number is whole after its last four digits, whatever follows.
    r"(?>(?:1[ .-])?(?:\d{3}[.-]){1,2}\d{4}(?![\d-]|\.\d)|\d+(?:(?: / |[ ./-])\d+){0,7})"
    rf"(?!{LETTER}|[,:]\d)"
)
_DIALLED = (
    r"\+.{10,}|\(\d{2,5}\).{6,}|0\d.{5,}"  # with a country's, an area's or a trunk code
    r"|(?:1[ .-])?\d{3}[ .-]\d{3}[ .-]\d{4}|\d{3}-0\d{3}|\d+(?:-\d+){2,}"
)
_DATES_AND_TIMES = (
    r"\d\d?[./-]\d\d?[./-](?:(?:19|20)\d\d(?!\d).*|\d\d)|\d{4}[/-]\d\d?[/-]\d\d?(?: .*)?"
    r"|\d\d?[./]\d\d-\d\d?[./]\d\d|\d\d/(?:19|20)\d\d.*|(?:1[5-9]|20)\d\d(?:[/-]\d{2,4})?"
)
_EMERGENCIES = frozenset("911 112 999 110 111 113 117 118 119 120 122 144 311 411 988".split())
_SHORTEST, _SHORTEST_FULL, _LONGEST = 3, 7, 17  # digits


@dataclass(frozen=True)
class Telephone:
    """A language's cues, as patterns, and its way of reading a number."""

    cues: str  # call, telephone
    links: str  # what may stand between a cue and its number: me, at
    cues_after: str  # the operator of "911 operator"
    counted: str  # what follows a quantity: people
    plus: str
    read_group: Callable[[str], str]
    shapes: str = "(?!)"  # those that the language's countries need no cue for
    pause: str = ", "

    def rule(self) -> Rule:
        return _CANDIDATE, self._spoken

    def _spoken(self, match: re.Match[str]) -> str:
        if not self._is_dialled(match[0], Context.of(match)):
            return match[0]
        groups = map(self.read_group, re.findall(r"\d+", match[0]))
        return self.plus * match[0].startswith("+") + self.pause.join(groups)

    def _is_dialled(self, written: str, context: Context) -> bool:
        size = len(re.findall(r"\d", written))
        is_amount = context.precedes("[%€$£¥°]") or context.follows("[€$£¥]")
        if (
            not _SHORTEST <= size <= _LONGEST
            or is_amount
            or re.fullmatch(_DATES_AND_TIMES, written)
        ):
            return False
        if size >= _SHORTEST_FULL and re.fullmatch(_DIALLED, written):
            return True
        if written in _EMERGENCIES and context.precedes(self.cues_after):
            return True
        is_cued = context.follows(rf"(?:{self.cues})(?:[\s:,.-]*(?:{self.links}))*[\s:]*")
        if context.precedes(self.counted) and not (is_cued and "-" in written):
            return False
        if written in _EMERGENCIES:
            return is_cued or (context.follows(self.links) and context.mentions(self.cues))
        is_round_or_short = written.endswith("00") or re.search(r"\D", written)
        if size < _SHORTEST_FULL and written != "116 117" and is_round_or_short:
            return False
        return is_cued or re.fullmatch(self.shapes, written) is not None
