"""Vocoder parameters for a sentence, from the output language's HSMMs in a speaker's voice."""

from collections.abc import Sequence

import numpy as np

from s2st.adaptation.state_map import state_map
from s2st.adaptation.voice import Voice
from s2st.arrays import Bools, Floats, Ints
from s2st.audio.frames import FRAME_RATE, Frames, to_power
from s2st.hsmm.catalogue import average_voice
from s2st.hsmm.generation import mlpg, restore_modulation, restore_variance
from s2st.hsmm.model import STATES, Model
from s2st.text import phones
from s2st.text.contexts import PHONE, Word, contexts

_PAUSE_SECONDS = {"start": 0.04, "phrase": 0.2, "end": 0.3}
_ELASTICITY = {"pause": 1.5, "vowel": 1.15, "consonant": 0.75}  # exponents of a change of rate
_MAX_STATE_FRAMES = 60
_VARIANCE_STRENGTH = 0.7
_MODULATION_GAIN, _MODULATION_FRAMES = 0.4, 8  # more gains MOS, and costs intelligibility
_OWN_VARIANCE_FRAMES = 1000  # of a speaker's speech, to weigh as much as the average voice's
PITCH_RANGE = (np.log(50), np.log(600))
OUTPUT_RMS = 0.08
_PAUSE_ATTENUATION = 3.0  # nepers; the training rooms' noise is not worth speaking


def adapted_gaussians(
    name: str, leaves: Ints, model: Model, voice: Voice | None
) -> tuple[Floats, Floats]:
    """Return the (S, B, D) means and variances of (S,) states, in natural units."""
    stream, scaling = model.streams[name], model.scaling[name]
    mean, variance = stream.mean[leaves], stream.variance[leaves]
    if voice is not None:
        # The transforms lead into the standard units of the model that they were learnt on.
        source = average_voice(voice.language)
        mapped = state_map(source, model)[name][leaves]
        classes = source.streams[name].regression_class[mapped]
        mean, variance = voice.transforms[name].adapt(mean, variance, classes, mapped)
        scaling = source.scaling[name]
    return mean * scaling.spread + scaling.centre, variance * scaling.spread**2


def _durations(mean: Floats, phone: Ints, inventory: Sequence[str], rate: float) -> Ints:
    """Return (5P,) frames from (P, 5) expected frames of (P,) phones."""
    frames = np.clip(mean, 1, _MAX_STATE_FRAMES)
    for where, rows in (("phrase", phone == 0), ("start", 0), ("end", -1)):
        frames[rows] = _PAUSE_SECONDS[where] * FRAME_RATE / STATES
    kinds = ["vowel" if "syllabic" in phones.classes(p) else "consonant" for p in inventory[1:]]
    elasticity = np.array([_ELASTICITY[kind] for kind in ("pause", *kinds)])[phone, None]
    stretched = frames / rate**elasticity
    wanted = np.cumsum(stretched * frames.sum() / rate / stretched.sum())
    # Rounding the ends, and not each length, keeps errors from adding up. Each state gets a frame.
    steps = np.arange(1, len(wanted) + 1)
    ends = np.maximum.accumulate(np.maximum(np.rint(wanted).astype(int) - steps, 0)) + steps
    return np.diff(ends, prepend=0)


def _natural_variance(model: Model, voice: Voice | None) -> Floats:
    """Return the (40,) variance of this speaker's real mel-cepstra."""
    source = model if voice is None else average_voice(voice.language)
    average = source.global_variance * source.scaling["spectrum"].spread[0] ** 2
    if voice is None:
        return average
    share = voice.profile.frames("spectrum") / (
        voice.profile.frames("spectrum") + _OWN_VARIANCE_FRAMES
    )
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
    wanted = power * OUTPUT_RMS**2 / power[speech].mean()
    cepstrum[:, 0] += 0.5 * np.log(wanted / to_power(cepstrum, step=4).mean(axis=1))
    near_speech = np.minimum(2 * np.convolve(speech, np.ones(17) / 17)[8:-8], 1)
    cepstrum[:, 0] -= _PAUSE_ATTENUATION * (1 - near_speech)
    return cepstrum


def _voiced_track(mean: Floats, variance: Floats, voiced: Bools) -> Floats:
    """Run MLPG on (T, 3, D) Gaussians, bridging the unvoiced frames with a smooth line."""
    if not voiced.any():
        return mean[:, 0]
    bridge = np.median(variance[voiced], axis=0) * np.array([1e4, 1, 1])[:, None]
    level = mean[voiced].mean(axis=0) * np.array([1, 0, 0])[:, None]
    known = voiced[:, None, None]
    return mlpg(np.where(known, mean, level), 1 / np.where(known, variance, bridge))


def generate(words: Sequence[Word], model: Model, voice: Voice | None, rate: float = 1.0) -> Frames:
    """Return the frames of a sentence whose last word is followed by a pause."""
    labels = contexts(words, model.inventory)
    leaves = model.leaves(labels)
    states = {name: adapted_gaussians(name, leaves[name], model, voice) for name in leaves}
    lengths = _durations(states["duration"][0][..., 0], labels[:, PHONE], model.inventory, rate)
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
        _voiced_track(states[name][0][state], states[name][1][state], voiced)
        for name in ("pitch", "aperiodicity")
    )
    return Frames(cepstrum, np.clip(pitch[:, 0], *PITCH_RANGE), aperiodicity, voiced)
