"""Cutting speech into turns, whether or not there is a pause between them."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from s2st.audio.endpoint import Span, Utterance
from s2st.audio.frames import SAMPLE_RATE
from s2st.diarisation import encoder
from s2st.diarisation.clustering import Partition, cluster
from s2st.support.arrays import Bools, Floats, Ints

_WINDOW, _STEP = 24000, 4000  # samples: each 0.25 s is judged by the 1.5 s around it
_FRAME = 320  # samples, of which the power is kept
_REACH_FRAMES = 12  # that a change may move, to the quietest moment
_SHORTEST_TURN_STEPS, _SHORTEST_SOLO_STEPS = 2, 4
_GUARD_STEPS = 2  # on each side of a change, where people talk over each other
# A second voice makes a window less like its speaker, and brings it nearer to another. These are
# a difference from the speaker's median cosine, and a share of their median lead.
_DOUBTFUL_DROP, _DOUBTFUL_LEAD = 0.06, 0.5


@dataclass(frozen=True)
class Turn:
    span: Span
    speaker: int  # from 1, in order of appearance
    solos: tuple[Span, ...]  # the parts in which nobody else seems to speak

    def within(self, span: Span) -> "Turn":
        cut = ((max(start, span[0]), min(end, span[1])) for start, end in self.solos)
        return Turn(span, self.speaker, tuple(solo for solo in cut if solo[0] < solo[1]))


@dataclass(frozen=True)
class _Stretch:
    """What is kept of an utterance, which may hold several turns."""

    span: Span
    prints: Floats  # (steps, 256)
    power: Floats  # (frames,)

    @staticmethod
    def of(utterance: Utterance) -> "_Stretch":
        samples = utterance.samples
        repeated = np.resize(samples, max(len(samples), _WINDOW))
        middles = _STEP // 2 + _STEP * np.arange(max(round(len(samples) / _STEP), 1))
        starts = np.clip(middles - _WINDOW // 2, 0, len(repeated) - _WINDOW)
        power = np.resize(samples, (len(samples) // _FRAME + 1, _FRAME)).var(axis=1)
        prints = encoder.voiceprints(repeated, starts, _WINDOW)
        return _Stretch((utterance.start, utterance.end), prints, ndimage.uniform_filter(power, 4))

    def time_of(self, step: int) -> float:
        """The quietest moment near the start of a step."""
        if step in (0, len(self.prints)):
            return self.span[step > 0]
        first = max(step * _STEP // _FRAME - _REACH_FRAMES, 0)
        quietest = first + int(self.power[first : first + 2 * _REACH_FRAMES].argmin())
        return self.span[0] + quietest * _FRAME / SAMPLE_RATE


def _runs(values: Ints | Bools) -> Iterator[tuple[int, int]]:
    """Yield the first index of each run of equal values, and the one after its last."""
    changes = (np.flatnonzero(values[1:] != values[:-1]) + 1).tolist()
    return itertools.pairwise([0, *changes, len(values)])


def _are_typical(prints: Floats, partition: Partition) -> Bools:
    """Return (W,) flags: whether each window sounds like its speaker alone."""
    similarities, typical = prints @ partition.centres.T, np.zeros(len(prints), bool)
    for speaker in range(len(partition.centres)):
        is_theirs = partition.labels == speaker
        own = similarities[is_theirs, speaker]
        lead = own - np.delete(similarities[is_theirs], speaker, axis=1).max(axis=1, initial=0)
        is_like = own >= np.median(own) - _DOUBTFUL_DROP
        typical[is_theirs] = is_like & (lead >= _DOUBTFUL_LEAD * np.median(lead))
    return typical


def _without_blips(labels: Ints) -> Ints:
    """Give a run that is too short to hold a word to its neighbour."""
    labels = labels.copy()
    for first, end in _runs(labels):
        if end - first < min(_SHORTEST_TURN_STEPS, len(labels)):
            labels[first:end] = labels[first - 1 if first else end]
    return labels


def _turns(stretch: _Stretch, speakers: Ints, typical: Bools) -> Iterator[Turn]:
    """`speakers` and `typical` are (steps,)."""
    speakers = _without_blips(speakers)
    reach = 2 * _GUARD_STEPS + 1
    is_steady = ndimage.minimum_filter(speakers, reach) == ndimage.maximum_filter(speakers, reach)
    is_solo = typical & is_steady
    solos = [
        (first, end)
        for first, end in _runs(is_solo)
        if is_solo[first] and end - first >= _SHORTEST_SOLO_STEPS
    ]
    for first, end in _runs(speakers):
        own = [(stretch.time_of(a), stretch.time_of(b)) for a, b in solos if first <= a < end]
        span = stretch.time_of(first), stretch.time_of(end)
        yield Turn(span, int(speakers[first]), tuple(own))


def find_turns(speech: Iterable[Utterance], count: int | None) -> list[Turn]:
    """With no `count`, the speakers are counted. No sound is kept, only 4 kB for each second."""
    stretches = [_Stretch.of(utterance) for utterance in speech]
    if not stretches:
        return []
    prints = np.vstack([stretch.prints for stretch in stretches])
    starts = np.cumsum([len(stretch.prints) for stretch in stretches])[:-1]
    partition = cluster(prints, np.isin(np.arange(len(prints)), starts), count)
    first_windows = np.unique(partition.labels, return_index=True)[1]
    speakers = 1 + first_windows.argsort().argsort()[partition.labels]
    typical = _are_typical(prints, partition)
    parts = zip(stretches, np.split(speakers, starts), np.split(typical, starts), strict=True)
    return [turn for part in parts for turn in _turns(*part)]
