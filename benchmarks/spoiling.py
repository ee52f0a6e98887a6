"""Putting clean speech into real rooms and noise, and through a telephone."""

import itertools
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import soxr
from scipy import signal

from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.support.arrays import Floats

SNR_DB = 10
ROOMS = ("office", "chamber")

Spoil = Callable[[Floats], Floats]  # (n,) samples at 16 kHz


def _level(samples: Floats) -> float:
    return float(np.sqrt(np.mean(samples**2)))


def in_room(samples: Floats, response: Floats) -> Floats:
    """The level and the time of the direct sound stay as they are."""
    direct = int(np.abs(response).argmax())
    heard = signal.fftconvolve(samples, response)[direct : direct + len(samples)]
    return np.asarray(heard * _level(samples) / _level(heard), np.float32)


def with_noise(samples: Floats, noise: Floats, snr_db: float = SNR_DB) -> Floats:
    noise = np.resize(noise, len(samples))
    return samples + noise * np.float32(_level(samples) / _level(noise) * 10 ** (-snr_db / 20))


def by_telephone(samples: Floats) -> Floats:
    """300 to 3400 Hz, through 8 kHz."""
    band = signal.butter(4, [300, 3400], "bandpass", fs=SAMPLE_RATE, output="sos")
    narrow = soxr.resample(signal.sosfilt(band, samples), SAMPLE_RATE, 8000)
    return np.asarray(soxr.resample(narrow, 8000, SAMPLE_RATE), np.float32)


def places(data: Path) -> Iterator[tuple[str, Spoil]]:
    """Yield each pairing of a room and a noise in turn, without end, with the room's name."""
    noises = [decode.read(path) for path in sorted((data / "rooms").glob("noise-*.opus"))]
    for room, noise in zip(itertools.cycle(ROOMS), itertools.cycle(noises)):
        response = decode.read(data / "rooms" / f"room-{room}.flac")
        yield room, lambda samples, r=response, n=noise: with_noise(in_room(samples, r), n)
