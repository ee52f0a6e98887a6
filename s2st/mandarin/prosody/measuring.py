"""The prosody of real speech, measured between the boundaries of our own alignment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from s2st.adaptation.example import Example
from s2st.audio.frames import FRAME_RATE, Frames, to_power
from s2st.hsmm.syllables import syllable_frames
from s2st.mandarin.prosody import script as scripts
from s2st.mandarin.prosody.protocol import PITCH_SPREAD, POINTS
from s2st.mandarin.prosody.script import Script
from s2st.support.arrays import Bools, Floats, Ints
from s2st.text.phonetics.contexts import Word

POSITIONS = (np.arange(POINTS) + 0.5) / POINTS  # of the pitch values, as shares of the final
_LEAST_VOICED_SHARE = 0.4
_LARGEST_STEP, _STEADY_FRAMES = 0.025, 6  # of log F0 in a frame, and for how long
_DIP_REACH = 4  # frames on each side of a juncture


@dataclass(frozen=True)
class Measured:
    """S syllables of one or more utterances. Fields are (S,) unless they say otherwise."""

    script: Script
    contour: Floats  # (S, POINTS) log F0
    voiced: Bools  # false where the contour is little more than a guess
    duration: Floats  # seconds
    pause: Floats  # seconds after the syllable
    energy: Floats  # dB at its loudest frame
    power: Floats  # log10 of the mean square of its samples, in 16-bit units
    dip: Floats  # dB at the quietest frame near the juncture after it
    rate: Floats  # its utterance's mean seconds in a syllable
    opens: Bools  # true for the first syllable of an utterance

    def __len__(self) -> int:
        return len(self.duration)

    def utterance_mean(self, values: Floats) -> Floats:
        """Replace each of (S,) values with the mean over its utterance."""
        utterance = np.cumsum(self.opens) - 1
        return np.asarray((np.bincount(utterance, values) / np.bincount(utterance))[utterance])

    def pitch_range(self) -> tuple[float, float]:
        """Return the mean and the deviation of log F0."""
        heard = self.contour[self.voiced] if self.voiced.any() else self.contour
        return float(heard.mean()), max(float(heard.std()), 0.02)

    def in_standard_voice(self, pitch_range: tuple[float, float] | None = None) -> "Measured":
        mean, spread = pitch_range or self.pitch_range()
        return replace(self, contour=(self.contour - mean) * PITCH_SPREAD / spread)


def joined(parts: Sequence[Measured]) -> Measured:
    texts, *columns = zip(*(vars(part).values() for part in parts), strict=True)
    return Measured(scripts.joined(texts), *map(np.concatenate, columns))


def decibels(cepstrum: Floats) -> Floats:
    """(T, 40) mel-cepstra → (T,) power in dB."""
    return np.asarray(10 * np.log10(to_power(cepstrum, step=4).mean(axis=1)))


def _steady(frames: Frames) -> Bools:
    """(T,) true where the pitch can be trusted: not in creak, nor in a spike at an edge."""
    jumps = np.abs(np.diff(frames.log_f0, prepend=frames.log_f0[0])) > _LARGEST_STEP
    return np.asarray(ndimage.binary_opening(frames.voiced & ~jumps, np.ones(_STEADY_FRAMES)))


def measure(words: Sequence[Word], spans: Ints, frames: Frames) -> Measured:
    """Measure one utterance, whose syllables lie at (S, 3) `spans` of frames."""
    start, final, end = spans.T
    level, heard = decibels(frames.cepstrum), np.flatnonzero(_steady(frames))
    contour, voiced = np.zeros((len(spans), POINTS)), np.zeros(len(spans), bool)
    elsewhere = heard if len(heard) else np.arange(len(frames))  # for a syllable with no pitch
    for i, (first, last) in enumerate(zip(final, end, strict=True)):
        own = heard[(heard >= first) & (heard < last)]
        voiced[i] = len(own) >= _LEAST_VOICED_SHARE * (last - first)
        known = own if voiced[i] else elsewhere
        times = first + POSITIONS * (last - first) - 0.5
        contour[i] = np.interp(times, known, frames.log_f0[known])
    following = np.append(start[1:], end[-1])
    own_levels = [level[a:b] for a, b in zip(start, end, strict=True)]
    gaps = zip(np.maximum(end - _DIP_REACH, 0), following + _DIP_REACH, strict=True)
    duration = (end - start) / FRAME_RATE
    return Measured(
        script=scripts.read(words),
        contour=contour,
        voiced=voiced,
        duration=duration,
        pause=(following - end) / FRAME_RATE,
        energy=np.array([own.max() for own in own_levels]),
        power=np.log10([32768**2 * np.mean(10 ** (own / 10)) for own in own_levels]),
        dip=np.array([level[a:b].min() for a, b in gaps]),
        rate=np.full(len(spans), duration.mean()),
        opens=np.arange(len(spans)) == 0,
    )


def measure_example(example: Example) -> Measured:
    spans = syllable_frames(example.words, example.contexts, example.boundaries)
    return measure(example.words, spans, example.frames)
