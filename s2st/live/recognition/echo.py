"""Knowing our own output when a microphone brings it back."""

from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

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

    def _likeness(self, samples: Floats, rate: int) -> Floats:
        """Return (spans,): how well each stretch of (n,) samples matches any recent output."""
        spoken = list(self._spoken)
        if not spoken:
            return np.zeros(1)
        heard = _fingerprint(samples, rate)
        span = min(_SPAN, len(heard))
        cosines = np.pad(heard @ np.concatenate(spoken).T, ((0, 0), (span, span)))
        lags, found = cosines.shape[1] - span, []
        for start in range(0, len(heard) - span + 1, max(span // 2, 1)):
            if (loud := int(heard[start : start + span].any(axis=1).sum())) >= span / 3:
                total = np.sum([cosines[start + i, i : i + lags] for i in range(span)], axis=0)
                found.append(total.max() / max(loud, _SPAN / 2))  # a few frames match by chance
        return np.array(found or [0.0])

    def judge(self, samples: Floats, rate: int) -> tuple[bool, bool]:
        """Say whether (n,) samples hold any of our output, and whether they are nothing else."""
        spans = self._likeness(samples, rate)
        return bool(spans.max() >= _TRACE), bool(np.percentile(spans, 25) >= _PURE)
