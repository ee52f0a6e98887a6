"""The `psola` inventory: choosing a recording of each syllable, and marking its periods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from s2st.adaptation.example import Example
from s2st.audio.frames import HOP
from s2st.audio.io.encode import to_pcm
from s2st.corpus.manifest import Row
from s2st.hsmm.syllables import syllable_frames
from s2st.mandarin.inventory import Syllables
from s2st.mandarin.joining.overlap_add import pitch_marks
from s2st.mandarin.prosody import script
from s2st.mandarin.prosody.measuring import decibels
from s2st.mandarin.prosody.script import LANGUAGE, MANNER
from s2st.support.arrays import Floats, Ints
from s2st.text.frontend import front_end

# A level tone has the most even periods. The third creaks, and the neutral one is short.
_BEST_TONES = (1, 2, 4, 3, 5)
_LEAST_PERIODS = 8
_VOWEL_DB, _TAIL_DB, _NOISE_DB = 20, 18, 42  # below the peak: the edges of what is kept


@dataclass(frozen=True)
class Cut:
    base: int
    samples: Floats  # (n,) at 16 kHz
    final: int  # the sample at which it starts
    marks: Ints


def candidates(rows: Sequence[Row]) -> list[list[Row]]:
    """Group the recordings of single syllables by base syllable, the most promising first."""
    groups: dict[str, list[tuple[int, Row]]] = {}
    for row in rows:
        found = [s for word in front_end(LANGUAGE).words(row.text) for s in word.syllables]
        if len(found) == 1 and found[0].name:
            groups.setdefault(found[0].name, []).append((_BEST_TONES.index(found[0].tone), row))
    return [[row for _, row in sorted(own, key=lambda pair: pair[0])] for own in groups.values()]


def cut(samples: Floats, example: Example) -> Cut | None:
    """Trim (n,) samples of one syllable, or return None if it has no steady voice."""
    frames, text = example.frames, script.read(example.words)
    level = decibels(frames.cepstrum)
    level -= level.max()
    vowel = np.flatnonzero(frames.voiced & (level > -_VOWEL_DB))
    if not len(vowel):
        return None
    end, manner = np.flatnonzero(level > -_TAIL_DB)[-1] + 1, MANNER[text.initial[0]]
    start = final = voice = int(vowel[0])
    if manner == 1:
        start = voice = int(np.flatnonzero(frames.voiced)[0])
        aligned = syllable_frames(example.words, example.contexts, example.boundaries)[0, 1]
        final = min(max(aligned, start + 6), start + (end - start) // 3)
    elif manner:
        quiet = np.flatnonzero(level[: max(final - 2, 0)] < -_NOISE_DB)
        start = int(quiet[-1]) if len(quiet) else 0
    end = min(end * HOP, len(samples))
    if end <= final * HOP:
        return None
    marks = pitch_marks(samples, np.exp(frames.log_f0), voice * HOP, end) - start * HOP
    own = samples[start * HOP : end]
    if len(marks) < _LEAST_PERIODS:
        return None
    return Cut(int(text.base[0]), 0.5 * own / np.abs(own).max(), (final - start) * HOP, marks)


def assemble(cuts: Sequence[Cut]) -> Syllables:
    starts = np.cumsum([0, *(len(each.samples) for each in cuts)])
    placed = list(zip(cuts, starts, strict=False))
    return Syllables(
        np.array([each.base for each in cuts]),
        np.array([[at, at + each.final, at + len(each.samples)] for each, at in placed]),
        to_pcm(np.concatenate([each.samples for each in cuts])),
        np.concatenate([each.marks + at for each, at in placed]).astype(np.int32),
    )
