"""Written forms in the languages that put the day first and a comma before decimals."""

import re
from collections.abc import Container, Mapping, Sequence

from num2words import num2words

from s2st.text.frontend import FrontEnd
from s2st.text.normalise import currencies as known_currencies
from s2st.text.normalise import fractions, scripts
from s2st.text.normalise.number_sign import NumberSign
from s2st.text.normalise.ranges import Ranges
from s2st.text.normalise.rewriting import LETTER, Context, Rule, any_of
from s2st.text.normalise.roman import Numeral, RomanNumerals
from s2st.text.normalise.telephone import Telephone

NUMBER = r"(?:[1-9]\d{0,2}(?:[.\u00a0\u202f ]\d{3})+(?!\d)|\d+)(?:,\d+)?"


def _abbreviation(short: str, units: Container[str] = ()) -> str:
    """Match it with or without its spaces, and with a capital first letter, but not as a unit."""
    not_unit = r"(?<!\d )" if short.rstrip(".") in units else ""
    rest = re.escape(short[1:]).replace(r"\ ", r"\s?")
    return rf"(?<![\w°]){not_unit}[{short[0]}{short[0].upper()}]{rest}" + (
        "" if "." in short else r"(?!\w)"
    )


def thousands_rule(word: str) -> Rule:
    """Write `2,5 mil` as 2.500, so that a currency or a noun meets one number."""

    def in_digits(match: re.Match[str]) -> str:
        return f"{match[1]}.{(match[2] or '').ljust(3, '0')}"

    return rf"(?<![\d.,])([1-9]\d{{0,2}})(?:,(\d{{1,3}}))? ?{word}\b", in_digits


