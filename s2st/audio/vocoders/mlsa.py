"""The MLSA filter with mixed excitation."""

import numpy as np
from scipy import signal

from s2st.audio.frames import CEPSTRUM_SIZE, FFT_SIZE, HOP, SAMPLE_RATE, WARPING, Frames
from s2st.audio.vocoders.world import noise_ratio
from s2st.support.arrays import Floats
from s2st.support.extras import import_extra

pysptk = import_extra("pysptk", "mlsa")

_PADE_ORDER = 5
_STFT = signal.ShortTimeFFT(signal.get_window("hann", 4 * HOP), HOP, SAMPLE_RATE, mfft=FFT_SIZE)


def excitation(frames: Frames) -> Floats:
    """Return (80 T,) samples of unit power: pulses and noise, mixed in each band."""
    f0 = np.repeat(frames.f0, HOP)
    cycles = np.floor(np.cumsum(f0) / SAMPLE_RATE)
    pulses = np.diff(cycles, prepend=0) * np.sqrt(SAMPLE_RATE / np.maximum(f0, 1))
    pulses -= np.sqrt(f0 / SAMPLE_RATE)  # their mean, which would come out as an offset
    noise = np.random.default_rng(0).standard_normal(len(f0))
    nearest = np.clip(np.arange(_STFT.p_min, _STFT.p_max(len(f0))), 0, len(frames) - 1)
    ratio = noise_ratio(frames)[nearest].T
    mixed = _STFT.stft(pulses) * np.sqrt(1 - ratio**2) + _STFT.stft(noise) * ratio
    return np.asarray(_STFT.istft(mixed, k1=len(f0)))


def mlsa(frames: Frames) -> Floats:
    """T frames → (80 T,) samples at 16 kHz."""
    coefficients = pysptk.mc2b(np.ascontiguousarray(frames.cepstrum, np.float64), WARPING)
    digital_filter = pysptk.synthesis.MLSADF(CEPSTRUM_SIZE - 1, WARPING, _PADE_ORDER)
    synthesiser = pysptk.synthesis.Synthesizer(digital_filter, HOP)
    return np.asarray(synthesiser.synthesis(excitation(frames), coefficients))
