"""The words of a sentence that must come through: terms, links, codes, other scripts, names."""

import enum
import functools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from anyascii import anyascii

from s2st.mt.check.figures import currency_pattern, hidden
from s2st.mt.check.values import month_names
from s2st.text.conventions import locale
from s2st.text.frontend import front_end
from s2st.text.normalise.scripts import DEVANAGARI_LETTERS

LATIN = "A-Za-zÀ-ÖØ-öø-ɏḀ-ỿ"
HAN_AND_KANA = "々ぁ-ヺー-ヿ㐀-鿿"
_IN_WORD = f"[{LATIN}{DEVANAGARI_LETTERS}0-9]"  # of the scripts that part their words
_STARTS, _ENDS = f"(?<!{_IN_WORD})", f"(?!{_IN_WORD})"
_IN_ADDRESS = rf"[{LATIN}0-9_%+-]"
_LINK = (
    rf"(?:https?://|www\.)[!#-~{LATIN}]*[{LATIN}0-9/=_]"
    rf"|{_IN_ADDRESS}+(?:\.{_IN_ADDRESS}+)*@{_IN_ADDRESS}+(?:\.{_IN_ADDRESS}+)+"
    rf"|(?:{_IN_ADDRESS}+\.)+(?:com|org|net|edu|gov|io|info|uk|eu|de|fr|es|fi|jp|cn|br|pdf|docx?|txt)"
    rf"(?:/[!#-~]*[{LATIN}0-9/=_])?"
    rf"|[@#][{LATIN}][{LATIN}0-9_]+"
)
_TELEPHONE = (
    r"(?:\+\d{1,3}[ -]?\(?\d+\)?|\(\d{2,5}\)|0\d+)(?:[ /.-]?\d){5,}|(?:\d{1,3}-)*\d{3}-\d{4}"
)
_IN_PARTS = r"\d{4}-\d\d-\d\d|\d+:\d\d:\d\d"
_CODE = rf"[A-Z]{{2,}}-\d+|[{LATIN}]+\d[{LATIN}0-9]*(?:\.\d+)*"  # COVID-19, A320, v2.1
_VERSION = r"(?i:(?<=version )|(?<=section )|(?<=chapter ))\d+\.\d+"
_LONGEST_NAME = 4  # words; more are a heading
_SIGNS = "§<>~^=×÷±"  # a model may have no token for them


class Kind(enum.Enum):
    TERM = enum.auto()  # of the glossary
    UNREADABLE = enum.auto()  # is never shown to the model
    LITERAL = enum.auto()
    KNOWN = enum.auto()  # a country or a month, which CLDR translates
    NAME = enum.auto()
    MAYBE_NAME = enum.auto()  # has a capital, and is no everyday word
    IN_NAME = enum.auto()  # an everyday word among capitalised ones, as in New York Times


@dataclass(frozen=True)
class Kept:
    start: int
    end: int
    kind: Kind
    written: str  # in the translation
    pattern: str  # for whatever may stand for it there
    is_readable: bool = True  # whether the model has tokens for what is written
    phrase: str = ""  # the capitalised words that it is one of


def folded(text: str) -> str:
    return anyascii(text).lower()


def _bounded(text: str, endings: str = "") -> str:
    """Match text as whole words, in a script that has them."""
    before = _STARTS if re.match(_IN_WORD, text) else ""
    after = f"(?:{endings})?{_ENDS}" if re.match(_IN_WORD, text[-1]) else ""
    return before + re.sub("['’]", "['’]", re.escape(text)) + after


def _inflected(word: str, language: str) -> str:
    if front_end(language).conventions.inflects_names:  # Helsinki, Helsingissä
        return _STARTS + re.escape(word[: max(3, len(word) - 3)])
    return _bounded(word, "s")


@functools.cache
def _countries(source: str, target: str) -> dict[str, str]:
    theirs = locale(target).territories
    return {
        name: theirs[code] for code, name in locale(source).territories.items() if code in theirs
    }


