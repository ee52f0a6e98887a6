"""Taking a session's own output out of its input, before the speech detector hears it.

The output is known, but not when a client plays it. So each step first finds the delay, by
correlating the two whitened signals, and then subtracts the echo that a filter predicts for each
frequency. Input with no echo in it passes to the bit.
"""

from collections import deque

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from s2st.audio.endpoint import Span
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.separation.spectra import Spectra
from s2st.support.arrays import Floats

_HOP, _STEP = 256, 6 * 256  # samples; a frame is two hops
_WINDOW = np.sqrt(np.hanning(2 * _HOP + 1)[:-1]).astype(np.float32)
_BINS = _HOP + 1
_TAPS = 10  # frames of the room's response, of which the first is ahead of the direct sound
_MOST_DELAY, _USUAL_DELAY = 160 * _HOP, 64 * _HOP  # 2.6 s and 1 s
_COMPARED, _COMPARED_BINS = 32 * _HOP, slice(6, 128)  # 0.5 s, from 200 Hz to 4 kHz
_LEAST_CORRELATION = 0.15  # other speech reaches 0.1 by chance, even in the same voice
# An echo must be found before its start is passed on. So the input is held back by this much,
# until so much output has sounded with no echo, as it does in headphones.
_LOOK_AHEAD, _PATIENCE = 12 * _HOP, 4 * SAMPLE_RATE
# The precision of each tap before any is known: all but the direct sound's are small.
_PRIOR = np.diag(np.where(np.arange(_TAPS) == _TAPS - 2, 1, 60)).astype(np.complex64)
_MEMORY, _MEMORY_AT_NEW_DELAY = 0.98, 0.3  # of the filter's statistics, for each step
# What a loudspeaker distorts cannot be subtracted. That leak is tracked, as a share of the echo.
_LEAKS, _LEAK_RISE = (0.002, 0.1), 1.1
_LEAKS_REMOVED, _LEAKS_MUTED = 2.0, 5.0
_REVERBERATION = 0.6  # of the echo's power, from one frame to the next


class _Signal:
    """Sound on the input's time line, in samples. It is silent wherever none is held."""

    def __init__(self) -> None:
        self._samples: Floats = np.zeros(0, np.float32)
        self.end = 0

    def put(self, samples: Floats, start: int) -> None:
        first = min(max(self.end - len(self._samples), 0), start) if len(self._samples) else start
        self._samples = np.concatenate([self.between(first, start), samples], dtype=np.float32)
        self.end = start + len(samples)

    def between(self, start: int, end: int) -> Floats:
        first, part = self.end - len(self._samples), np.zeros(end - start, np.float32)
        low, high = max(start, first), min(end, self.end)
        if low < high:
            part[low - start : high - start] = self._samples[low - first : high - first]
        return part

    def forget_before(self, start: int) -> None:
        self._samples = self._samples[max(len(self._samples) - (self.end - start), 0) :]


def _spectra(samples: Floats) -> Spectra:
    """((T + 1) × 256,) → (T, 257)."""
    return np.asarray(fft.rfft(sliding_window_view(samples, 2 * _HOP)[::_HOP] * _WINDOW))


def _sound(spectra: Spectra) -> Floats:
    """(T, 257) → ((T − 1) × 256,): the samples that two frames cover."""
    frames = fft.irfft(spectra) * _WINDOW
    return np.asarray((frames[1:, :_HOP] + frames[:-1, _HOP:]).ravel(), np.float32)


def _whitened(samples: Floats) -> Floats:
    """Keep the phases alone, so that an echo shows wherever it is louder than the speaker."""
    spectra = _spectra(np.pad(samples, _HOP))
    phases = np.zeros_like(spectra)
    phases[:, _COMPARED_BINS] = (spectra / (np.abs(spectra) + 1e-4))[:, _COMPARED_BINS]
    return _sound(phases)


