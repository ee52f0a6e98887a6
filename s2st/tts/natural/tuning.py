"""Adapting the generator's last layer to a speaker, in closed form.

The carrier reads the words of the voice's sample, and each of its frames is paired with the
speaker's. Ridge regression from the generator's last layer to the gap between their envelopes
gives an update of that layer. The generator as it was taught is the prior, as the average voice
is in CSMAPLR.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import soxr
from scipy import ndimage

from s2st.adaptation.voice import EngineState, Excerpt, Voice
from s2st.audio.frames import FRAME_RATE, SAMPLE_RATE
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.audio.vocoders.analysis import analyse
from s2st.hsmm.observations import loud_frames
from s2st.support.arrays import Bools, Floats
from s2st.text.frontend import front_end
from s2st.tts.natural import envelope, pairing
from s2st.tts.natural.carriers import Carrier, fit_carrier
from s2st.tts.natural.generator import Generator
from s2st.tts.natural.kokoro import MAX_SYMBOLS
from s2st.tts.natural.reader import Clause, Reader
from s2st.tts.natural.source_filter import FRAME, HARMONIC_KNOTS, Filters, synthesise
from s2st.tts.natural.spelling import spell
from s2st.tts.natural.stock import stock

ENGINE = "natural"  # under which a voice keeps its tuning
LEAST_SECONDS, MOST_SECONDS = 3.0, 60.0  # of a sample
_GROWTH = 1.9  # a growing sample is tuned on again when it is this many times as long
_LONGEST_EXCERPT_SECONDS = 35
_ANALYSIS_STEP = 2  # frames of 5 ms
_PRIOR_FRAMES = 3000  # for a minute, which has about 3,700 pairs; fewer gain identity, and cost MOS
_DISTRUST_OF_NOISY = 0.5  # the detail of cleaned speech is partly the room's and the separator's
_MAX_CHANGE = 1.5  # nepers
_SMOOTHING_HALF_FRAMES = 2
_SHARPENING = 0.5  # regression blurs the formants again
_MAX_WEIGHT = 2.0  # in a mix; real ones are below 0.3


def _excerpts(voice: Voice) -> Iterator[Excerpt]:
    seconds = 0.0
    for excerpt in voice.sample:
        if seconds < MOST_SECONDS and excerpt.seconds <= _LONGEST_EXCERPT_SECONDS:
            seconds += excerpt.seconds
            yield excerpt


@dataclass(frozen=True, eq=False)
class Tuning:
    seconds: float  # of the sample
    mix: Floats  # (V,) weights of Kokoro's stock voices
    update: Floats  # (258, 96) of the generator's last layer

    @staticmethod
    def of(voice: Voice | None, generator: Generator) -> "Tuning | None":
        """Return a voice's, if it has a sound one for this generator and these stock voices."""
        state = voice.states.get(ENGINE) if voice else None
        if state is None or state.facts.get("generator") != generator.identity:
            return None
        seconds, mix, update = (
            state.facts.get("seconds"),
            *(state.arrays.get(n, np.zeros(0)) for n in ("mix", "update")),
        )
        if (
            not isinstance(seconds, float)
            or mix.shape != (len(stock().names),)
            or update.shape != (generator.width + 2, HARMONIC_KNOTS)
        ):
            return None
        is_sound = np.abs(mix).max() <= _MAX_WEIGHT and np.abs(update).max() <= 1e3
        return Tuning(seconds, mix.astype(float), update.astype(np.float32)) if is_sound else None


def is_due(voice: Voice, generator: Generator) -> bool:
    """Say whether a voice has enough speech that its tuning, if it has one, has not seen."""
    seconds = sum(excerpt.seconds for excerpt in _excerpts(voice))
    if (own := Tuning.of(voice, generator)) is None:
        return seconds >= LEAST_SECONDS and voice.profile.frames("pitch") > 0
    is_complete = seconds >= MOST_SECONDS > own.seconds
    return is_complete or seconds >= _GROWTH * own.seconds


def _spectrogram(samples: Floats) -> tuple[Floats, Bools]:
    """(n,) samples at 16 kHz → (T, 96) log amplitudes every 10 ms, and which frames are loud."""
    frames = analyse(samples, _ANALYSIS_STEP, quick=True, with_voicing=False)
    return envelope.from_cepstra(frames.cepstrum), loud_frames(frames)


