"""What the live benchmarks share: fluent speech, and the delays of a timed run on it."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, field

import common
import jiwer
import numpy as np

from s2st.asr.policy import Recognisers
from s2st.asr.protocol import TimedWord
from s2st.audio.endpoint import BLOCK_SECONDS, VoiceDetector, utterances
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.corpus.manifest import Row
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end

PAUSE_SECONDS = 0.3


def without_long_pauses(samples: Floats) -> Floats:
    """Cut each pause in (n,) samples at 16 kHz to 0.3 s, as the voice detector hears it."""
    kept: list[Floats] = []
    pause: list[Floats] = []
    most = int(PAUSE_SECONDS / BLOCK_SECONDS)
    for block, probability in VoiceDetector().feed(samples):
        if probability < 0.5:
            pause.append(block)
            continue
        kept += pause if len(pause) <= most else pause[: most // 2] + pause[most // 2 - most :]
        kept.append(block)
        pause = []
    return np.concatenate(kept + pause[:3])


def fluent_minute(rows: Sequence[Row], seconds: float = 60) -> tuple[Floats, str]:
    """Return whole clips that last at least so long, as (n,) samples at 16 kHz, and their text."""
    for count in range(1, len(rows) + 1):
        clips = np.concatenate([decode.read(row.path) for row in rows[:count]])
        if len(clips) >= seconds * SAMPLE_RATE:
            sound = without_long_pauses(clips)
            if len(sound) >= seconds * SAMPLE_RATE:
                break
    return without_long_pauses(clips), " ".join(row.text or "" for row in rows[:count])


def timed_words(sound: Floats) -> list[TimedWord]:
    """Return the words and their times, by whisper-base with all the sound at hand."""
    recogniser = Recognisers("base", loaded=common.LOADED).for_speech("en")
    heard = recogniser.transcribe(list(utterances([sound])), "en")
    return [word for transcript in heard for word in transcript.words]


def word_errors(truths: Sequence[str], texts: Sequence[str], language: str = "en") -> float:
    comparable = front_end(language).comparable
    return float(jiwer.wer(list(map(comparable, truths)), list(map(comparable, texts))))


def _keys(words: Sequence[str]) -> list[str]:
    return ["".join(filter(str.isalnum, word.lower())) for word in words]


@dataclass
class Captions:
    """What a screen showed, and when."""

    committed: list[str] = field(default_factory=list)
    committed_at: list[float] = field(default_factory=list)
    guesses: list[tuple[float, int, list[str]]] = field(default_factory=list)  # and words before

    def commit(self, at: float, text: str) -> None:
        self.committed += text.split()
        self.committed_at += [at] * len(text.split())

    def guess(self, at: float, text: str) -> None:
        self.guesses.append((at, len(self.committed), text.split()))

    def delays(self, truth: Sequence[TimedWord]) -> tuple[list[float], list[float]]:
        """Return the seconds from each word's end to its first showing, and to its commitment.

        A word counts as shown once it stands in a guess as it was later committed.
        """
        final, shown_at = _keys(self.committed), list(self.committed_at)
        for at, before, guess in self.guesses:
            later = final[before : before + len(guess) + 2]
            for _, start, size in _matches(_keys(guess), later):
                for index in range(before + start, before + start + size):
                    shown_at[index] = min(shown_at[index], at)
        shown, committed = [], []
        for theirs, ours, size in _matches(_keys([word.text for word in truth]), final):
            for step in range(size):
                shown.append(shown_at[ours + step] - truth[theirs + step].end)
                committed.append(self.committed_at[ours + step] - truth[theirs + step].end)
        return shown, committed


def _matches(one: list[str], other: list[str]) -> list[difflib.Match]:
    return difflib.SequenceMatcher(None, one, other, autojunk=False).get_matching_blocks()


def onset(sound: Floats) -> float:
    """Return the seconds up to the first word in (n,) samples at 16 kHz."""
    return next(utterances([sound])).onset


def hesitating(clip: Floats) -> Floats:
    """Put 1 s of silence into (n,) samples at 16 kHz, where its middle word starts."""
    words, block = timed_words(clip), SAMPLE_RATE // 100
    middle = round(100 * words[len(words) // 2].start)
    power = clip[: len(clip) // block * block].reshape(-1, block).var(axis=1)
    at = (middle - 8 + int(power[middle - 8 : middle + 9].argmin())) * block
    return np.concatenate([clip[:at], np.zeros(SAMPLE_RATE, np.float32), clip[at:]])