def find_delay(heard: Floats, sent: Floats) -> int | None:
    """Take (n,) samples, and the (n + m,) that end with them. Return a delay of up to m, if any."""
    heard, sent = _whitened(heard), _whitened(sent)
    size, lags = fft.next_fast_len(len(sent), real=True), len(sent) - len(heard) + 1
    products = fft.irfft(fft.rfft(sent, size) * fft.rfft(heard, size).conj(), size)[:lags]
    full_scale = len(heard) * 2 * (_COMPARED_BINS.stop - _COMPARED_BINS.start) / (2 * _HOP) ** 2 * 2
    best = int(np.abs(products).argmax())
    return lags - 1 - best if abs(products[best]) >= _LEAST_CORRELATION * full_scale else None


class _EchoPath:
    """From the output to its echo: least squares, where the speaker's frames count little."""

    def __init__(self) -> None:
        self._covariance = np.zeros((_BINS, _TAPS, _TAPS), np.complex64)
        self._cross = np.zeros((_BINS, _TAPS, 1), np.complex64)
        self._filter = np.zeros((_BINS, _TAPS, 1), np.complex64)
        self._leak, self._tail = _LEAKS[1], np.zeros(_BINS, np.float32)

    def _echo(self, sent: Spectra) -> Spectra:
        return np.asarray((sent @ self._filter)[..., 0].T)

    def learn(self, heard: Spectra, sent: Spectra, memory: float) -> None:
        """Take (T, 257) of input, and (257, T, taps) of the output that led up to each frame."""
        residual = np.abs(heard - self._echo(sent)) ** 2
        floor = (
            0.1 * residual.mean(axis=1, keepdims=True) + 1e-3 * (np.abs(sent) ** 2).mean(axis=2).T
        )
        weighted = (sent.conj() / (residual + floor + 1e-8).T[..., None]).swapaxes(1, 2)
        self._covariance = memory * self._covariance + weighted @ sent
        self._cross = memory * self._cross + weighted @ heard.T[..., None]
        self._filter = np.linalg.solve(self._covariance + _PRIOR, self._cross)

    def cancel(self, heard: Spectra, sent: Spectra) -> tuple[Spectra, bool]:
        """Return the (T, 257) input less its echo, and whether there was one."""
        echo = self._echo(sent)
        rest, echo_power = heard - echo, np.abs(echo) ** 2
        rest_power = np.abs(rest) ** 2
        if rest_power.sum() >= (np.abs(heard) ** 2).sum():
            return heard, False
        ratio = rest_power.sum() / echo_power.sum()
        self._leak = float(np.clip(min(_LEAK_RISE * self._leak, ratio), *_LEAKS))
        for power in echo_power:
            self._tail = np.maximum(power, _REVERBERATION * self._tail, out=power)
        leak = self._leak * echo_power
        gains = np.maximum(1 - _LEAKS_REMOVED * leak / (rest_power + 1e-12), 0)
        gains[rest_power.sum(axis=1) < _LEAKS_MUTED * leak.sum(axis=1)] = 0
        return rest * gains, True