def _pairs(clause: Clause, speech: Floats, top: int) -> tuple[Floats, Floats]:
    """Return (n, 256) hidden frames of a reading, and their (n, 96) gaps to the real `speech`."""
    sound = np.concatenate(list(synthesise(clause.filters, clause.pitch)))
    ours, ours_loud = _spectrogram(soxr.resample(sound, OUTPUT_RATE, SAMPLE_RATE))
    real, real_loud = _spectrogram(speech)
    band = slice(envelope.LOWEST_KNOT, top)
    i, j = pairing.paired(ours[:, band], ours_loud, real[:, band], real_loud)
    frames = i * _ANALYSIS_STEP * OUTPUT_RATE // (FRAME_RATE * FRAME)
    gaps = real[j] - ours[i]
    gaps -= gaps[:, band].mean(axis=1, keepdims=True)  # loudness stays Kokoro's
    return clause.hidden[np.minimum(frames, len(clause.hidden) - 1)], gaps


def regression(hidden: Floats, gaps: Floats, prior_frames: float) -> Floats:
    """Return (D + 2, K) from (n, D) and (n, K): D rows of weights, a bias, and the mean gap.

    `hidden · weights + bias` is how a frame's gap differs from the mean.
    """
    centre, spread = hidden.mean(axis=0), hidden.std(axis=0) + 1e-6
    standard, mean = ((hidden - centre) / spread).astype(np.float64), gaps.mean(axis=0)
    normal = standard.T @ standard + prior_frames * np.eye(len(centre))
    weights = np.linalg.solve(normal, standard.T @ (gaps - mean)) / spread[:, None]
    return np.vstack([weights, -centre @ weights, mean])


def tuned(voice: Voice, reader: Reader) -> Voice:
    carrier, front = fit_carrier(voice), front_end(voice.language)
    hidden, gaps, seconds = [], [], 0.0
    for excerpt in _excerpts(voice):
        seconds += excerpt.seconds
        symbols = spell(front.words(excerpt.text), voice.language)
        if 0 < len(symbols) <= MAX_SYMBOLS:
            # Kokoro's own pace costs least, and the pairing evens it out.
            clause = reader.read(symbols, carrier.speaking(voice.language), 1 / carrier.speed)
            frames, found = _pairs(clause, excerpt.samples(), carrier.trusted_knots)
            hidden.append(frames)
            gaps.append(found)
    if not sum(map(len, gaps)):
        return voice
    # A whole minute's prior would leave a few seconds with no say at all.
    prior_frames = _PRIOR_FRAMES * min(seconds / MOST_SECONDS, 1) ** 0.5
    update = regression(np.concatenate(hidden), np.concatenate(gaps), prior_frames)
    noisy_seconds = sum(excerpt.seconds for excerpt in _excerpts(voice) if excerpt.was_noisy)
    update[:-1] *= 1 - _DISTRUST_OF_NOISY * noisy_seconds / seconds  # all but the mean gap
    update = envelope.held_above(update, carrier.trusted_knots).astype(np.float32)
    facts = {"generator": reader.generator.identity, "seconds": seconds}
    state = EngineState(facts, {"mix": carrier.timbre_mix, "update": update})
    return replace(voice, states={**voice.states, ENGINE: state})


def in_voice(clause: Clause, carrier: Carrier, tuning: Tuning | None) -> Filters:
    """Move a clause's filters to the speaker: by the tuning, or else by the transforms' gap."""
    if tuning is None:
        if carrier.gap is None:
            return clause.filters
        return envelope.shifted(clause.filters, _without_rumble(carrier.gap))
    weights, (bias, mean) = tuning.update[:-2], tuning.update[-2:]
    change = np.repeat(clause.hidden @ weights + bias, 2, axis=0)
    change = ndimage.gaussian_filter1d(change, _SMOOTHING_HALF_FRAMES, axis=0)
    change, mean = (np.clip(each, -_MAX_CHANGE, _MAX_CHANGE) for each in (change, mean))
    moved = envelope.shifted(clause.filters, _without_rumble(change))
    return envelope.shifted(envelope.sharpened(moved, _SHARPENING), _without_rumble(mean))


def _without_rumble(change: Floats) -> Floats:
    """Keep (..., 96) nepers from raising the lowest knots above their neighbour."""
    lowest = envelope.LOWEST_KNOT - 2
    result = change.copy()
    result[..., :lowest] = np.minimum(change[..., :lowest], change[..., lowest, None])
    return result
