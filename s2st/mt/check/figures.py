"""Numbers, amounts, times and dates: finding them in a language's text, and writing them."""

import datetime
import functools
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from babel import dates, numbers

from s2st.text.conventions import HOUR, MINUTE, locale
from s2st.text.frontend import front_end
from s2st.text.normalise.scripts import DEVANAGARI_LETTERS, plain_digits

_CODES = {
    "USD": "$", "US$": "$", "$US": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "￥": "¥",
    "INR": "₹", "BRL": "R$",
}  # fmt: skip
_SYMBOL = (
    r"(?:(?<![A-Za-z])(?:US|AUD?|CA|NZ|HK|[ACRS]))?\$(?: ?US\b)?|[€£¥￥₹₩₽]"
    r"|(?<![A-Za-z])(?:USD|EUR|GBP|JPY|CHF|CNY|CAD|AUD|BRL|INR|SEK|NOK|DKK|PLN)(?![A-Za-z])"
)
_SHORT_SCALES = {"k": 3, "m": 6, "b": 9}  # after a currency's symbol alone: $5m, but 5m of rope
_ALSO_A_WEIGHT = "£"
_LETTER = f"[A-Za-zÀ-ɏ{DEVANAGARI_LETTERS}]"
_WORD_ENDS = f"(?!{_LETTER})"
_STARTS, _ENDS = r"(?<![0-9])(?<![0-9][.,:])", r"(?![0-9]|[.,:][0-9])"
_MOST_DIGITS = 24  # more would be rounded in arithmetic, and are an identifier anyway


@dataclass(frozen=True)
class Number:
    start: int  # of the whole, with its scale and currency
    end: int
    numeral: str  # as written: 1,250.75
    numeral_start: int
    mantissa: Decimal | None  # None if it is no number in this language, as 1.2.3 is not
    power: int = 0  # of ten, from a word such as "million"
    scale: str = ""  # that word, with the space before it
    currency: str = ""  # its symbol
    currency_is_word: bool = False
    is_negative: bool = False
    imperial: str = ""  # the name in CLDR of such a unit after it
    has_ending: bool = False  # 3rd, 1990s, 3.: these are often put in other words

    @property
    def digits(self) -> str:
        return re.sub(r"\D", "", self.numeral)

    @property
    def value(self) -> Decimal | None:
        return None if self.mantissa is None else self.mantissa * 10**self.power

    @property
    def is_money(self) -> bool:
        return bool(self.currency) and not (
            self.currency_is_word and self.currency == _ALSO_A_WEIGHT
        )


@dataclass(frozen=True)
class Clock:
    start: int
    end: int
    hour: int  # from 0 to 23
    minute: int
    is_sure: bool  # of the half of the day
    has_half: bool  # in words, such as "p.m."
    is_foreign: bool  # "p.m." in a language that does not use it, or 15:30 in one that does


@dataclass(frozen=True)
class Date:
    """One in digits alone, whose order differs between languages."""

    start: int
    end: int
    date: datetime.date


Figure = Number | Clock | Date


def _decimal_mark(language: str) -> str:
    return numbers.get_decimal_symbol(locale(language))


def _mantissa(numeral: str, language: str) -> Decimal | None:
    mark = _decimal_mark(language)
    group = "," if mark == "." else r"[.\s]"
    whole = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d*|0"
    if mark == ".":
        whole += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # in lakhs and crores
    if not re.fullmatch(rf"(?:{whole})?(?:{re.escape(mark)}\d+)?", numeral):
        return None
    plain = re.sub(group, "", numeral).replace(mark, ".")
    return Decimal(plain) if len(plain) <= _MOST_DIGITS else None


@functools.cache
def currency_pattern(language: str) -> re.Pattern[str]:
    words = "|".join(front_end(language).conventions.currencies.values()) or "(?!)"
    return re.compile(rf"{_SYMBOL}|(?<!{_LETTER})(?i:{words}){_WORD_ENDS}")


def currency_of(written: str, language: str) -> str:
    for symbol, word in front_end(language).conventions.currencies.items():
        if re.fullmatch(word, written, re.IGNORECASE):
            return symbol
    return _CODES.get(written.replace(" ", ""), written)


