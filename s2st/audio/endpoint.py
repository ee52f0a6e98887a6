"""Cutting a stream of sound into utterances, with Silero VAD."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from s2st.audio.frames import SAMPLE_RATE
from s2st.support.arrays import Bools, Floats

BLOCK = 512  # samples that the detector judges at a time, 32 ms
BLOCK_SECONDS = BLOCK / SAMPLE_RATE
_CONTEXT = 64  # samples of the block before that it sees too
_BLOCKS_AT_ONCE = 32
_FRESH_STATE = dict.fromkeys("hc", np.zeros((1, 1, 128), np.float32))
_FORGETTING_BLOCKS = 10  # of a pause
_START_PROBABILITY = 0.5
_STOP_PROBABILITY = 0.35  # lower, so that a weak sound inside a word does not end it
_LEAD_BLOCKS = 8  # kept from before the onset: the detector is late on soft consonants
_RESUMING_BLOCKS = 5  # the same, after a pause that is shortened
_ONSET_POWER = 0.003  # of the loudest block
_ONSET_OVER_BACKGROUND = 4.0  # times the power of the quietest block
_CLEAN_RANGE_DB = 26  # clean speech has about 40, and speech 10 dB above noise about 18
_MIN_SPEECH_BLOCKS, _MIN_VOICED_BLOCKS = 5, 2  # anything shorter is a click
LEAST_VOICED_SECONDS = 0.08  # in the shortest word
_CUT_IN_SPEECH = 30  # how much quieter than a pause a moment must be, to be a better place to cut
_SHORTEST_PERIOD, _LONGEST_PERIOD, _VOICED_CORRELATION = 32, 256, 0.6  # 500 Hz to 62 Hz
_FRAME, _LAST_FRAMES = 160, 15  # the last 150 ms of a sound
_AUDIBLE_POWER = 0.001  # of its loudest frame
_SOFT_POWER = 0.7  # of its mean; nearly every finished sentence ends on less


Span = tuple[float, float]  # from and to, in seconds


@dataclass(frozen=True, eq=False)
class Utterance:
    samples: Floats  # (n,) at 16 kHz
    start: float = 0.0  # seconds from the start of the stream
    detected: Bools | None = field(default=None, repr=False)  # `is_speech`, if it is known already

    @property
    def seconds(self) -> float:
        return len(self.samples) / SAMPLE_RATE

    @property
    def end(self) -> float:
        return self.start + self.seconds

    @property
    def onset(self) -> float:
        """When the sound itself starts. An utterance keeps some silence from before that."""
        power = _block_powers(self.samples)
        audible = max(_ONSET_POWER * power.max(), _ONSET_OVER_BACKGROUND * power.min())
        quiet = int((power >= audible).argmax())
        return self.start + min(quiet, _LEAD_BLOCKS) * BLOCK_SECONDS

    @cached_property
    def is_speech(self) -> Bools:
        """(n // 512,): what the detector makes of each block."""
        if self.detected is not None:
            return self.detected
        flags = [False]
        for _, probability in VoiceDetector().feed(self.samples):
            flags.append(_is_speech(probability, flags[-1]))
        return np.array(flags[1:], bool)

    def blocks(self, start: float, end: float) -> slice:
        first, last = (max(round((time - self.start) / BLOCK_SECONDS), 0) for time in (start, end))
        return slice(first, last)

    def speech_seconds(self, start: float, end: float) -> float:
        return float(self.is_speech[self.blocks(start, end)].sum()) * BLOCK_SECONDS

    def between(self, start: float, end: float) -> "Utterance":
        part = self.blocks(start, end)
        samples = self.samples[part.start * BLOCK : part.stop * BLOCK]
        return Utterance(samples, self.start + part.start * BLOCK_SECONDS, self.is_speech[part])

    def best_cut(self, earliest: float, latest: float) -> float:
        """Return the quietest moment between two times, in a pause if there is one."""
        count, near = len(self.is_speech), self.blocks(earliest, latest)
        loudness = _loudness_at_edges(_block_powers(self.samples[: count * BLOCK]))
        costs = loudness * np.where(self.is_speech, _CUT_IN_SPEECH, 1)
        first = min(near.start, count - 1)
        at = first + int(costs[first : max(near.stop, first) + 1].argmin())
        return self.start + at * BLOCK_SECONDS


def _is_speech(probability: float, goes_on: bool) -> bool:
    return probability >= (_STOP_PROBABILITY if goes_on else _START_PROBABILITY)


def _loudness_at_edges(power: Floats) -> Floats:
    """(blocks,) → (blocks,): how much sound there is around the start of each.

    Three blocks on each side outlast a stop's closure, so a gap between words is quieter.
    """
    return np.asarray(np.convolve(power, np.ones(6) / 6)[2:-3] + power + np.roll(power, 1))


def _block_powers(samples: Floats) -> Floats:
    return np.asarray(np.resize(samples, (len(samples) // BLOCK or 1, BLOCK)).var(axis=1))


def is_noisy(samples: Floats) -> bool:
    """Whether the (n,) samples of an utterance never get much quieter than its vowels."""
    quiet, loud = np.percentile(_block_powers(samples), [5, 90])
    return bool(loud < quiet * 10 ** (_CLEAN_RANGE_DB / 10))


def voiced_seconds(samples: Floats) -> float:
    """Return how long (n,) samples at 16 kHz have a pitch. The detector also takes breaths."""
    if len(samples) < BLOCK + _LONGEST_PERIOD:
        return 0.0
    frames = sliding_window_view(samples - samples.mean(), BLOCK + _LONGEST_PERIOD)[:: BLOCK // 2]
    shifted = sliding_window_view(frames, BLOCK, axis=1)  # (frames, lags, 512)
    energies = np.einsum("flt,flt->fl", shifted, shifted)
    products = np.einsum("flt,ft->fl", shifted, shifted[:, 0])
    correlations = products / np.sqrt(energies * energies[:, :1] + 1e-20)
    has_turned = np.minimum.accumulate(correlations, axis=1) < 0  # a rumble's only falls slowly
    peaks = (correlations * has_turned)[:, _SHORTEST_PERIOD:].max(axis=1)
    return float((peaks >= _VOICED_CORRELATION).sum()) * BLOCK_SECONDS / 2


def dies_away(samples: Floats) -> bool:
    """Whether the speech in (n,) samples at 16 kHz ends more softly than it went on."""
    power = np.pad(samples, (0, _FRAME - len(samples) % _FRAME)).reshape(-1, _FRAME).var(axis=1)
    audible = np.flatnonzero(power >= _AUDIBLE_POWER * power.max())
    ending = power[: audible[-1] + 1][-_LAST_FRAMES:]
    return bool(ending.mean() < _SOFT_POWER * power[audible].mean())


class VoiceDetector:
    """One stream's state of the shared network.

    The network attunes to a loud speaker, and then misses a quiet one. So it starts afresh in
    each pause.
    """

    def __init__(self) -> None:
        from faster_whisper.vad import get_vad_model  # slow to import

        self._session = get_vad_model().session
        self._state = _FRESH_STATE
        self._pending = np.zeros(_CONTEXT, np.float32)
        self._silent_blocks = _FORGETTING_BLOCKS

    def feed(self, samples: Floats) -> Iterator[tuple[Floats, float]]:
        """Take (n,) samples, and yield each whole (512,) block with its probability of speech."""
        self._pending = np.concatenate([self._pending, samples], dtype=np.float32)
        while count := min((len(self._pending) - _CONTEXT) // BLOCK, _BLOCKS_AT_ONCE):
            windows = sliding_window_view(self._pending, _CONTEXT + BLOCK)[::BLOCK][:count].copy()
            probabilities, h, c = self._session.run(None, {"input": windows, **self._state})
            self._state = {"h": h, "c": c}
            for window, probability in zip(windows, probabilities.ravel().tolist(), strict=True):
                self._pending = self._pending[BLOCK:]
                yield window[_CONTEXT:].copy(), probability
                if self._has_paused(probability):
                    self._state = _FRESH_STATE
                    break

    def _has_paused(self, probability: float) -> bool:
        self._silent_blocks = 0 if probability >= _START_PROBABILITY else self._silent_blocks + 1
        return self._silent_blocks == _FORGETTING_BLOCKS


class Endpointer:
    """Follows one utterance at a time. Its owner decides which pause or length ends it."""

    def __init__(self, tail_seconds: float = 0.2) -> None:
        self._tail_blocks = round(tail_seconds / BLOCK_SECONDS)  # kept from after the speech
        self._blocks: list[Floats] = []
        self._speech: list[bool] = []
        self._first = 0  # the number of the stream's blocks before those held

    def is_speech(self, probability: float) -> bool:
        """Say whether the next block would count as speech."""
        return _is_speech(probability, bool(self._speech) and self._speech[-1])

    def add(self, block: Floats, probability: float) -> None:
        self._speech.append(self.is_speech(probability))
        self._blocks.append(block)
        if not self.active:
            self._drop(len(self._blocks) - _LEAD_BLOCKS)

    @property
    def active(self) -> bool:
        return any(self._speech)

    @property
    def seconds(self) -> float:
        return len(self._blocks) * BLOCK_SECONDS

    @property
    def pause_seconds(self) -> float:
        """How long the speaker has been silent within the current utterance."""
        return self._speech[::-1].index(True) * BLOCK_SECONDS if self.active else 0.0

    def peek(self) -> Utterance | None:
        """Return the utterance so far, if it is long enough to be speech."""
        if sum(self._speech) < _MIN_VOICED_BLOCKS:
            return None
        end = len(self._speech) - self._speech[::-1].index(True) + self._tail_blocks
        utterance = self._opening(end)
        if sum(self._speech) >= _MIN_SPEECH_BLOCKS:
            return utterance
        return utterance if voiced_seconds(utterance.samples) >= LEAST_VOICED_SECONDS else None

    def _opening(self, count: int) -> Utterance:
        samples, is_speech = np.concatenate(self._blocks[:count]), np.array(self._speech[:count])
        return Utterance(samples, self._first * BLOCK_SECONDS, is_speech)

    def finish(self) -> Utterance | None:
        utterance = self.peek()
        self._drop(round(utterance.seconds / BLOCK_SECONDS) if utterance else len(self._blocks))
        return utterance

    def shorten_pause(self) -> float:
        """Take the middle out of the pause under way, and return the seconds taken.

        Times given from now on are earlier than the stream's by that much.
        """
        start = len(self._speech) - round(self.pause_seconds / BLOCK_SECONDS) + self._tail_blocks
        end = max(len(self._speech) - _RESUMING_BLOCKS, start)
        del self._blocks[start:end], self._speech[start:end]
        return (end - start) * BLOCK_SECONDS

    def cut(self, earliest: float, latest: float) -> Utterance:
        """Hand over everything before the quietest moment between two times of the utterance."""
        low = min(max(round(earliest / BLOCK_SECONDS), 1), len(self._blocks) - 1)
        high = min(max(round(latest / BLOCK_SECONDS), low), len(self._blocks) - 1)
        power = np.array([float(block.var()) for block in self._blocks])
        at = low + int(_loudness_at_edges(power)[low : high + 1].argmin())
        utterance = self._opening(at)
        self._drop(at)
        return utterance

    def _drop(self, count: int) -> None:
        if count > 0:
            del self._blocks[:count], self._speech[:count]
            self._first += count


def _gathered(pieces: Iterable[Floats]) -> Iterator[Floats]:
    """Join a codec's small pieces: the detector is twice as fast on a second at a time."""
    held, size = [np.zeros(0, np.float32)], 0
    for piece in pieces:
        held.append(piece.astype(np.float32, copy=False))
        if (size := size + len(piece)) >= _BLOCKS_AT_ONCE * BLOCK:
            yield np.concatenate(held)
            held, size = held[:1], 0
    yield np.concatenate(held)


def utterances(
    pieces: Iterable[Floats], pause_seconds: float = 0.55, max_seconds: float = 25.0
) -> Iterator[Utterance]:
    """Cut a recording that comes as (n,) pieces at 16 kHz. Memory does not grow with its length."""
    detector, endpointer = VoiceDetector(), Endpointer()
    for piece in _gathered(pieces):
        for block, probability in detector.feed(piece):
            endpointer.add(block, probability)
            # The longer an utterance runs, the shorter the pause that will do to end it.
            enough = pause_seconds if endpointer.seconds < max_seconds / 2 else pause_seconds / 2
            if endpointer.pause_seconds >= enough:
                if utterance := endpointer.finish():
                    yield utterance
            elif endpointer.seconds >= max_seconds:
                yield endpointer.cut(max_seconds / 2, max_seconds - 1)
    if utterance := endpointer.finish():
        yield utterance
