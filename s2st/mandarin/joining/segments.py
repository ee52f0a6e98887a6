"""The segments of a syllable: what they are called, what is measured of them, and CART's questions.

A syllable has up to four: its initial, its glide, and the two halves of its rhyme.
"""

from collections.abc import Sequence

import numpy as np

from s2st.mandarin.prosody.script import (
    COMMA,
    END,
    FINALS,
    INITIALS,
    MANNER,
    MANNERS,
    TONES,
    Script,
)
from s2st.support.arrays import Bools, Floats, Ints
from s2st.text.phonetics import phones, pinyin

SLOTS = 4
# Stored inventories refer to these by position. Kind 0 is silence.
_GLIDES = ("j", "w", "ɥ")
_RHYMES = tuple(dict.fromkeys([*(f.split()[-1] for f in pinyin.FINALS.values()), "ɨ", "ɨ˞"]))
KINDS = ("_", *pinyin.INITIALS.values(), *_GLIDES, *(f"{r}/{h}" for r in _RHYMES for h in "12"))
# A segment's features open with its four resonances, their changes a frame, and the same of
# their bandwidths.
PROSODIC = slice(16, 21)
F0, F0_CHANGE, ENERGY, ENERGY_CHANGE, DURATION = range(16, 21)
FEATURES = 21


def kinds_of(syllables: Sequence[Sequence[str]]) -> Ints:
    """Return (S, 4) kinds from each syllable's phones. An empty or foreign slot has 0."""
    found = np.zeros((len(syllables), SLOTS), np.int64)
    for row, syllable in zip(found, syllables, strict=True):
        *onset, rhyme = syllable
        if rhyme in _RHYMES and all(phone in KINDS for phone in onset):
            for phone in onset:
                row[int(phone in _GLIDES)] = KINDS.index(phone)
            row[2:] = KINDS.index(f"{rhyme}/1"), KINDS.index(f"{rhyme}/2")
    return found


def _resonance(kind: str, by_class: dict[str, int], otherwise: int) -> int:
    """Return the Hz of the first phonetic class that a kind is in. A rhyme may end in another."""
    phone, _, half = kind.partition("/")
    classes, prefix = phones.classes(phone), "end " if half == "2" else ""
    return next((hertz for name, hertz in by_class.items() if prefix + name in classes), otherwise)


def first_targets() -> Floats:
    """Return (kinds, 4) Hz: rough resonances by phonetic class, for training to start from."""
    first = {"close": 350, "mid": 550, "open": 800}
    second = {"palatal": 2200, "front": 2000, "back": 1000, "labial": 1000, "coronal": 1700}
    rows = [
        [_resonance(kind, first, 350), _resonance(kind, second, 1450), 2750, 3900] for kind in KINDS
    ]
    return np.array(rows, float)


def summaries(tracks: Floats, edges: Ints) -> tuple[Floats, Floats]:
    """Return the (N, D) means and mean changes of (T, D) tracks, between (N + 1,) edges."""
    both = (tracks, np.gradient(tracks, axis=0))
    means, changes = (np.add.reduceat(x, edges[:-1]) / np.diff(edges)[:, None] for x in both)
    return means, changes


def answers(script: Script, kinds: Ints, pause: Floats) -> Bools:
    """Return (S, 4, Q) for the features of the paper's Table 1, and the neighbouring tones.

    A sub-phrase ends at any of the (S,) pauses, and a phrase at punctuation.
    """
    index = np.arange(len(script))
    closes = (pause > 0) | (script.juncture >= COMMA)
    next_closing = np.minimum.accumulate(np.where(closes, index, len(index))[::-1])[::-1]
    last_opening = np.maximum.accumulate(np.where(np.roll(closes, 1), index, 0))
    until, since = next_closing - index, index - last_opening
    in_word = script.place, script.word_size - 1 - script.place
    tones = script.tone, script.preceding(script.tone, TONES), script.following(script.tone, TONES)
    of_syllable = np.hstack([
        script.initial[:, None] == np.arange(len(INITIALS)),
        MANNER[script.initial, None] == np.arange(MANNERS),
        script.final[:, None] == np.arange(len(FINALS)),
        *(values[:, None] == np.arange(TONES + 1) for values in tones),
        *(values[:, None] <= np.arange(3) for values in in_word),
        *(v[:, None] <= [0, 1, 2, 4, 7, 11] for v in (since, until, script.since, script.until)),
        script.juncture[:, None] == END,
    ])  # fmt: skip
    slots = np.broadcast_to(np.tri(SLOTS, dtype=bool), (len(script), SLOTS, SLOTS))
    shared = np.repeat(of_syllable[:, None], SLOTS, axis=1)
    return np.concatenate([kinds[..., None] == np.arange(len(KINDS)), slots, shared], axis=2)
