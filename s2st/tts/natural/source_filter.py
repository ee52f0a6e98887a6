"""The sound-making half of our generator: pulses and noise, each through a moving filter."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from s2st.audio.io.encode import OUTPUT_RATE
from s2st.support.arrays import Floats

FRAME = 300  # samples in one of Kokoro's frames
HOP = FRAME // 2  # the filters change at each half frame
FFT_SIZE = 768
LEAD = 128  # samples of room before a window, and the rest of the FFT after it, for the ringing
HARMONIC_KNOTS, NOISE_KNOTS, PHASE_KNOTS = 96, 48, 24
BINS_HZ = np.fft.rfftfreq(FFT_SIZE, 1 / OUTPUT_RATE)
WINDOW = np.hanning(2 * HOP + 1)[:-1].astype(np.float32)
_TOP_HZ = 11800.0  # of the harmonics
_FADE_HZ = (30.0, 50.0)  # the pulses fade in as the pitch glides up from an unvoiced sound
_HOPS_AT_ONCE = 64


@dataclass(frozen=True)
class Filters:
    """One row for each of H half frames, at mel-spaced knots from 0 to 12 kHz."""

    harmonic: Floats  # (H, 96) log amplitude of the pulses' filter
    noise: Floats  # (H, 48) log amplitude of the noise's filter
    phase: Floats  # (H, 24) radians, added to the minimum phase of the first

    def frames(self, start: int, stop: int) -> "Filters":
        rows = slice(2 * start, 2 * stop)
        return Filters(self.harmonic[rows], self.noise[rows], self.phase[rows])


def knots_hz(count: int) -> Floats:
    """Return (count,) frequencies, evenly spaced on the mel scale."""
    return np.asarray(700 * np.expm1(np.linspace(0, np.log1p(BINS_HZ[-1] / 700), count)))


def interpolation(given_hz: Floats, wanted_hz: Floats) -> Floats:
    """Return the (n, m) matrix that takes values at (n,) frequencies to (m,) others."""
    rows = [np.interp(wanted_hz, given_hz, unit) for unit in np.eye(len(given_hz))]
    return np.array(rows, np.float32)


@functools.cache
def to_bins(count: int) -> Floats:
    """Return (count, 385), from knots to FFT bins."""
    return interpolation(knots_hz(count), BINS_HZ)


@functools.cache
def to_minimum_phase() -> Floats:
    """Return (96, 385), from log amplitudes at knots to radians, by folding the cepstrum."""
    cepstra = np.fft.irfft(to_bins(HARMONIC_KNOTS))
    cepstra[:, 1 : FFT_SIZE // 2] *= 2
    cepstra[:, FFT_SIZE // 2 + 1 :] = 0
    return np.asarray(np.fft.rfft(cepstra).imag, np.float32)


def voicing(pitch: Floats) -> Floats:
    """Return how strong the pulses are, from 0 to 1, at a pitch in Hz."""
    return np.asarray(np.interp(pitch, _FADE_HZ, (0, 1)), np.float32)


def pulses(pitch: Floats, cycles: Floats | None = None) -> Floats:
    """Return (300 T,) samples of a band-limited pulse train of unit power, from (T,) Hz.

    `cycles` is its (T,) phase at the frames' centres, if that is not the running sum of the pitch.
    """
    if cycles is None:
        cycles = np.cumsum(pitch, dtype=np.float64) * FRAME / OUTPUT_RATE
    frames = np.arange(len(pitch))
    position = (np.arange(FRAME * len(pitch)) + 0.5) / FRAME - 0.5
    half_angle = np.pi * ((np.interp(position, frames, cycles) + 0.5) % 1 - 0.5)
    hertz = np.interp(position, frames, pitch)
    harmonics = np.floor(_TOP_HZ / np.maximum(hertz, _FADE_HZ[0]))
    # The sum of the harmonics' cosines, in closed form.
    half_angle[np.abs(half_angle) < 1e-9] = 1e-9
    summed = np.sin((2 * harmonics + 1) * half_angle) / (2 * np.sin(half_angle)) - 0.5
    gain = voicing(hertz) * 2 * np.sqrt(np.maximum(hertz, 0) / OUTPUT_RATE)
    return np.asarray(summed * gain, np.float32)


def _spectra(windows: Floats) -> Floats:
    """(H, 300) samples → (H, 385) complex spectra."""
    return np.asarray(fft.rfft(np.pad(windows * WINDOW, ((0, 0), (LEAD, 0))), FFT_SIZE))


def _polar(amplitude: Floats, angle: Floats) -> NDArray[np.complex64]:
    """(H, 385) each → (H, 385). NumPy's complex `exp` is far slower than its real functions."""
    parts = np.stack([amplitude * np.cos(angle), amplitude * np.sin(angle)], axis=-1)
    return np.asarray(parts.astype(np.float32, copy=False).view(np.complex64)[..., 0])


def _windows(samples: Floats) -> Floats:
    """(150 H,) samples → (H, 300), each centred on its half frame."""
    return sliding_window_view(np.pad(samples, HOP // 2), 2 * HOP)[::HOP]


def synthesise(filters: Filters, pitch: Floats, at_once: int = _HOPS_AT_ONCE) -> Iterator[Floats]:
    """Yield (n,) pieces at 24 kHz, 300 T samples in all, for 2 T filters and (T,) Hz."""
    length = FRAME * len(pitch)
    noise = np.random.default_rng(0).standard_normal(length, np.float32)
    pulse_windows, noise_windows = _windows(pulses(pitch)), _windows(noise)
    delay = LEAD + HOP // 2
    sound, done = np.zeros(length + FFT_SIZE, np.float32), delay
    for start in range(0, len(pulse_windows), at_once):
        hops = slice(start, start + at_once)
        harmonic = filters.harmonic[hops]
        angle = harmonic @ to_minimum_phase() + filters.phase[hops] @ to_bins(PHASE_KNOTS)
        pulse_filter = _polar(np.exp(harmonic @ to_bins(HARMONIC_KNOTS)), angle)
        noise_filter = np.exp(filters.noise[hops] @ to_bins(NOISE_KNOTS))
        mixed = _spectra(pulse_windows[hops]) * pulse_filter
        mixed += _spectra(noise_windows[hops]) * noise_filter
        for hop, response in enumerate(fft.irfft(mixed), start):
            sound[HOP * hop : HOP * hop + FFT_SIZE] += response
        is_last = hops.stop >= len(pulse_windows)
        finished = delay + length if is_last else max(HOP * hops.stop, done)
        yield sound[done:finished]
        done = finished
