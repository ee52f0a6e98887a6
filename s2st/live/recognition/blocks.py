"""From a client's bytes to judged blocks of sound. How the bytes are framed makes no difference."""

import numpy as np
import soxr

from s2st.audio.endpoint import BLOCK, VoiceDetector
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io.encode import from_pcm
from s2st.live.recognition.canceller import EchoCanceller
from s2st.separation.separator import Separator
from s2st.support.arrays import Floats

Block = tuple[Floats, float]  # (512,) samples at 16 kHz, and their probability of speech

_STEP_SECONDS = 0.008
_TRANSIT_SECONDS = 0.1  # that the resampler and the detector may hold; the separator, as much
_SILENT_PROBABILITY = 0.2


class Blocks:
    def __init__(self, sample_rate: int) -> None:
        self._step = 2 * max(round(_STEP_SECONDS * sample_rate), 1)
        self._pending = bytearray()
        self._resampler = soxr.ResampleStream(sample_rate, SAMPLE_RATE, 1, quality="LQ")
        self._detector = VoiceDetector()
        self.canceller = EchoCanceller()
        self._last_probability = 0.0
        self._separator: Separator | None = None
        self.noise_reduction = 0.0  # the share of all but speech that is taken out

    def feed(self, pcm: bytes) -> list[Block]:
        """Take PCM16 in pieces of any size."""
        self._pending += pcm
        whole = len(self._pending) - len(self._pending) % self._step
        steps, self._pending = bytes(self._pending[:whole]), self._pending[whole:]
        pieces = [
            self._resampler.resample_chunk(from_pcm(steps[start : start + self._step]))
            for start in range(0, whole, self._step)
        ]
        return self._judged(self.canceller.feed(np.concatenate([np.zeros(0, np.float32), *pieces])))

    def _judged(self, samples: Floats) -> list[Block]:
        samples = self._with_less_noise(samples)
        blocks: list[Block] = []
        for start in range(0, len(samples), BLOCK):  # the detector's rounding depends on its batch
            blocks += self._detector.feed(samples[start : start + BLOCK])
        if blocks:
            self._last_probability = blocks[-1][1]
        return blocks

    def _with_less_noise(self, samples: Floats) -> Floats:
        """(n,) → (m,). No sample is lost when the reduction is turned on or off."""
        if self.noise_reduction:
            self._separator = self._separator or Separator(SAMPLE_RATE)
            sound, speech = self._separator.feed(samples)
            return sound - np.float32(self.noise_reduction) * (sound - speech)
        if self._separator:
            (held, _), self._separator = self._separator.finish(), None
            return np.concatenate([held, samples])
        return samples

    def flush(self) -> list[Block]:
        """Push out the speech that is still in transit, with a little silence."""
        blocks = self._judged(self.canceller.flush())
        if self._last_probability < _SILENT_PROBABILITY:
            return blocks
        seconds = 2 * _TRANSIT_SECONDS if self._separator else _TRANSIT_SECONDS
        blocks += self.feed(bytes(self._step * round(seconds / _STEP_SECONDS)))
        return blocks + self._judged(self.canceller.flush())