@functools.cache
def _number_pattern(language: str) -> re.Pattern[str]:
    scales = "|".join(front_end(language).conventions.scales) or "(?!)"
    numeral = r"[0-9]+(?:[.,][0-9]+)*"
    if _decimal_mark(language) == ",":
        numeral = rf"[1-9][0-9]{{0,2}}(?:\s[0-9]{{3}})+(?![0-9])(?:[.,][0-9]+)*|{numeral}"
    else:
        numeral += r"|(?<![\w.])\.[0-9]+"
    return re.compile(
        rf"(?:(?P<before>{_SYMBOL})\s?)?(?P<numeral>{numeral})"
        rf"(?:(?P<scale>[\s-]?(?i:{scales})){_WORD_ENDS}|(?(before)(?P<short>(?i:[kmb]))\b|(?!)))?"
        rf"(?:[\s-]?(?P<after>{currency_pattern(language).pattern})(?![0-9]))?"
    )


def _power(match: re.Match[str], language: str) -> int:
    word = (match["scale"] or "").lstrip("-").strip()
    for pattern, power in front_end(language).conventions.scales.items():
        if re.fullmatch(pattern, word, re.IGNORECASE):
            return power
    return _SHORT_SCALES.get((match["short"] or "").lower(), 0)


def _imperial(after: str, language: str) -> str:
    units = front_end(language).conventions.imperial.items()
    return next((name for name, word in units if re.match(rf"[\s-]?(?:{word})\b", after)), "")


def _numbers(text: str, language: str) -> Iterator[Number]:
    for match in _number_pattern(language).finditer(text):
        marker = match["before"] or match["after"] or ""
        if match["before"] == "$" and re.fullmatch("[AC][AU]D", match["after"] or ""):
            marker = match["after"]
        ending = r"(?:st|nd|rd|th|'?s|er|e|ème|[ºª])\b|\. \w|[लरथठव][ाीे]"
        yield Number(
            *match.span(),
            numeral=match["numeral"],
            numeral_start=match.start("numeral"),
            mantissa=_mantissa(match["numeral"], language),
            power=_power(match, language),
            scale=match["scale"] or "",
            currency=marker and currency_of(marker, language),
            currency_is_word=bool(marker) and not re.fullmatch(_SYMBOL, marker),
            is_negative=bool(re.search(r"(?:^|[\s(:=ぁ-鿿])[-−]$", text[: match.start()]))
            and not re.search(r"[\d€$£%] -$", text[: match.start()]),
            imperial=_imperial(text[match.end("numeral") :], language),
            has_ending=bool(re.match(ending, text[match.end() :])),
        )


def _uses_meridiem(language: str) -> bool:
    return "{half}" in front_end(language).conventions.time


@functools.cache
def _clock_patterns(language: str) -> list[re.Pattern[str]]:
    own = front_end(language).conventions
    # Elsewhere "am" may be a word. The last dot is left to a sentence that ends on it.
    spaced_am = r"|\sam" if _uses_meridiem(language) else ""
    meridiem = rf"(?P<meridiem>\s?(?:[AaPp]\.\s?[Mm]|[AP]M|pm)|am{spaced_am})\b(?:\.(?!$))?"
    forms = [rf"{HOUR}(?:[:.]{MINUTE})?(?:\sUhr)?{meridiem}", *own.clocks, f"{HOUR}:{MINUTE}"]
    half = rf"(?P<morning>{own.morning or '(?!)'})|(?P<afternoon>{own.afternoon or '(?!)'})"
    is_half_first = own.part_of_day or not front_end(language).spaced
    frame = r"(?:(?:{half})\s?)?{time}" if is_half_first else r"{time}(?:\s(?:{half}))?"
    return [
        re.compile(frame.format(time=f"{_STARTS}(?:{form}){_ENDS}{_WORD_ENDS}", half=half))
        for form in forms
    ]


def _clock(match: re.Match[str], language: str) -> Clock:
    parts = match.groupdict()
    hour, meridiem = int(parts["hour"]) % 24, (parts.get("meridiem") or "").strip().lower()
    is_morning = bool(parts["morning"]) or meridiem.startswith("a")
    is_afternoon = bool(parts["afternoon"]) or meridiem.startswith("p")
    if hour <= 12 and (is_morning or is_afternoon):
        hour = hour % 12 + 12 * is_afternoon
    return Clock(
        *match.span(),
        hour=hour,
        minute=int(parts.get("minute") or 0),
        is_sure=is_morning or is_afternoon or hour > 12,
        has_half=is_morning or is_afternoon,
        is_foreign=int(parts["hour"]) > 12 if _uses_meridiem(language) else bool(meridiem),
    )