@functools.cache
def _translatable(language: str) -> frozenset[str]:
    """Return capitalised words that are no names: of days, months, languages and regions."""
    own = locale(language)
    names = [
        *own.days["format"]["wide"].values(),
        *own.months["format"]["wide"].values(),
        *own.months["format"]["abbreviated"].values(),
        *own.languages.values(),
        *own.territories.values(),
    ]
    return frozenset(word for name in names for word in re.findall(r"\w+", name))


class WordFinder:
    """`pieces` counts a word's tokens for the model: 0 if it has none for some letter."""

    def __init__(
        self, source: str, target: str, terms: Mapping[str, str], pieces: Callable[[str], int]
    ) -> None:
        self._source, self._target, self._terms, self._pieces = source, target, terms, pieces
        self._own = front_end(source).conventions

    def find(self, sentence: str) -> tuple[list[Kept], str]:
        """Return the words to keep, and the sentence with them blotted out."""
        found: list[Kept] = []
        rest = sentence
        steps = (
            self._links, self._glossary_terms, self._literals, self._other_scripts,
            self._months, self._unknown_letters, self._names,
        )  # fmt: skip
        for step in steps:
            for kept in list(step(rest)):
                if "\0" not in rest[kept.start : kept.end]:
                    found.append(kept)
                    rest = hidden(rest, kept.start, kept.end)
        return sorted(found, key=lambda kept: kept.start), rest

    def _verbatim(self, match: re.Match[str], kind: Kind) -> Kept:
        if kind is not Kind.UNREADABLE and not self._pieces(match[0]):
            kind = Kind.UNREADABLE
        return Kept(*match.span(), kind, match[0], _bounded(match[0]))

    def _links(self, text: str) -> Iterator[Kept]:
        for match in re.finditer(rf"(?<![{LATIN}0-9_%+.-])(?:{_LINK}){_ENDS}", text):
            yield self._verbatim(match, Kind.UNREADABLE)

    def _glossary_terms(self, text: str) -> Iterator[Kept]:
        plain = text.casefold().replace("’", "'")
        present = [term for term in self._terms if term.casefold().replace("’", "'") in plain]
        for term in sorted(present, key=len, reverse=True):
            flags = re.NOFLAG if term.isupper() else re.IGNORECASE  # IT is not "it"
            endings = self._own.endings if len(term) > 3 or term.isupper() else "s"
            written = self._terms[term]
            pattern = _bounded(written, front_end(self._target).conventions.endings)
            if written.islower():
                pattern = f"(?i:{pattern})"
            for match in re.finditer(_bounded(term, endings), text, flags):
                yield Kept(*match.span(), Kind.TERM, written, pattern, self._pieces(written) > 0)

    def _literals(self, text: str) -> Iterator[Kept]:
        for match in re.finditer(
            rf"{_STARTS}(?<![.,])(?<!\d\s)(?:{_TELEPHONE}){_ENDS}(?![./-]\d)", text
        ):
            is_date = re.fullmatch(r"\d\d([./-])\d\d?\1\d{2,4}", match[0])
            if not is_date and not re.fullmatch(r"[1-9]00-\d+00", match[0]):  # 500-1000
                yield self._verbatim(match, Kind.UNREADABLE)
        forms = "|".join(filter(None, (self._own.street, _IN_PARTS, _CODE, _VERSION)))
        for match in re.finditer(rf"{_STARTS}(?:{forms}){_ENDS}", text):
            if not currency_pattern(self._source).match(match[0]):  # USD50
                yield self._verbatim(match, Kind.LITERAL)

    def _other_scripts(self, text: str) -> Iterator[Kept]:
        own = LATIN + (self._own.letters if front_end(self._source).spaced else HAN_AND_KANA)
        if re.search(rf"[^\W\d{own}{HAN_AND_KANA}]", locale(self._source).display_name or ""):
            return  # a language that a user added, in a script of its own
        letter = rf"[^\W\d_{own}ªºµ²³¼-¾]"
        word = rf"{letter}(?:{letter}|[\u0300-\u036f\u0591-\u0eff\u200c\u200d])*"
        for match in re.finditer(rf"{word}(?:[ ・]{word})*", text):
            yield self._verbatim(match, Kind.UNREADABLE)

    def _months(self, text: str) -> Iterator[Kept]:
        """Only beside a number, since May and March are other words too."""
        if not front_end(self._source).spaced:
            return
        for month in range(1, 13):
            theirs = locale(self._target).months["format"]
            short = theirs["abbreviated"][month].rstrip(".")
            written = [short, *month_names(month, self._target)]
            forms = "|".join(map(front_end(self._target).conventions.any_spelling, written))
            said = month_names(month, self._source)
            name = "|".join(map(front_end(self._source).conventions.any_spelling, said))
            for match in re.finditer(rf"(?<!\w){_STARTS}(?:{name})(?!\w){_ENDS}", text):
                before, after = text[: match.start()], text[match.end() :]
                if re.search(r"\d\S{0,2} (?:\w\w )?$", before) or re.match(r",? \d", after):
                    pattern = rf"(?i:{_STARTS}(?:{forms}))|(?<=\d[./])0?{month}(?=[./])"
                    yield Kept(*match.span(), Kind.KNOWN, theirs["wide"][month], pattern)

    def _names(self, text: str) -> Iterator[Kept]:
        if not front_end(self._target).writes_latin or text.isupper():
            return  # another script spells a name by its sound
        for match in re.finditer(rf"{_STARTS}[{LATIN}]{{2,}}{_ENDS}(?!['’]t\b)", text):
            word = match[0]
            if word.islower() or re.fullmatch(self._own.titles, word):
                continue
            if country := _countries(self._source, self._target).get(word):
                stem = re.escape(country[: max(4, len(country) // 2)])
                yield Kept(*match.span(), Kind.KNOWN, country, f"(?i:{stem}|{word[:-1]})")
            elif kind := self._kind_of_name(word, text[: match.start()]):
                yield Kept(*match.span(), kind, word, _inflected(word, self._target))
            elif phrase := self._phrase_around(match):
                pattern = _inflected(word, self._target)
                yield Kept(*match.span(), Kind.IN_NAME, word, pattern, phrase=phrase)

    def _phrase_around(self, word: re.Match[str]) -> str:
        if not self._own.capitals_mark_names:
            return ""
        capitalised = rf"[A-ZÀ-Þ][{LATIN}]+"
        for run in re.finditer(rf"(?<=[\w,] ){capitalised}(?: {capitalised})+", word.string):
            if run.start() <= word.start() < run.end() and run[0].count(" ") < _LONGEST_NAME:
                return run[0]
        return ""

    def _kind_of_name(self, word: str, before: str) -> Kind | None:
        is_titled = re.search(rf"\b(?:{self._own.titles})\.? $", before)
        has_inner_capital = not word.istitle() and not word.isupper()  # iPhone, McCoy
        if is_titled or has_inner_capital or not front_end(self._source).writes_latin:
            return Kind.NAME
        is_money = currency_pattern(self._source).fullmatch(word)
        if not self._own.capitals_mark_names or is_money or word in _translatable(self._source):
            return None
        is_everyday = self._pieces(word.lower()) == 1
        return None if is_everyday or word in ("AM", "PM") else Kind.MAYBE_NAME

    def _unknown_letters(self, text: str) -> Iterator[Kept]:
        for match in re.finditer(rf"[{LATIN}]+|[0-9]*[¼-¾⅐-⅞]|[{_SIGNS}]", text):
            if not self._pieces(match[0]):
                yield self._verbatim(match, Kind.UNREADABLE)
