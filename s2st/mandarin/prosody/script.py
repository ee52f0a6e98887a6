"""What the text says about each of its syllables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from s2st.support.arrays import Bools, Ints
from s2st.text.phonetics import pinyin
from s2st.text.phonetics.contexts import Word

LANGUAGE = "zh"
TONES = 5
INSIDE, BETWEEN, COMMA, END = range(4)  # the juncture after a syllable
# Stored models refer to these by position. The last final stands for any foreign syllable.
INITIALS = ("", *pinyin.INITIALS)
FINALS = (*pinyin.FINALS, "?")
BASES = len(INITIALS) * len(FINALS)
_MANNERS = ("m n l r", "b d g", "p t k", "z zh j", "c ch q", "f h s sh x")
MANNERS = len(_MANNERS) + 1
_MANNER_OF = {initial: k for k, group in enumerate(_MANNERS, 1) for initial in group.split()}
# (initials,) 0 for none, 1 for sonorants, and then the kinds of voiceless consonants.
MANNER = np.array([_MANNER_OF.get(initial, 0) for initial in INITIALS])
_PARTS_OF_SPEECH = "nvadrpcumqft"  # the first letters of jieba's tags


@dataclass(frozen=True)
class Script:
    """One or more sentences. Every field is (S,), one entry for each syllable."""

    tone: Ints  # from 0; 4 is the neutral tone
    initial: Ints
    final: Ints
    place: Ints  # syllables before it in its word
    word_size: Ints
    word: Ints  # words before its own in the phrase
    words: Ints  # in the phrase
    since: Ints  # syllables before it in the phrase
    until: Ints  # and after it
    part_of_speech: Ints
    juncture: Ints

    def __len__(self) -> int:
        return len(self.tone)

    @property
    def base(self) -> Ints:
        return self.initial * len(FINALS) + self.final

    @property
    def closes(self) -> Bools:
        """True for the last syllable of each sentence, and of a clause that is spoken alone."""
        is_last = np.arange(len(self.juncture)) == len(self.juncture) - 1
        return np.asarray((self.juncture == END) | is_last)

    @property
    def opens(self) -> Bools:
        """True for the first syllable of each sentence."""
        return np.roll(self.closes, 1)

    def following(self, values: Ints, blank: int = 0) -> Ints:
        """Return the (S,) value of each syllable's successor in its sentence."""
        return np.where(self.closes, blank, np.roll(values, -1))

    def preceding(self, values: Ints, blank: int = 0) -> Ints:
        return np.where(self.opens, blank, np.roll(values, 1))

    def answers(self) -> Bools:
        """Return (S, Q): the answers to every question that a tree may ask. Add at the end."""
        junctures = (self.juncture, self.preceding(self.juncture, END))
        tones = (self.tone, self.following(self.tone, TONES), self.preceding(self.tone, TONES))
        tags = (self.part_of_speech, self.following(self.part_of_speech))
        counts = (self.place, self.word_size, self.following(self.word_size), self.word)
        return np.hstack([
            *(values[:, None] == np.arange(TONES + 1) for values in (*junctures, *tones)),
            *(values[:, None] == np.arange(len(_PARTS_OF_SPEECH) + 1) for values in tags),
            *(values[:, None] <= np.arange(4) for values in counts),
            *(values[:, None] <= [0, 1, 2, 3, 5, 8, 12] for values in (self.since, self.until)),
            self.following(MANNER[self.initial])[:, None] == np.arange(MANNERS),
        ])  # fmt: skip


def read(words: Sequence[Word], may_go_on: bool = False) -> Script:
    """Describe Mandarin words. The last ends a sentence, unless it has a comma and `may_go_on`."""
    rows: list[tuple[int, ...]] = []
    start = 0
    for stop, word in enumerate(words, 1):
        is_last = stop == len(words)
        if word.mark or is_last:
            closing = COMMA if word.mark == "," and (may_go_on or not is_last) else END
            rows += _phrase_rows(words[start:stop], closing)
            start = stop
    return Script(*np.array(rows, np.int64).T)


def _phrase_rows(phrase: Sequence[Word], closing: int) -> Iterator[tuple[int, ...]]:
    """Yield the fields of `Script` for each syllable. `closing` is the juncture after the last."""
    since, until = 0, sum(len(word.syllables) for word in phrase) - 1
    for index, word in enumerate(phrase):
        word_size = len(word.syllables)
        part_of_speech = _PARTS_OF_SPEECH.find(word.part_of_speech or "?") + 1
        for place, syllable in enumerate(word.syllables):
            initial, final = pinyin.parts(syllable.name) if syllable.name else ("", "?")
            after_word = BETWEEN if until else closing
            juncture = INSIDE if place < word_size - 1 else after_word
            sounds = syllable.tone - 1, INITIALS.index(initial), FINALS.index(final)
            in_phrase = index, len(phrase), since, until
            yield *sounds, place, word_size, *in_phrase, part_of_speech, juncture
            since, until = since + 1, until - 1


def joined(scripts: Sequence[Script]) -> Script:
    columns = zip(*(vars(script).values() for script in scripts), strict=True)
    return Script(*map(np.concatenate, columns))
