"""One try at a sentence: hiding words and figures behind stand-ins, and bringing them back."""

import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from s2st.mt.check import values
from s2st.mt.check.figures import Clock, Date, Figure, Number, write
from s2st.mt.check.words import LATIN, Kept, Kind, folded
from s2st.text.frontend import front_end

Item = Kept | Figure

# A stand-in is of its item's kind, so that the grammar around it stays right.
_NAMES = "Zorba Kovak Malko Tarek Dobrin Nakata Petrak Solano".split()
_CODES = "QX ZK XV KQ JZ VQ".split()
_SHELF = 0xF0000  # private characters, which hold the place of words while figures are compared


@dataclass(frozen=True)
class Sentence:
    text: str
    words: Sequence[Kept]
    figures: Sequence[Figure]
    languages: tuple[str, str]

    def always_masked(self) -> set[Item]:
        masked: set[Item] = {w for w in self.words if w.kind in (Kind.TERM, Kind.UNREADABLE)}
        return masked | {figure for figure in self.figures if isinstance(figure, Date)}


@dataclass(frozen=True)
class Restored:
    text: str
    lost: list[Item]
    stray: list[Figure]  # that the source has not


def _numbered(form: str, first: int) -> Iterator[str]:
    return (form.format(number) for number in itertools.count(first) if number % 10)


def _for_word(word: Kept, target: str, attempt: int) -> Iterator[str]:
    if word.kind is Kind.TERM and attempt == 0 and word.is_readable:
        yield word.written  # a model that knows it gets its gender right
    if re.fullmatch(r"[\d\W]+", word.written) and re.search(r"\d", word.written):
        yield from _numbered("{}", 583)
    is_name = word.written[0].isalpha() and word.written.istitle()
    # Into another script, a name would be spelt by its sound.
    if front_end(target).writes_latin and is_name == (attempt < 3):
        yield from _NAMES
    yield from _CODES if attempt < 3 else ()
    yield from _numbered("X{}", 1)


def _for_figure(figure: Figure, attempt: int) -> Iterator[str]:
    if isinstance(figure, Clock):
        return (f"{hour}:{minute}" for hour in range(10, 0, -1) for minute in range(47, 10, -2))
    if isinstance(figure, Date):
        return _numbered("{}", 471 + attempt)
    if figure.numeral.isdecimal() and not figure.is_money and not figure.power:
        return _numbered("{}", {1: 13, 2: 23, 4: 1983}.get(len(figure.numeral), 471) + attempt)
    if figure.is_money:
        return _numbered("${}" + figure.scale, 471 + attempt)
    return _numbered("{}" + figure.scale, 471 + attempt)


def _span(item: Item) -> tuple[int, int]:
    """Pounds that may be a weight stay in the sentence, for the model to translate."""
    if isinstance(item, Number) and not item.is_money:
        return item.start, item.numeral_start + len(item.numeral) + len(item.scale)
    return item.start, item.end


class Masking:
    """`attempt` counts from 0, and varies the stand-ins."""

    def __init__(self, sentence: Sentence, masked: Collection[Item], attempt: int) -> None:
        self._sentence, self._target = sentence, sentence.languages[1]
        self._words: dict[str, str] = {}  # stand-ins, by what is written in the end
        self._figures: dict[Figure, str] = {}
        self.text = sentence.text
        for item in sorted(masked, key=lambda item: -item.start):
            if isinstance(item, Kept):
                choices = _for_word(item, self._target, attempt)
                stand_in = self._words.get(item.written) or self._unused(choices, item.written)
                self._words[item.written] = stand_in
            else:
                stand_in = self._figures[item] = self._unused(_for_figure(item, attempt))
            start, end = _span(item)
            self.text = self.text[:start] + stand_in + self.text[end:]

    def _unused(self, choices: Iterator[str], own: str = "") -> str:
        taken = " ".join([self._sentence.text, *self._words.values(), *self._figures.values()])
        for choice in choices:
            digits = re.fullmatch(r"\$?([\d:]+)\D*", choice)
            if choice == own or (digits[1] if digits else choice).lower() not in taken.lower():
                return choice
        return "0:01"  # two hundred times of day in one sentence: the check will fail it

    def disguised(self, translation: str) -> str:
        """Put the stand-ins into target text that was restored earlier."""
        figures = {write(figure, self._target): text for figure, text in self._figures.items()}
        for written, stand_in in (self._words | figures).items():
            whole = rf"(?<![{LATIN}0-9]){re.escape(written)}(?![0-9])"
            translation = re.sub(whole, stand_in, translation, count=1)
        return translation

    def restore(self, translation: str) -> Restored:
        shelf: list[str] = []

        def shelved(text: str) -> str:
            shelf.append(text)
            return chr(_SHELF + len(shelf) - 1)

        text, lost = translation, list[Item]()
        words = {word.written: word for word in self._sentence.words}
        # Longer words go first, or a name would be taken out of its street.
        for word in sorted(words.values(), key=lambda word: -len(word.written)):
            stand_in = self._words.get(word.written, word.written)
            if stand_in != word.written:
                pattern = rf"(?<![A-Z0-9]){re.escape(stand_in)}(?![A-Z0-9])"
                text, count = re.subn(pattern, shelved(word.written), text)
            else:
                text = _respelt(text, word)
                count = len(re.findall(word.pattern, text))
                if re.search(r"\d", word.written):
                    text = re.sub(word.pattern, lambda match: shelved(match[0]), text)
            if not count and not any(re.search(word.pattern, each) for each in shelf[:-1]):
                lost += [own for own in self._sentence.words if own.written == word.written]

        own = self._sentence
        compared = values.compare(own.text, own.figures, self._figures, text, own.languages)
        text = compared.text.translate({_SHELF + n: each for n, each in enumerate(shelf)})
        return Restored(text, [*lost, *compared.lost], compared.stray)


def _respelt(text: str, word: Kept) -> str:
    """Give a name back the accents or capitals that the model changed."""
    if word.kind not in (Kind.NAME, Kind.MAYBE_NAME) or re.search(word.pattern, text):
        return text

    def mended(match: re.Match[str]) -> str:
        is_same = folded(match[0]) == folded(word.written) and not match[0].islower()
        return word.written if is_same and not word.written.isascii() else match[0]

    return re.sub(f"[{LATIN}]+", mended, text)
