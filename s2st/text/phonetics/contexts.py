"""Full-context labels: one row of small integers for each phone."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from s2st.support.arrays import Ints
from s2st.text.phonetics import phones

MARKS = ("", ",", ".", "?")
MAX_COUNT = 24  # counts and positions stop here
_MAX_WORDS = 60  # of a sentence, before it is generated phrase by phrase

# Stored trees refer to columns by position: add at the end, and never change a meaning.
COLUMNS = (
    *("phone-2", "phone-1", "phone", "phone+1", "phone+2", "syllable vowel"),
    *("phones before in syllable", "phones after in syllable", "onset, nucleus or coda"),
    *("phones before in word", "phones after in word"),
    *("stress-1", "stress", "stress+1", "syllable size-1", "syllable size", "syllable size+1"),
    *("syllables before in word", "syllables after in word"),
    *("syllables before in phrase", "syllables after in phrase"),
    *("stresses before in phrase", "stresses after in phrase"),
    *("syllables since stress", "syllables until stress"),
    *("content word-1", "content word", "content word+1", "word size", "word size+1"),
    *("words before in phrase", "words after in phrase", "phrase size", "mark-1", "mark"),
    *("tone-2", "tone-1", "tone", "tone+1", "tone+2"),
)
PHONE_COLUMNS = 6  # the first columns hold indices into the phone inventory
PHONE = COLUMNS.index("phone")
TONE = COLUMNS.index("tone")


@dataclass(frozen=True)
class Syllable:
    size: int  # phones
    tone: int  # from 1, in the language's own numbering
    name: str = ""  # in Mandarin, its pinyin without the tone


@dataclass(frozen=True)
class Word:
    phonemes: tuple[str, ...]
    mark: str = ""  # one of MARKS: how the phrase ends, if it ends after this word
    pause: bool = False  # whether silence follows
    syllables: tuple[Syllable, ...] = ()  # given by the languages with tones or pitch accent
    part_of_speech: str = ""
    punctuation: str = ""  # what was written, where `mark` cannot tell: one of ! ? ; :

    def split(self) -> list[list[str]]:
        """Return the phonemes of each syllable."""
        if not self.syllables:
            return phones.syllables(self.phonemes)
        rest = iter(self.phonemes)
        return [list(itertools.islice(rest, syllable.size)) for syllable in self.syllables]


def sentences(words: Sequence[Word]) -> Iterator[Sequence[Word]]:
    """Yield the runs of words that are generated at once."""
    start = 0
    for end, word in enumerate(words, 1):
        is_long = word.pause and end - start >= _MAX_WORDS
        if word.mark in (".", "?") or is_long or end == len(words):
            yield words[start:end]
            start = end


def phone_ids(word: Word, inventory: Sequence[str]) -> list[int]:
    return [phones.nearest(phones.unstressed(p), inventory) for p in word.phonemes]


def contexts(words: Sequence[Word], inventory: Sequence[str], leading_pause: bool = True) -> Ints:
    """Return (phones, len(COLUMNS)), pauses included. `inventory[0]` is the pause."""
    pause = [0] * len(COLUMNS)
    rows = [pause] if leading_pause else []
    previous_mark, phrase = ".", []
    for index, word in enumerate(words):
        phrase.append(word)
        if word.mark or word.pause or index == len(words) - 1:
            mark = word.mark or ","
            marks = [MARKS.index(previous_mark), MARKS.index(mark)]
            rows += _phrase_rows(phrase, inventory, marks)
            rows += [pause] if word.pause else []
            previous_mark, phrase = mark, []
    table = np.array(rows, np.int32)
    table[:, PHONE_COLUMNS:] = np.minimum(table[:, PHONE_COLUMNS:], MAX_COUNT)
    padded = np.pad(table[:, PHONE], 2)
    for column in range(5):
        table[:, column] = padded[column : column + len(table)]
    return table.astype(np.uint8)


def _phrase_rows(
    phrase: list[Word], inventory: Sequence[str], marks: list[int]
) -> Iterator[list[int]]:
    """Yield each phone's row, with its neighbours still blank."""
    split = [word.split() for word in phrase]
    flat = [syllable for word in split for syllable in word]
    # These lists have a blank at each end, so item k + 1 describes syllable or word k.
    stress = [0, *(max(map(phones.stress, syllable)) for syllable in flat), 0]
    size = [0, *map(len, flat), 0]
    content = [0, *(1 + (2 in map(phones.stress, word.phonemes)) for word in phrase), 0]
    word_size = [0, *map(len, split), 0]
    stressed = [k for k in range(len(flat)) if stress[k + 1] == 2]
    tones = [0, 0, *(s.tone for word in phrase for s in word.syllables), *[0] * (len(flat) + 2)]
    k = 0
    for w, word in enumerate(split):
        ids, done = phone_ids(phrase[w], inventory), 0
        word_part = [*content[w : w + 3], *word_size[w + 1 : w + 3], w, len(phrase) - 1 - w]
        for s, syllable in enumerate(word):
            before, after = [i for i in stressed if i < k], [i for i in stressed if i > k]
            shared = [
                *(*stress[k : k + 3], *size[k : k + 3], s, len(word) - 1 - s),
                *(k, len(flat) - 1 - k, len(before), len(after)),
                *(k - before[-1] if before else 0, after[0] - k if after else 0),
                *(*word_part, len(flat), *marks, *tones[k : k + 5]),
            ]
            kinds = [phones.classes(phones.unstressed(p)) for p in syllable]
            nucleus = next((i for i, kind in enumerate(kinds) if "syllabic" in kind), 0)
            for i in range(len(syllable)):
                role = 1 + (i > nucleus) - (i < nucleus)
                position = [i, len(syllable) - 1 - i, role, done + i, len(ids) - 1 - done - i]
                yield [0, 0, ids[done + i], 0, 0, ids[done + nucleus], *position, *shared]
            done, k = done + len(syllable), k + 1
