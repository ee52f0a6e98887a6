"""Ranges: the dash between two amounts, times, years, days or months becomes a word."""

import re
from dataclasses import dataclass

from babel import Locale

from s2st.text.normalise.rewriting import LETTER, Context, Rule, any_of

_DASH = "[-–—~〜ー]"
_NUMBER = r"(?>\d{4}-\d\d-\d\d|\d+(?:[.,:/\u00a0\u202f]\d+| \d{3}(?!\d))*)"


@dataclass(frozen=True)
class Ranges:
    """A language's words for a range, and patterns for what may follow each of its numbers."""

    language: str
    to: str  # with its spaces
    units: str  # said once, after the second number
    endings: str  # said after each: a.m., million
    between: tuple[str, str] = ("", "")  # "between", and what it takes in place of `to`
    thousands: str = ""  # the separator that keeps an amount from being read as a year
    repeats_unit: bool = False

    def rules(self) -> list[Rule]:
        """Return rewrites that come before any date, time or amount is read."""
        start = rf"(?<!{LETTER})(?<![\d$€£¥/-])(?<!\d[.,:])"
        numbers = rf"{start}{self._end('low')}(?P<dash> {_DASH} |{_DASH} ?){self._end('high')}"
        return [
            (rf"{numbers}(?![-/]\d| ?=)", self._numbers),
            (rf"(?<!{LETTER})([IVX]+(?:e|\.)?)[-–](?=[IVX]+e?(?!{LETTER}))", rf"\1{self.to}"),
            *self._calendar_rules(),
        ]

    def _end(self, name: str) -> str:
        return (
            rf"(?P<{name}_minus>[-−])?(?P<{name}_sign>[$€£¥] ?)?(?P<{name}>{_NUMBER})"
            rf"(?P<{name}_ending> ?(?:{self.endings})(?!{LETTER}))?"
            rf"(?P<{name}_unit> ?(?:{self.units})(?!{LETTER}))?"
        )

    def _numbers(self, match: re.Match[str]) -> str:
        low, high = _End.of(match, "low"), _End.of(match, "high")
        if " " in match["dash"] and not _belong_together(low, high):
            return match[0]  # a dash between two clauses
        if not high.sign and not re.search("[$€£¥]", high.unit):
            high.sign = low.sign
        has_cents = re.search(r"[.,]\d\d?$", low.number) and not high.ending  # $1.5-$2 million
        if not low.ending and not has_cents and not self.repeats_unit:
            low.sign = "" if low.sign.strip() == high.sign.strip() else low.sign
            low.unit = "" if low.unit.strip() == high.unit.strip() else low.unit
        if (high.sign or high.unit) and re.fullmatch(r"\d{4}", low.number):
            low.number = low.number[0] + self.thousands + low.number[1:]
        between, conjunction = self.between
        return f"{low}{conjunction if Context.of(match).follows(between) else self.to}{high}"

    def _calendar_rules(self) -> list[Rule]:
        """Join Monday-Friday, Mon-Fri and 3 May - 5 June."""
        locale = Locale(self.language)
        days, months = locale.days["stand-alone"], locale.months["format"]["wide"]
        in_full: dict[str, str] = {name.lower(): name for name in days["wide"].values()}
        in_full |= {
            short.lower().rstrip("."): days["wide"][day]
            for day, short in days["abbreviated"].items()
        }
        weekday, month = any_of(in_full), any_of(months.values())
        return [
            (
                rf"(?i)(?<!{LETTER}){weekday}\.? ?{_DASH} ?{weekday}(?:\.(?= ?\d))?(?!{LETTER})",
                lambda m: self.to.join(
                    in_full.get(day.lower(), day) for day in map(str, m.groups())
                ),
            ),
            (
                rf"(?<!{LETTER})({month}(?: \d{{1,4}})?) ?{_DASH} ?"
                rf"(?=(?:\d\d?\.? (?:de )?)?{month}(?!{LETTER}))",
                rf"\1{self.to}",
            ),
        ]


@dataclass
class _End:
    minus: str
    sign: str  # of a currency
    number: str
    ending: str
    unit: str

    @staticmethod
    def of(match: re.Match[str], name: str) -> "_End":
        parts = ("_minus", "_sign", "", "_ending", "_unit")
        return _End(*(match[name + part] or "" for part in parts))

    def __str__(self) -> str:
        return self.minus + self.sign + self.number + self.ending + self.unit

    @property
    def is_measured(self) -> bool:
        return not str(self).isdigit()

    @property
    def size(self) -> tuple[int, str]:
        digits = re.sub(r"\D", "", self.number)
        return len(digits), digits


def _belong_together(low: _End, high: _End) -> bool:
    return bool(high.ending) or (low.is_measured and high.is_measured) or low.size < high.size
