"""Noticing that a client's sound is not in the format or at the rate that it stated."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import soxr

from s2st.asr.protocol import Recogniser
from s2st.audio.endpoint import utterances
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io.encode import from_pcm
from s2st.live.events import Notice
from s2st.support.arrays import Floats

CODE = "wrong_format"

_RATES = np.array([8000, 11025, 16000, 22050, 24000, 32000, 44100, 48000, 88200, 96000])
_WATCHED_SECONDS, _LEAST_SECONDS = 4.0, 1.5  # by the clock
_JITTER_SECONDS, _TOLERANCE = 0.3, 0.1
_LEAST_ERROR = 1.25  # a rate nearer to the stated one may be a slow client's
_CLEARLY = 0.05  # less confidence; a recogniser can follow speech that is half again as fast
_MOST_BYTES = 2**21
_LEAST_FLOATS = 4000


def is_float32(data: bytes) -> bool:
    """Read as floats, PCM16 is full of huge and of vanishing numbers."""
    with np.errstate(invalid="ignore"):
        values = np.abs(np.frombuffer(data, "<f4", len(data) // 4))
        sounding = values[values != 0]
        return len(sounding) >= _LEAST_FLOATS and ((sounding > 1e-9) & (sounding < 4)).mean() > 0.99


class InputCheck:
    """A microphone's sound comes in real time, so the bytes in a second tell its rate.

    A file may be sent at any pace. So the recogniser must find that rate no less clear.
    """

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._arrivals: deque[tuple[float, bytes]] = deque()
        self._received = self._size = 0  # bytes

    def add(self, pcm: bytes) -> None:
        self._arrivals.append((time.monotonic(), pcm))
        self._received, self._size = self._received + len(pcm), self._size + len(pcm)

    def is_due(self, is_last: bool = False) -> bool:
        seconds = self._arrivals[-1][0] - self._arrivals[0][0] if self._arrivals else -1
        return seconds >= (0 if is_last else _WATCHED_SECONDS) or self._size > _MOST_BYTES

    def take(self) -> "Evidence":
        times, pieces = zip(*self._arrivals, strict=True)
        data = b"".join(pieces)[(self._size - self._received) % 4 :]
        self._arrivals, self._size = deque(), 0
        return Evidence(
            data, self._rate, _steady_rate(np.array(times), np.cumsum(list(map(len, pieces))) / 2)
        )


def _steady_rate(times: Floats, samples: Floats) -> float | None:
    """Take (n,) times, and the samples that had come by each. Return those in a second."""
    if times[-1] - times[0] < _LEAST_SECONDS:
        return None
    rate, offset = np.polyfit(times - times[0], samples, 1)
    lateness = np.abs(rate * (times - times[0]) + offset - samples)
    return (
        float(rate) if rate > 0 and np.percentile(lateness, 90) <= _JITTER_SECONDS * rate else None
    )


@dataclass(frozen=True)
class Evidence:
    data: bytes
    stated_rate: int
    arriving_rate: float | None

    def notice(self, recogniser: Callable[[], Recogniser], language: str) -> Notice | None:
        """This blocks."""
        if is_float32(self.data):
            return Notice(CODE, "The sound seems to be 32-bit floats. Send it as 16-bit PCM.")
        if (likely := self._likely_rate()) is None:
            return None
        stated, other = (
            self._clarity(recogniser(), language, r) for r in (self.stated_rate, likely)
        )
        if other < stated - _CLEARLY:
            return None
        stereo = ", or in two channels" if likely == 2 * self.stated_rate else ""
        return Notice(
            CODE,
            f"The sound seems to be at {likely} Hz{stereo}, but {self.stated_rate} Hz was stated. "
            f"Connect with sample_rate={likely}, and send one channel.",
        )

    def _likely_rate(self) -> int | None:
        if self.arriving_rate is None:
            return None
        errors = np.abs(np.log(_RATES / self.arriving_rate))
        rate = int(_RATES[errors.argmin()])
        is_far = abs(np.log(rate / self.stated_rate)) >= np.log(_LEAST_ERROR)
        return rate if is_far and errors.min() <= _TOLERANCE else None

    def _clarity(self, recogniser: Recogniser, language: str, rate: int) -> float:
        samples = soxr.resample(from_pcm(self.data[: len(self.data) // 2 * 2]), rate, SAMPLE_RATE)
        longest = sorted(utterances([samples]), key=lambda each: each.seconds)[-1:]
        return sum(each.confidence for each in recogniser.transcribe(longest, language))
