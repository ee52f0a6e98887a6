"""From words to the generator's filters, a clause at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from s2st.support.arrays import Floats, Ints
from s2st.text.phonetics.contexts import Word
from s2st.tts.natural import envelope
from s2st.tts.natural.carriers import Carrier
from s2st.tts.natural.generator import Generator
from s2st.tts.natural.kokoro import MAX_SYMBOLS, Kokoro
from s2st.tts.natural.source_filter import Filters
from s2st.tts.natural.spelling import spell_word
from s2st.tts.natural.stock import TIMBRE, stock

# Kokoro's prosody suffers on scraps, but the listener waits for the first clause.
_MIN_FIRST_SYMBOLS, _MIN_SYMBOLS = 20, 35
# Well inside its limit: it hurries on long input, and memory grows with the length.
_MAX_CLAUSE_SYMBOLS = 220
# Kokoro puts silence at each end, and takes it from the words if the symbols there are shortened.
_INNER = slice(1, -3)  # all but the start, the last phone, the mark and the end
_SHARPENING = 1.0


def clauses(words: Sequence[Word], language: str) -> Iterator[tuple[Sequence[Word], str]]:
    """Yield runs of words that Kokoro speaks at once, each with its symbols."""
    spelt = [spell_word(word, language)[-MAX_SYMBOLS:] for word in words]
    start = size = 0
    for end, word in enumerate(words, 1):
        size += len(spelt[end - 1]) + 1
        is_full = end == len(words) or size + len(spelt[end]) > _MAX_CLAUSE_SYMBOLS
        is_enough = size >= (_MIN_SYMBOLS if start else _MIN_FIRST_SYMBOLS)
        if is_full or word.mark in (".", "?") or (word.mark and is_enough):
            yield words[start:end], " ".join(spelt[start:end])
            start, size = end, 0


def whole_steps(durations: Floats, speed: float) -> Ints:
    """Round (N,) durations to one step or more, so that together they are `speed` times as fast.

    Most are near 2, so plain rounding would change the pace in jumps.
    """
    scales = np.geomspace(0.7, 1.4, 57)[:, None] / speed
    trials = np.maximum(np.rint(scales * durations), 1).astype(int)
    return np.asarray(trials[np.abs(trials.sum(axis=1) - durations.sum() / speed).argmin()])


@dataclass(frozen=True)
class Clause:
    """T frames in the carrier's voice."""

    pitch: Floats  # (T,) Hz
    hidden: Floats  # (T, 256) the generator's last layer
    filters: Filters


@dataclass(frozen=True)
class Reader:
    kokoro: Kokoro
    generator: Generator

    def features(self, symbols: str, carrier: Carrier, rate: float) -> tuple[Floats, ...]:
        """Return Kokoro's (T, 512) features, the (T,) pitch in Hz, and the (256,) style."""
        style = stock().style(carrier.timbre_mix, carrier.prosody_mix, len(symbols))
        encoded = self.kokoro.encode(symbols, style)
        steps = whole_steps(encoded.durations, 1.0)
        steps[_INNER] = whole_steps(encoded.durations[_INNER], carrier.speed * rate)
        reading = self.kokoro.read(encoded, steps, style)
        if carrier.log_f0 is not None:
            reading = reading.with_pitch(carrier.log_f0, carrier.range_factor)
        return self.kokoro.features(reading, style), reading.pitch, style

    def read(self, symbols: str, carrier: Carrier, rate: float = 1.0) -> Clause:
        features, pitch, style = self.features(symbols, carrier, rate)
        hidden = self.generator.hidden(features, pitch, style[:TIMBRE])
        filters = envelope.sharpened(self.generator.filters(hidden), _SHARPENING)
        return Clause(pitch, hidden, filters)
