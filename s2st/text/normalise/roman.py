"""Roman numerals: telling them from letters and words, and what each of them numbers."""

import enum
import re
from collections.abc import Callable
from dataclasses import dataclass

from s2st.text.normalise import rulers
from s2st.text.normalise.rewriting import CAPITALISED, LETTER, Context, Rule

_WELL_FORMED = re.compile("M{0,3}(?:CM|CD|D?C{0,3})(?:XC|XL|L?X{0,3})(?:IX|IV|V?I{0,3})")
_VALUES = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100, "D": 500, "M": 1000}
_ABBREVIATIONS = frozenset("CC CD CI CL CM CV DC DI DIV DM MC MD MI MIX ML MM CLI".split())
_SHORTEST_YEAR = 4  # letters: with no cue, a shorter run with L, C, D or M is an abbreviation


class Role(enum.Enum):
    RULER = enum.auto()  # Henry VIII
    RANK = enum.auto()  # XIX century
    NUMBER = enum.auto()  # chapter IV, Rocky II


@dataclass(frozen=True)
class Numeral:
    value: int
    role: Role
    ending: str  # as written after it, such as the e of XIXe
    context: Context


def value_of(numeral: str) -> int:
    values = [_VALUES[letter] for letter in numeral.upper()]
    pairs = zip(values, [*values[1:], 0], strict=True)
    return sum(-value if value < following else value for value, following in pairs)


@dataclass(frozen=True)
class RomanNumerals:
    """A language's cues, as patterns, and its way of reading a numeral."""

    labels: str  # the words before a number that names something: chapter, volume
    ranked: str  # the nouns after an ordinal: century
    read: Callable[[Numeral], str | None]  # None leaves it as it is written
    ending: str = "(?!)"  # what makes it an ordinal
    lookalikes: frozenset[str] = frozenset()  # words of the language, such as vi

    def rule(self) -> Rule:
        alone = rf"(?<!{LETTER})(?<!\d)([IVXLCDM]{{1,15}}|[ivx]{{2,7}})"
        return rf"{alone}({self.ending})?(?!{LETTER}|\d)", self._spoken

    def _spoken(self, match: re.Match[str]) -> str:
        written, ending, context = match[1], match[2] or "", Context.of(match)
        is_word = written in _ABBREVIATIONS or written in self.lookalikes
        if is_word or not _WELL_FORMED.fullmatch(written.upper()):
            return match[0]
        is_shouted = match.string.isupper() and len(match.string.split()) > 2
        role = self._cued_role(written, ending, context)
        if role is None and not is_shouted:
            if re.fullmatch("XL|XXX?", written) and not context.follows(f"(?-i:{CAPITALISED})"):
                return "-".join(written) + ending  # a size, or a blank: eSpeak NG would count it
            role = Role.NUMBER if _is_plainly_a_numeral(written) else None
        spoken = role and self.read(Numeral(value_of(written), role, ending, context))
        return spoken or match[0]

    def _cued_role(self, written: str, ending: str, context: Context) -> Role | None:
        if written in ("L", "C", "D", "M") or (len(written) == 1 and context.precedes(r"-\w+")):
            return None
        is_ranked = context.precedes(self.ranked)
        # The label may stand before a list: chapters IV and V.
        is_labelled = context.follows(rf"(?:{self.labels})(?:\s?(?-i:[IVX]+),?(?: \w{{1,3}})?)*")
        if written.islower():
            return Role.RANK if is_ranked and ending else Role.NUMBER if is_labelled else None
        is_initial = len(written) == 1 and re.match(rf"\. ?{CAPITALISED}", ending + context.after)
        if rulers.is_ruler(context) and not is_initial:
            return Role.RULER
        if is_labelled and not ending.isalpha():
            return Role.NUMBER
        if written in ("II", "III", "IV") and rulers.is_heir(context):
            return Role.RULER
        is_ordinal = ending and (len(written) > 1 or ending.isalpha()) and written[0] in "IVX"
        return Role.RANK if is_ranked or is_ordinal else None


def _is_plainly_a_numeral(written: str) -> bool:
    if written.islower():
        return written in ("ii", "iii", "iv", "vii", "viii", "ix", "xii", "xiii", "xiv")
    return len(written) >= _SHORTEST_YEAR or re.fullmatch("[IVX]{2,}|XL[IV]", written) is not None
