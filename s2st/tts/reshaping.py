"""Giving another voice's waveform the speaker's spectrum, with a filter and no vocoder."""

from collections.abc import Sequence

import numpy as np
import soxr
from scipy import ndimage, signal

from s2st.adaptation.estimation import estimate_stream
from s2st.adaptation.example import Example, first_guess
from s2st.adaptation.gaussians import adapted_gaussians
from s2st.adaptation.methods import METHODS
from s2st.adaptation.profile import Profile
from s2st.adaptation.statistics import Statistics
from s2st.adaptation.voice import Voice
from s2st.audio.frames import FFT_SIZE, FRAME_RATE, SAMPLE_RATE, to_power
from s2st.audio.io.encode import OUTPUT_RATE, limit
from s2st.audio.vocoders.analysis import analyse, speech_level
from s2st.hsmm.model import STATES, Model
from s2st.hsmm.segmentation import segment
from s2st.support.arrays import Floats
from s2st.text.phonetics.contexts import PHONE, Word
from s2st.tts.hsmm.parameters import OUTPUT_RMS

_HOP = OUTPUT_RATE // FRAME_RATE
# Its bins are as wide as those of the analysis, and its frames are the same.
_STFT = signal.ShortTimeFFT(
    signal.get_window("hann", 5 * _HOP),
    _HOP,
    OUTPUT_RATE,
    mfft=FFT_SIZE * OUTPUT_RATE // SAMPLE_RATE,
)
_SMOOTHING_FRAMES = 2
_MAX_GAIN = 3.0  # nepers
# Above this, a recording says more of its microphone and codec than of its speaker.
_TOP_BIN = 5400 * FFT_SIZE // SAMPLE_RATE


def difference(samples: Floats, words: Sequence[Word], model: Model, voice: Voice) -> Floats:
    """Return (T, 40): the mel-cepstra to add to (n,) samples at 24 kHz that say `words`.

    The carrier is adapted to like any speaker, from this very clause. Each state then has a mean
    in the carrier's voice and one in the speaker's, and what the model gets wrong cancels.
    """
    frames, profile = analyse(soxr.resample(samples, OUTPUT_RATE, SAMPLE_RATE)), Profile()
    profile.add(frames)
    found = segment(model.monophones, model.inventory, frames, words)
    if found is None:
        return np.tile(voice.profile.mean("spectrum") - profile.mean("spectrum"), (len(frames), 1))
    example = Example(model, "", frames, found.contexts, found.boundaries)
    alignment = example.align(first_guess(model, profile))
    example.count(statistics := Statistics(model), alignment)
    stream, scaling = model.streams["spectrum"], model.scaling["spectrum"]
    method = METHODS["csmaplr"]
    prior = profile.prior(model.scaling)["spectrum"]
    carrier, _ = estimate_stream(
        stream, statistics.streams["spectrum"], prior, method, method.caution["spectrum"]
    )
    leaves = alignment.leaves["spectrum"]
    own, _ = carrier.adapt(
        stream.mean[leaves], stream.variance[leaves], stream.regression_class[leaves], leaves
    )
    gap = (
        adapted_gaussians("spectrum", leaves, model, voice)[0]
        - own * scaling.spread
        - scaling.centre
    )
    state = np.repeat(np.arange(len(leaves)), np.diff(alignment.boundaries))
    result, speech = gap[state, 0], found.contexts[state // STATES, PHONE] > 0
    result[~speech] = result[speech].mean(axis=0)
    return result


def filtered(samples: Floats, cepstra: Floats) -> Floats:
    """Apply (T, 40) mel-cepstra as a filter to (n,) samples at 24 kHz, keeping their power."""
    smooth = ndimage.gaussian_filter1d(cepstra, _SMOOTHING_FRAMES, axis=0)
    gain = 0.5 * np.log(to_power(np.clip(smooth, -5, 5))[:, :_TOP_BIN])
    gain = np.clip(gain - gain[:, :250].mean(axis=1, keepdims=True), -_MAX_GAIN, _MAX_GAIN)
    above = np.tile(gain[:, -40:].mean(axis=1, keepdims=True), _STFT.f_pts - _TOP_BIN)
    nearest = np.clip(np.arange(_STFT.p_min, _STFT.p_max(len(samples))), 0, len(gain) - 1)
    before = _STFT.stft(samples)
    after = before * np.exp(np.hstack([gain, above])[nearest].T)
    old, new = ((np.abs(spectra) ** 2).sum(axis=0) + 1e-12 for spectra in (before, after))
    return np.asarray(_STFT.istft(after * np.sqrt(old / new), k1=len(samples)))


def in_voice(samples: Floats, words: Sequence[Word], model: Model, voice: Voice | None) -> Floats:
    """Give (n,) samples at 24 kHz a voice's spectrum, if there is one, and the output's level."""
    if voice is not None and voice.profile.frames("spectrum"):
        samples = filtered(
            samples, difference(samples, words, model, voice.speaking(model.language))
        )
    level = speech_level(soxr.resample(samples, OUTPUT_RATE, SAMPLE_RATE))
    return limit(samples * OUTPUT_RMS / max(level, 1e-3))
