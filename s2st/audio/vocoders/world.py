"""The WORLD vocoder."""

import numpy as np
import pyworld

from s2st.audio.frames import FFT_SIZE, FRAME_RATE, HOP, SAMPLE_RATE, Frames, to_power
from s2st.support.arrays import Floats


def noise_ratio(frames: Frames) -> Floats:
    """Return (T, 513): the aperiodic share of the amplitude at each frequency."""
    bands = np.where(frames.voiced[:, None], np.minimum(frames.aperiodicity, -0.6), 0.0)
    coded = np.ascontiguousarray(bands, np.float64)
    return np.asarray(pyworld.decode_aperiodicity(coded, SAMPLE_RATE, FFT_SIZE))


def world(frames: Frames) -> Floats:
    power = to_power(frames.cepstrum.astype(np.float64))
    samples = pyworld.synthesize(
        frames.f0, power, noise_ratio(frames), SAMPLE_RATE, 1000 / FRAME_RATE
    )
    return np.pad(samples, (0, HOP))[: len(frames) * HOP]
