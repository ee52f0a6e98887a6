"""Knowing our own output by its spectra, when it comes back too late or too changed to cancel."""

from collections import deque
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from s2st.audio.endpoint import BLOCK, Utterance
from s2st.audio.frames import SAMPLE_RATE
from s2st.support.arrays import Floats

_WINDOW_SECONDS, _HOP_SECONDS = 0.064, 0.016
_BINS = slice(10, 160)  # 150 to 2500 Hz: harmonics and formants that any loudspeaker passes
_MEMORY_SECONDS = 45
_SPAN = 60  # frames compared at a time, about a second
# Mean cosines over a span. A person's own speech stays below 0.43, even of the same words. An
# echo alone scores about 0.7 in an ordinary room, and about 0.47 under equally loud speech.
_TRACE, _PURE = 0.43, 0.56


def _fingerprint(samples: Floats, rate: int) -> Floats:
    """Return (T, 150): each frame's spectral detail as a unit vector, or zeros if it is quiet."""
    size, hop = round(_WINDOW_SECONDS * rate), round(_HOP_SECONDS * rate)
    frames = sliding_window_view(np.pad(samples, (0, size)), size)[::hop] * np.hanning(size)
    power = np.abs(np.fft.rfft(frames)[:, _BINS]) ** 2
    energy = power.sum(axis=1)
    loud = energy >= energy.max() / 300
    spectra = np.log(power + power.mean(axis=1, keepdims=True) / 100 + 1e-12)
    spectra -= spectra[loud].mean(axis=0)  # the loudspeaker and the room
    spectra -= spectra.mean(axis=1, keepdims=True)  # the volume
    spectra *= loud[:, None] / (np.linalg.norm(spectra, axis=1, keepdims=True) + 1e-9)
    return np.asarray(spectra, np.float32)


class EchoGuard:
    """Remembers the last output. One thread may `remember` while another asks."""

    def __init__(self) -> None:
        self._spoken: deque[Floats] = deque()

    def remember(self, samples: Floats, rate: int) -> None:
        """Take the (n,) samples of a sentence that was sent out."""
        self._spoken.append(_fingerprint(samples, rate))
        while sum(map(len, self._spoken)) - len(self._spoken[0]) > _MEMORY_SECONDS / _HOP_SECONDS:
            self._spoken.popleft()

    def _likeness(self, samples: Floats) -> dict[tuple[int, int], float]:
        """Return how well each stretch of (n,) samples at 16 kHz matches any recent output."""
        spoken, found = list(self._spoken), {}
        if not (spoken and len(samples)):
            return {}
        heard, hop = _fingerprint(samples, SAMPLE_RATE), round(_HOP_SECONDS * SAMPLE_RATE)
        span = min(_SPAN, len(heard))
        cosines = np.pad(heard @ np.concatenate(spoken).T, ((0, 0), (span, span)))
        lags, last = cosines.shape[1] - span, len(heard) - span
        for start in [*range(0, last, max(span // 2, 1)), last]:
            if (loud := int(heard[start : start + span].any(axis=1).sum())) >= span / 3:
                total = np.sum([cosines[start + i, i : i + lags] for i in range(span)], axis=0)
                # A few frames match by chance.
                found[start * hop, (start + span) * hop] = total.max() / max(loud, _SPAN / 2)
        return found

    def muted(self, sound: Utterance, since: float) -> tuple[Utterance, bool]:
        """Silence what is nothing but our output after a time. Also say if there is any of it."""
        first = min(sound.blocks(since, since).start * BLOCK, len(sound.samples))
        likeness = self._likeness(sound.samples[first:])
        if max(likeness.values(), default=0) < _TRACE:
            return sound, False
        is_own = np.arange(len(sound.samples)) < first
        for (start, end), score in likeness.items():
            is_own[first + start : first + end] |= score < _PURE
        scores = list(likeness.values())
        if scores[0] >= _PURE and np.percentile(scores, 25) >= _PURE:
            is_own[first:] = False
        is_speech = sound.is_speech & is_own[::BLOCK][: len(sound.is_speech)]
        return replace(sound, samples=sound.samples * is_own, detected=is_speech), True