class Continental(FrontEnd):
    """A subclass gives the words. Nouns are written `singular|form after other numbers`."""

    own_letters = scripts.LATIN
    number_sign: NumberSign
    months: Sequence[str]
    signs: Mapping[str, str]  # the words for , . - @ & and, as –, for a range
    units: Mapping[str, str]
    currencies: Mapping[str, tuple[str, str]]  # the unit, and its hundredth
    currency_signs: Mapping[str, str] = known_currencies.SIGNS  # those of `currencies`, by code
    scales: str  # a pattern for "million" and the like
    leading: Mapping[str, str]  # abbreviations that never end a sentence
    trailing: Mapping[str, str]
    of = ""  # stands between a scale and its currency
    before_cents = ""  # "and"
    between = ("", "")  # "between", and what it takes in a range
    range_endings: str  # a pattern for what may follow each number of a range, besides a unit
    labels: str  # a pattern for the words after which a number names, and does not count
    ranked: str  # a pattern for the nouns that a Roman numeral stands before as an ordinal
    roman_ending: str  # a pattern for what is written after a Roman numeral
    before_date = ""  # a pattern for the words after which 3/5 is a day and a month
    before_whole = "de[ls]?|du"  # a pattern for "of", before which it is a fraction all the same
    roman_lookalikes: frozenset[str] = frozenset()  # words that are spelt like a numeral

    def __init__(self, code: str) -> None:
        super().__init__(code)
        self.address_signs = (f" {self.signs['.']} ", f" {self.signs['@']} ")

    def say(self, number: int, kind: str = "cardinal") -> str:
        return str(num2words(number, lang=self.code, to=kind))

    def number(self, written: str) -> str:
        whole, _, fraction = re.sub(r"[.\s]", "", written).partition(",")
        parts = [self._whole(whole, 15), *([self._whole(fraction, 2)] if fraction else [])]
        return f" {self.signs[',']} ".join(parts)

    def _whole(self, digits: str, longest: int) -> str:
        if len(digits) > longest or (len(digits) > 1 and digits[0] == "0"):
            return self.digits(digits)
        return self.say(int(digits))

    def counted(self, written: str, noun: str) -> str:
        one, _, many = noun.partition("|")
        return f" {self.number(written)} {one if written == '1' else many or one} "

    def date(self, day: int, month: str, year: str) -> str:
        raise NotImplementedError

    def time(self, hour: int, minute: int) -> str:
        raise NotImplementedError

    def digits(self, digits: str) -> str:
        return " ".join(self.say(int(digit)) for digit in digits)

    def telephone(self) -> Telephone:
        raise NotImplementedError

    def roman(self, numeral: Numeral) -> str | None:
        raise NotImplementedError

    def fraction(self, fraction: fractions.Fraction, noun: str) -> str:
        """Read a proper fraction and the word after it. A unit comes as its noun."""
        raise NotImplementedError

    def agreeing(self, written: str, word: str, context: Context) -> str | None:
        """Read a whole number in the form that the word after it asks for, if it asks for one."""
        raise NotImplementedError

    def _agreeing(self, match: re.Match[str]) -> str:
        context = Context.of(match)
        if "," in match[0] or context.follows(self.labels):
            return match[0]
        return self.agreeing(match[0], context.next_word, context) or match[0]

    def _fraction(self, fraction: fractions.Fraction) -> str | None:
        day, month = fraction.top, fraction.bottom
        is_date = fraction.context.follows(self.before_date) and day <= 31 and month <= 12
        if is_date and not re.fullmatch(self.before_whole, fraction.word):
            return f"{self.date(day, self.months[month - 1], '')} {fraction.word}"
        if not fraction.is_proper:
            return None
        return self.fraction(fraction, self.units.get(fraction.word, fraction.word))

    def own_rules(self) -> Sequence[Rule]:
        """Return the rewrites that come after whole dates, and before any other number is read."""
        return ()

    def _numeric_date(self, day: str, month: str, year: str) -> str:
        return f" {self.date(int(day), self.months[int(month) - 1], self.number(year))} "

    def _money(self, symbol: str, amount: str, scale: str | None) -> str:
        unit, small = self.currencies[symbol]
        whole, _, cents = amount.partition(",")
        if scale:
            return f"{self.counted(amount, scale)}{self.of} {unit.split('|')[-1]} "
        if len(cents) > 2:
            return self.counted(amount, unit)
        count = int(cents.ljust(2, "0"))
        main = self.counted(whole, unit) if whole != "0" or not count else ""
        rest = self.counted(str(count), small) if count else ""
        return self.before_cents.join(filter(None, (main, rest)))

    def _ranges(self) -> Ranges:
        units = "|".join(map(re.escape, [*self.units, *self.currencies]))
        endings = f"{self.range_endings}|{self.scales}"
        return Ranges(self.code, f" {self.signs['–']} ", units, endings, self.between)

    def rules(self) -> Sequence[Rule]:
        sign, scale, day = self.signs, f"(?: ({self.scales}))?", r"(3[01]|[12]\d|0?[1-9])"
        symbol, amount = any_of(self.currencies), rf"{NUMBER}(?:[.,]\d+)*"
        return [
            (r"(?<=\w)@(?=\w)", f" {sign['@']} "),
            *self.number_sign.rules(),
            *known_currencies.rules(self.code, amount, self.scales, self.of, self.currency_signs),
            *((_abbreviation(k, self.units), f"{v} ") for k, v in self.leading.items()),
            self.telephone().rule(),
            *self._ranges().rules(),
            *((_abbreviation(k), f"{v} ") for k, v in self.trailing.items()),
            RomanNumerals(
                self.labels, self.ranked, self.roman, self.roman_ending, self.roman_lookalikes
            ).rule(),
            (
                rf"\b(\d{{4}})-(0[1-9]|1[0-2])-{day}\b",
                lambda m: self._numeric_date(m[3], m[2], m[1]),
            ),
            (
                rf"\b{day}[./-](1[0-2]|0?[1-9])[./-](\d{{4}})\b",
                lambda m: self._numeric_date(m[1], m[2], m[3]),
            ),
            *self.own_rules(),
            (
                r"\b(2[0-4]|[01]?\d):([0-5]\d)\b(?: h\b)?",
                lambda m: f" {self.time(int(m[1]), int(m[2]))} ",
            ),
            (r"(?<![\w)%])[-−](?=\d)", f"{sign['-']} "),
            (  # machine translation leaves amounts as English writes them
                r"\b\d{1,3}(?:,\d{3})+\.\d+|\b\d{1,3}(?:,\d{3}){2,}\b"
                r"|(?<![\d.])\d+\.\d\d?(?![.,]?\d)",
                lambda m: m[0].replace(",", "").replace(".", ","),
            ),
            fractions.rule(self._fraction),
            (rf"({NUMBER}){scale}\s?{symbol}", lambda m: self._money(m[3], m[1], m[2])),
            (rf"{symbol}\s?({NUMBER}){scale}", lambda m: self._money(m[1], m[2], m[3])),
            (r"(?<=\d)\s?[-–]\s?(?=\d)", f" {sign['–']} "),
            (
                rf"({NUMBER})\s?{any_of(self.units)}(?![\w'])",
                lambda m: self.counted(m[1], self.units[m[2]]),
            ),
            (rf"({NUMBER}) ({self.scales})\b", lambda m: self.counted(m[1], m[2])),
            (rf"(?<![\w.,/]){NUMBER}(?= {LETTER})", self._agreeing),
            (NUMBER, lambda m: f" {self.number(m[0])} "),
            (r"\b([A-Z])\.(?=\s?\w)", r"\1 "),
            (r"&", f" {sign['&']} "),
            (r" +(?=[,.;:!?]|-\w)", ""),
        ]

    def continues(self, before: str, after: str) -> bool:
        leading = "|".join(_abbreviation(short, self.units) for short in self.leading)
        return bool(re.search(f"(?:{leading})$", before + ".")) or super().continues(before, after)
