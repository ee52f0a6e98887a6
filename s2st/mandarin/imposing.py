"""Giving the HSMMs' frames the timing, pitch and energy that a prosody model asks for."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from s2st.adaptation.voice import Voice
from s2st.audio.frames import FRAME_RATE, Frames
from s2st.hsmm.catalogue import average_voice
from s2st.hsmm.model import STATES
from s2st.hsmm.syllables import syllable_frames, syllable_phones
from s2st.mandarin.prosody.measuring import POSITIONS, decibels
from s2st.mandarin.prosody.protocol import Prosody
from s2st.mandarin.prosody.script import LANGUAGE
from s2st.support.arrays import Floats, Ints
from s2st.text.phonetics.contexts import PHONE, Word
from s2st.tts.hsmm import timing
from s2st.tts.hsmm.parameters import generate_aligned

_MAX_CHANGE_DB = 8


def with_pauses(words: Sequence[Word], prosody: Prosody) -> list[Word]:
    lasts = np.cumsum([len(word.syllables) for word in words]) - 1
    return [
        replace(word, pause=bool(prosody.pause[last]) or last == lasts[-1])
        for word, last in zip(words, lasts, strict=True)
    ]


def pitch_track(contour: Floats, spans: Ints, frames: int) -> Floats:
    """Return (T,) log F0 from (S, POINTS) contours, for syllables at (S, 3) `spans` of frames."""
    times = spans[:, 1:2] + POSITIONS * (spans[:, 2:] - spans[:, 1:2]) - 0.5
    track = np.interp(np.arange(frames), times.ravel(), contour.ravel())
    return np.asarray(ndimage.gaussian_filter1d(track, 2))


def energy_changes(own: Floats, wanted: Floats) -> Floats:
    """Return (S,) nepers that bring syllables from their `own` dB toward the `wanted` ones."""
    change = np.clip(wanted - own - np.mean(wanted - own), -_MAX_CHANGE_DB, _MAX_CHANGE_DB)
    return np.asarray(change * np.log(10) / 20)


def imposed(frames: Frames, spans: Ints, prosody: Prosody) -> Frames:
    level, cepstrum = decibels(frames.cepstrum), frames.cepstrum.copy()
    changes = energy_changes(np.array([level[a:b].max() for a, _, b in spans]), prosody.energy)
    cepstrum[:, 0] += np.interp(np.arange(len(frames)), spans[:, 1:].mean(axis=1), changes)
    return replace(
        frames, cepstrum=cepstrum, log_f0=pitch_track(prosody.contour, spans, len(frames))
    )


def _state_lengths(
    words: Sequence[Word], prosody: Prosody, rate: float, expected: Floats, labels: Ints
) -> Ints:
    """Return (5P,) frames from (P, 5) expected ones, so that syllables last as `prosody` says."""
    phone = labels[:, PHONE]
    frames = timing.usual_frames(expected, phone)
    elasticity = timing.elasticities(phone, average_voice(LANGUAGE).inventory)
    frames[phone == 0] /= rate
    for index, (start, _, end) in enumerate(syllable_phones(words, labels)):
        wanted = prosody.duration[index] * FRAME_RATE
        frames[start:end] = timing.stretched(frames[start:end], elasticity[start:end], wanted)
        if end < len(phone) - 1 and phone[end] == 0:
            frames[end] = prosody.pause[index] * FRAME_RATE / STATES
    return timing.whole_frames(frames)


def generate(
    words: Sequence[Word], voice: Voice | None, rate: float, prosody: Prosody
) -> tuple[Frames, Ints]:
    """Return a sentence's frames with that prosody, and the (S, 3) frames of its syllables."""
    paused = with_pauses(words, prosody)
    lengths = functools.partial(_state_lengths, paused, prosody, rate)
    frames, labels, boundaries = generate_aligned(
        paused, average_voice(LANGUAGE), voice, rate, lengths
    )
    spans = syllable_frames(paused, labels, boundaries)
    return imposed(frames, spans, prosody), spans