class EchoCanceller:
    """One thread may tell it of output while another feeds it."""

    def __init__(self) -> None:
        self._unplaced: deque[Floats] = deque()
        self._last_frame: Floats = np.zeros(0, np.float32)
        self._heard, self._sent, self._path = _Signal(), _Signal(), _EchoPath()
        self._delay: int | None = None
        self._passed = self._searched = self._learnt = 0  # how far, in samples of input
        self._fruitless = 0  # samples of output that have sounded since an echo was last found
        self._echoes: deque[Span] = deque(maxlen=1000)

    def sent(self, samples: Floats) -> None:
        """Take (n,) samples at 24 kHz as they go to the client."""
        self._unplaced.append(samples)

    def had_echo(self, start: float, end: float) -> bool:
        """Take seconds of input."""
        return any(first < end and last > start for first, last in self._echoes.copy())

    def _place_output(self) -> None:
        """Put it where it would sound if the client played it with no delay."""
        while self._unplaced:
            frame, follows = self._unplaced.popleft(), self._sent.end > self._heard.end
            # The frame before gives the resampler its lead-in, and gets its own end mended.
            before = self._last_frame if follows else frame[:0]
            both = soxr.resample(np.concatenate([before, frame]), OUTPUT_RATE, SAMPLE_RATE)
            overlap = len(before) * SAMPLE_RATE // OUTPUT_RATE // 2
            self._sent.put(both[overlap:], max(self._sent.end, self._heard.end) - overlap)
            self._last_frame = frame

    def feed(self, samples: Floats) -> Floats:
        """(n,) samples at 16 kHz → (m,). None is lost, but some may be held back."""
        self._place_output()
        self._heard.put(samples, self._heard.end)
        now, pieces = self._heard.end, [np.zeros(0, np.float32)]
        if not self._sent.between(self._passed - _MOST_DELAY, now).any():
            self._searched = self._learnt = now
        while self._searched + _STEP <= now:
            self._searched += _STEP
            self._follow_echo()
            pieces.append(self._pass_on(self._searched - _LOOK_AHEAD))
        if not self._expects_echo():
            pieces.append(self.flush())
        self._heard.forget_before(self._passed - 2 * _COMPARED)
        self._sent.forget_before(self._passed - _MOST_DELAY - 2 * _COMPARED)
        return np.concatenate(pieces)

    def flush(self) -> Floats:
        """Return the (n,) samples that are held back."""
        start, self._passed = self._passed, self._heard.end
        return self._heard.between(start, self._passed)

    def _expects_echo(self) -> bool:
        reach = max(self._delay or 0, _USUAL_DELAY) + _TAPS * _HOP
        is_sounding = self._sent.between(self._passed - reach, self._heard.end).any()
        return bool(is_sounding) and self._fruitless < _PATIENCE

    def _frames(self, start: int, end: int) -> tuple[Spectra, Spectra]:
        """Return the (T, 257) input between two times, and the (257, T, taps) output for it."""
        assert self._delay is not None
        first, last = start - (_TAPS - 2) * _HOP - self._delay, end + _HOP - self._delay
        sent = sliding_window_view(_spectra(self._sent.between(first, last)), _TAPS, axis=0)
        return _spectra(self._heard.between(start, end)), np.ascontiguousarray(sent.swapaxes(0, 1))

    def _follow_echo(self) -> None:
        now, memory = self._searched, _MEMORY
        sent = self._sent.between(now - _COMPARED - _MOST_DELAY, now)
        delay = find_delay(self._heard.between(now - _COMPARED, now), sent)
        if delay is None:
            self._fruitless += _STEP * bool(sent[-_STEP:].any())
        else:
            self._fruitless = 0
            if self._delay is None or abs(delay - self._delay) > 1:
                self._delay, memory = delay, _MEMORY_AT_NEW_DELAY
                self._learnt = now - _LOOK_AHEAD - _STEP
        if self._delay is not None and self._fruitless < _PATIENCE:
            frames = min(now - self._learnt, _LOOK_AHEAD + _STEP) // _HOP + 1
            self._path.learn(*self._frames(now - frames * _HOP, now), memory)
        self._learnt = now

    def _pass_on(self, end: int) -> Floats:
        start, count = self._passed, max(end - self._passed, 0)
        self._passed += count
        if count and self._delay is not None and self._fruitless < _PATIENCE:
            hops = -(-count // _HOP)
            rest, has_echo = self._path.cancel(
                *self._frames(start - _HOP, start + (hops + 1) * _HOP)
            )
            if has_echo:
                self._echoes.append((start / SAMPLE_RATE, end / SAMPLE_RATE))
                return _sound(rest)[:count]
        return self._heard.between(start, start + count)