def _dates(text: str, language: str) -> Iterator[Date]:
    """A date that starts with its year is left as it is: it reads alike everywhere."""
    month_first = locale(language).date_formats["short"].pattern.startswith("M")
    pattern = r"(?<![\d./-])(\d\d?)([./-])(\d\d?)\2(\d{4}|(?<=/)\d\d|(?<=\d\d\.\d\d\.)\d\d)"
    for match in re.finditer(pattern + r"(?![./-]?\d)", text):
        day, month = (match[3], match[1]) if month_first else (match[1], match[3])
        if int(month) > 12:
            day, month = month, day
        form = "%d %m %Y" if len(match[4]) == 4 else "%d %m %y"
        try:
            date = datetime.datetime.strptime(f"{day} {month} {match[4]}", form).date()
        except ValueError:
            continue
        yield Date(*match.span(), date)


def _opening(first: Clock, between: str, last: Clock) -> Clock:
    """In "10:00-11:00 p.m.", the half of the day is that of both times."""
    is_range = re.fullmatch(r"\s?[-–]\s?| \w{1,5} ", between)
    shares_afternoon = last.has_half and not first.is_sure and first.hour + 12 <= last.hour
    return (
        replace(first, hour=first.hour + 12, is_sure=True)
        if is_range and shares_afternoon
        else first
    )


def hidden(text: str, start: int, end: int) -> str:
    """Blot out a span, so that no later pattern finds it and all others keep their places."""
    return text[:start] + "\0" * (end - start) + text[end:]


def find_figures(text: str, language: str) -> list[Figure]:
    found: list[Figure] = []
    text = plain_digits(text)
    for date in list(_dates(text, language)):
        found.append(date)
        text = hidden(text, date.start, date.end)
    for pattern in _clock_patterns(language):
        for match in list(pattern.finditer(text)):
            found.append(_clock(match, language))
            text = hidden(text, *match.span())
    figures = sorted([*found, *_numbers(text, language)], key=lambda figure: figure.start)
    for at, (first, last) in enumerate(itertools.pairwise(figures)):
        if isinstance(first, Clock) and isinstance(last, Clock):
            figures[at] = _opening(first, text[first.end : last.start], last)
    return figures


def _grouped(digits: str, language: str) -> str:
    """Put commas between the groups: 1,234,567, or in India 12,34,567."""
    _, size = locale(language).decimal_formats[None].grouping
    return re.sub(rf"\B(?=(?:\d{{{size}}})*\d{{3}}$)", ",", digits)


def write_numeral(number: Number, language: str) -> str:
    """Keep the digits, and whether they are grouped: a year is not, and 7.10 keeps its zero."""
    if number.mantissa is None:
        return number.numeral
    whole, _, fraction = f"{number.mantissa:f}".partition(".")
    is_grouped = not number.numeral[: len(whole)].isdecimal() and len(whole) > 3
    if is_grouped:
        group = numbers.get_group_symbol(locale(language))
        whole = _grouped(whole, language).replace(",", " " if group.isspace() else group)
    return whole + (_decimal_mark(language) + fraction if fraction else "")


def _write_number(number: Number, language: str) -> str:
    text = write_numeral(number, language)
    if number.power and number.value is not None:
        text = numbers.format_compact_decimal(
            number.value, format_type="long", locale=locale(language), fraction_digits=_MOST_DIGITS
        )
    if not number.is_money:
        return text
    pattern = locale(language).currency_formats["standard"].pattern
    if pattern.startswith("¤"):
        is_apart = number.currency.isalpha() or pattern[1].isspace()
        return number.currency + " " * is_apart + text
    return f"{text} {number.currency}"


def write(figure: Figure, language: str) -> str:
    """Write a figure in a language's notation."""
    if isinstance(figure, Number):
        return _write_number(figure, language)
    if isinstance(figure, Date):
        return dates.format_date(figure.date, "long", locale(language))
    if not figure.is_sure:
        return f"{figure.hour}:{figure.minute:02}"
    own = front_end(language).conventions
    return (own.time if figure.minute else own.whole_hour).format(
        hour=figure.hour,
        minute=figure.minute,
        hour12=figure.hour % 12 or 12,
        half="a.m." if figure.hour < 12 else "p.m.",
        part=own.part_of_day and own.part_of_day(figure.hour),
    )
