"""Vocoder parameters for a sentence, from the output language's HSMMs in a speaker's voice."""

from collections.abc import Callable, Sequence

import numpy as np

from s2st.adaptation.gaussians import adapted_gaussians
from s2st.adaptation.voice import Voice
from s2st.audio.frames import Frames, to_power
from s2st.hsmm.catalogue import average_voice
from s2st.hsmm.generation import mlpg, restore_modulation, restore_variance
from s2st.hsmm.model import STATES, Model
from s2st.support.arrays import Bools, Floats, Ints
from s2st.text.phonetics.contexts import PHONE, Word, contexts
from s2st.tts.hsmm import timing

# From (P, 5) expected frames and (P, columns) contexts to the (5P,) frames of each state.
Timing = Callable[[Floats, Ints], Ints]

_VARIANCE_STRENGTH = 0.7
_MODULATION_GAIN, _MODULATION_FRAMES = 0.4, 8  # more gains MOS, and costs intelligibility
# The frames of a speaker's speech whose variance weighs as much as the average voice's.
_OWN_PITCH_FRAMES, _OWN_SPECTRUM_FRAMES = 1000, 100
PITCH_RANGE = (np.log(50), np.log(600))
_TONE_RANGES = np.array([0.9, 1.3])  # times the average voice's: a monotone would lose the tones
OUTPUT_RMS = 0.08
_LOUDEST_RMS = 0.32  # of a frame: speech stays below it, and a badly learnt voice may burst
_PAUSE_ATTENUATION = 3.0  # nepers; the training rooms' noise is not worth speaking


def pitch_range(model: Model, voice: Voice | None) -> tuple[float, float]:
    """Return the mean and deviation of log F0 with which a speaker carries tones."""
    scaling = model.scaling["pitch"]
    mean, spread = float(scaling.centre[0, 0]), float(scaling.spread[0, 0])
    if voice is None or not (frames := voice.profile.frames("pitch")):
        return mean, spread
    share = frames / (frames + _OWN_PITCH_FRAMES)
    own = share * voice.profile.variance("pitch")[0] ** 0.5 + (1 - share) * spread
    return float(voice.profile.mean("pitch")[0]), float(np.clip(own, *_TONE_RANGES * spread))


def _natural_variance(model: Model, voice: Voice | None) -> Floats:
    """Return the (40,) variance of this speaker's real mel-cepstra."""
    source = model if voice is None else average_voice(voice.language)
    average = source.global_variance * source.scaling["spectrum"].spread[0] ** 2
    if voice is None:
        return average
    frames = voice.profile.frames("spectrum")
    share = frames / (frames + _OWN_SPECTRUM_FRAMES)
    return share * voice.profile.variance("spectrum") + (1 - share) * average


def _spectrum(plain: Floats, speech: Bools, natural_variance: Floats) -> Floats:
    """Sharpen (T, 40) mel-cepstra, keeping each frame's power, and set the level."""
    cepstrum = np.clip(
        restore_modulation(
            restore_variance(plain, speech, natural_variance, _VARIANCE_STRENGTH),
            _MODULATION_GAIN,
            _MODULATION_FRAMES,
        ),
        -20,
        20,
    )
    power = to_power(np.clip(plain, -20, 20), step=4).mean(axis=1)
    wanted = np.minimum(power * OUTPUT_RMS**2 / power[speech].mean(), _LOUDEST_RMS**2)
    cepstrum[:, 0] += 0.5 * np.log(wanted / to_power(cepstrum, step=4).mean(axis=1))
    near_speech = np.minimum(2 * np.convolve(speech, np.ones(17) / 17)[8:-8], 1)
    cepstrum[:, 0] -= _PAUSE_ATTENUATION * (1 - near_speech)
    return cepstrum


def voiced_track(mean: Floats, variance: Floats, voiced: Bools) -> Floats:
    """Run MLPG on (T, 3, D) Gaussians, bridging the unvoiced frames with a smooth line."""
    if not voiced.any():
        return mean[:, 0]
    bridge = np.median(variance[voiced], axis=0) * np.array([1e4, 1, 1])[:, None]
    level = mean[voiced].mean(axis=0) * np.array([1, 0, 0])[:, None]
    known = voiced[:, None, None]
    return mlpg(np.where(known, mean, level), 1 / np.where(known, variance, bridge))


def generate_aligned(
    words: Sequence[Word],
    model: Model,
    voice: Voice | None,
    rate: float = 1.0,
    own_timing: Timing | None = None,
) -> tuple[Frames, Ints, Ints]:
    """Return a sentence's frames, (P, columns) contexts and (5P + 1,) state boundaries.

    Its last word must be followed by a pause.
    """
    labels = contexts(words, model.inventory)
    leaves = model.leaves(labels)
    states = {name: adapted_gaussians(name, leaves[name], model, voice) for name in leaves}
    expected = states["duration"][0][..., 0]
    if own_timing:
        lengths = own_timing(expected, labels)
    else:
        lengths = timing.at_rate(expected, labels[:, PHONE], model.inventory, rate)
    state = np.repeat(np.arange(len(lengths)), lengths)
    speech = labels[state // STATES, PHONE] > 0
    voiced = speech & (model.streams["pitch"].weight[leaves["pitch"][state], 0] > 0.5)
    mean, variance = states["spectrum"]
    cepstrum = _spectrum(
        mlpg(mean[state], 1 / variance[state]),
        speech,
        _natural_variance(model, voice),
    )
    pitch, aperiodicity = (
        voiced_track(states[name][0][state], states[name][1][state], voiced)
        for name in ("pitch", "aperiodicity")
    )
    frames = Frames(cepstrum, np.clip(pitch[:, 0], *PITCH_RANGE), aperiodicity, voiced)
    boundaries = np.append(0, np.cumsum(lengths))
    return frames, labels, boundaries
