"""The queue between an answer and the loudspeaker."""

import threading

import numpy as np
import soxr

from s2st.audio.io.encode import OUTPUT_RATE, from_pcm, to_pcm


class PlaybackQueue:
    """Sound on its way to the loudspeaker. One thread may `add` while another takes."""

    def __init__(self, rate: int) -> None:
        self._rate, self._lock = rate, threading.Lock()
        self._resampler = soxr.ResampleStream(OUTPUT_RATE, rate, 1)
        self._ready = bytearray()  # PCM16 at `rate`
        self._is_flushed = True

    def add(self, pcm: bytes) -> None:
        """Queue PCM16 at 24 kHz."""
        with self._lock:
            self._ready += to_pcm(self._resampler.resample_chunk(from_pcm(pcm))).tobytes()
            self._is_flushed = False

    def take(self, size: int) -> bytes:
        """Return the next `size` bytes, filled up with silence."""
        with self._lock:
            if len(self._ready) <= size and not self._is_flushed:
                self._flush()
            taken = bytes(self._ready[:size])
            del self._ready[:size]
        return taken.ljust(size, b"\0")

    def _flush(self) -> None:
        """The resampler keeps up to 32 ms until more comes, and no event ends an answer.

        So its rest is fetched when the queue runs dry. Any sooner, the seam would click.
        """
        rest = self._resampler.resample_chunk(np.zeros(0, np.float32), last=True)
        self._ready += to_pcm(rest).tobytes()
        self._resampler.clear()
        self._is_flushed = True

    @property
    def seconds(self) -> float:
        with self._lock:
            in_resampler = 0 if self._is_flushed else float(self._resampler.delay())
            return (len(self._ready) / 2 + in_resampler) / self._rate
