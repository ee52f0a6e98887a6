"""Holding a translation's figures against the source's, and putting them in its own notation."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from babel import units

from s2st.mt.check.figures import (
    Clock,
    Date,
    Figure,
    Number,
    currency_of,
    currency_pattern,
    find_figures,
    hidden,
    write,
    write_numeral,
)
from s2st.text.conventions import locale
from s2st.text.frontend import front_end
from s2st.text.normalise.scripts import words_of

_LARGEST_SPELLED = 10**9
_METRIC = re.compile(
    r"(?i)\s?(?:km/h|[kc]?m|k?g|ha|°\s?C|(?:kilo|chilo|quil[oô]|[cz]ent[ií])?(?:m[eè]t(?:er|r)|gram|lit(?:er|r))\w*"
    r"|kilos?|he[ck]t[aá]r\w*)(?![\w'’/])|公里|厘米|米|公斤|キロ(?:メートル)?|メートル"
    r"| (?:किलो|सेंटी)?मीटर| किमी| किलो(?:ग्राम)?"
)


@dataclass
class Comparison:
    text: str  # the translation, mended
    lost: list[Figure] = field(default_factory=list)  # of the source
    stray: list[Figure] = field(default_factory=list)  # of the translation


def _same_value(said: Figure, found: Figure) -> bool:
    if isinstance(said, Number) and isinstance(found, Number):
        return said.value is not None and said.value == found.value
    if isinstance(said, Clock) and isinstance(found, Clock):
        return (said.hour % 12, said.minute) == (found.hour % 12, found.minute)
    return isinstance(said, Date) and isinstance(found, Date) and said.date == found.date


def _same_digits(said: Figure, found: Figure) -> bool:
    """The marks or the scale went wrong, or a time is written as a number on one side."""
    if isinstance(said, Number) and isinstance(found, Number):
        same = said.digits.lstrip("0") == found.digits.lstrip("0")
        return same and bool(said.power) == bool(found.power)
    if isinstance(said, Clock) and isinstance(found, Number):
        said, found = found, said
    if isinstance(said, Number) and isinstance(found, Clock) and not said.currency:
        minutes = f"{found.minute:02}"
        hours = (str(found.hour), str(found.hour % 12 or 12))
        endings = (minutes, "") if found.minute == 0 else (minutes,)
        return said.digits in [hour + ending for hour in hours for ending in endings]
    return False


def _is_stand_in(stand_in: str, found: Figure) -> bool:
    digits = re.sub(r"\D", "", stand_in)
    if isinstance(found, Clock):
        times = {f"{hour}{found.minute:02}" for hour in (found.hour, found.hour % 12)}
        return not times.isdisjoint((digits, digits + "00"))
    # Mandarin and Japanese count in ten thousands: 471 billion is 4710 of their 10^8.
    return isinstance(found, Number) and digits == (
        found.digits.rstrip("0") if found.power else found.digits
    )


@functools.lru_cache(maxsize=4096)
def spelled(number: int, language: str) -> str:
    return " ".join(words_of(front_end(language).normalise(str(number)).lower()))


def month_names(month: int, language: str) -> set[str]:
    months = locale(language).months
    return {months[use]["wide"][month] for use in ("format", "stand-alone")}


def is_in_words(figure: Figure, text: str, language: str) -> bool:
    """Whether `text`, which has no digits for a figure, spells it out or names it as a month."""
    if isinstance(figure, Clock):
        whole = figure.hour % 12 or 12
    elif isinstance(figure, Number) and figure.value is not None and figure.value % 1 == 0:
        whole = int(figure.value)
    else:
        return False
    if whole > _LARGEST_SPELLED:
        return False
    words = [spelled(whole, language)]
    if 1 <= whole <= 12:
        words += month_names(whole, language)
    if not front_end(language).spaced:
        return any(word in text for word in words if not word.isdecimal())
    plain = " ".join(words_of(re.sub(r"\d", " ", text.casefold())))
    if whole == 1:  # its forms agree with the noun: ein, eine, un, una
        return bool(re.search(rf"\b{words[0][:3].rstrip('o')}\w{{0,2}}\b|\ban?\b", plain))
    patterns = (front_end(language).conventions.any_spelling(word.casefold()) for word in words)
    return any(re.search(f" {pattern} ", f" {plain} ") for pattern in patterns)


def _in_own_unit(said: Figure, after: str, target: str) -> str:
    """Models turn miles into kilometres, and leave the number as it was."""
    metric = _METRIC.match(after)
    if not (metric and isinstance(said, Number) and said.imperial and said.value is not None):
        return after
    counted = units.format_unit(said.value, said.imperial, "long", "0", locale(target))
    return re.sub(r"^\D*\d+", "", counted).replace("\xa0", " ") + after[metric.end() :]


class _Mender:
    """Decides what stands in the translation for each figure that was found there."""

    def __init__(self, text: str, found: Sequence[Figure], target: str, has_money: bool) -> None:
        self._text, self._target, self._source_has_money = text, target, has_money
        outside = text
        for figure in found:
            outside = hidden(outside, figure.start, figure.end)
        markers = currency_pattern(target).findall(outside)
        self._loose_currencies = {currency_of(marker, target) for marker in markers}

    def mended(self, said: Figure, found: Figure, was_masked: bool) -> str:
        written = self._text[found.start : found.end]
        if isinstance(said, Number) and isinstance(found, Number):
            return self._sign(said, found) + self._number(said, found, was_masked)
        if was_masked and isinstance(said, Number) and not said.is_money:  # taken for an hour
            return re.sub(r"[\d:.]*\d", write(said, self._target), written, count=1)
        if was_masked:
            return write(said, self._target)
        if isinstance(said, Clock) and said.is_sure:
            is_right = isinstance(found, Clock) and found.hour == said.hour and not found.is_foreign
            return written if is_right else write(said, self._target)
        return written

    def _sign(self, said: Number, found: Number) -> str:
        sign = rf"(?:[-−–]|{front_end(self._target).conventions.minus})\s?$"
        has_sign = re.search(sign, self._text[: found.start], re.IGNORECASE)
        return "-" if said.is_negative and not has_sign else ""

    def _number(self, said: Number, found: Number, was_masked: bool) -> str:
        written = self._text[found.start : found.end]
        if not self._currency_may_stay(said, found):
            return write(said, self._target)
        if said.power != found.power:
            is_equal = said.value == found.value and not was_masked
            return written if is_equal else write(said, self._target)
        return written.replace(found.numeral, write_numeral(said, self._target), 1)

    def _currency_may_stay(self, said: Number, found: Number) -> bool:
        if not said.is_money:
            return self._source_has_money or not found.is_money
        if found.currency:
            return found.currency == said.currency and found.currency_is_word
        return said.currency in self._loose_currencies


def compare(
    source_text: str,
    said: Sequence[Figure],
    stand_ins: Mapping[Figure, str],
    text: str,
    languages: tuple[str, str],
) -> Comparison:
    """Find each figure that was `said`, or its stand-in, in the translation `text`."""
    source, target = languages
    found = find_figures(text, target)
    pairs: dict[Figure, Figure] = {}

    def pair_up(fits: Callable[[Figure, Figure], bool]) -> None:
        for own in said:
            free = (other for other in found if other not in pairs and fits(own, other))
            if own not in pairs.values() and (other := next(free, None)):
                pairs[other] = own

    pair_up(lambda own, other: own in stand_ins and _is_stand_in(stand_ins[own], other))
    pair_up(lambda own, other: own not in stand_ins and _same_value(own, other))
    pair_up(lambda own, other: own not in stand_ins and _same_digits(own, other))

    has_money = currency_pattern(source).search(source_text) is not None
    mender, result = _Mender(text, found, target, has_money), Comparison(text)
    for other in sorted(pairs, key=lambda figure: -figure.start):
        own = pairs[other]
        written = mender.mended(own, other, own in stand_ins)
        rest = _in_own_unit(own, result.text[other.end :], target)
        if written.endswith(".") and rest.startswith("."):
            written = written[:-1]
        # "2017 195" would be read as one number.
        before = re.sub(r"(?<=\b\d{4}) $", ", ", result.text[: other.start])
        result.text = before + written + rest

    unpaired = (other for other in found if other not in pairs)
    result.stray = [other for other in unpaired if not is_in_words(other, source_text, source)]
    for own in said:
        if own not in pairs.values() and (
            own in stand_ins or not _is_reworded(own, result, target)
        ):
            result.lost.append(own)
    return result


def _is_reworded(said: Figure, result: Comparison, target: str) -> bool:
    if isinstance(said, Clock):
        return not said.minute and not said.is_sure and is_in_words(said, result.text, target)
    if not isinstance(said, Number) or said.is_money or said.is_negative:
        return False
    if said.has_ending:  # "the 3rd" is "le troisième", and "the 1990s" are "les années 90"
        return all(isinstance(f, Number) and said.digits.endswith(f.digits) for f in result.stray)
    return is_in_words(said, result.text, target)
