"""Monophones from nothing: even segments first, then rounds of Viterbi re-estimation."""

import functools
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from s2st.audio.frames import Frames
from s2st.hsmm.model import STATES, Monophones
from s2st.hsmm.observations import loud_frames
from s2st.hsmm.segmentation import alignment_features, best_path, log_densities
from s2st.support import cluster
from s2st.support.arrays import Floats, Ints
from s2st.support.progress import track
from s2st.text.phonetics.contexts import phone_ids
from s2st.training.corpus import Clip

_ROUNDS = 12
_CLIPS_PER_SPEAKER = 60
_MAX_CLIPS = 800
_VARIANCE_FLOOR = 0.05  # of the variance of all frames


def train_monophones(clips: Sequence[Clip], inventory: Sequence[str], pool: Executor) -> Monophones:
    chosen = _varied(clips)
    monophones = None
    for _ in track(range(_ROUNDS), "Flat start", _ROUNDS):
        gather = functools.partial(_summed, inventory=inventory, monophones=monophones)
        moments = functools.reduce(np.add, pool.map(gather, cluster.chunks(chosen)))
        overall = moments.sum(axis=1, keepdims=True)
        count, first, second = moments + overall / np.maximum(overall[0], 1)  # one frame of prior
        mean = first / count
        _, overall_mean, overall_square = overall / overall[0]
        floor = _VARIANCE_FLOOR * (overall_square - overall_mean**2) + 1e-9
        variance = np.maximum(second / count - mean**2, floor)
        variance[:, -1] = np.maximum(variance[:, -1], 0.1)  # voicing errors must stay affordable
        monophones = Monophones(mean.astype(np.float32), variance.astype(np.float32))
    assert monophones is not None
    return monophones


def _varied(clips: Sequence[Clip]) -> list[Clip]:
    """Take the speakers in turns, so that the aligner suits any voice."""
    turn, seen = [], dict.fromkeys((clip.speaker for clip in clips), 0)
    for clip in clips:
        turn.append(seen[clip.speaker])
        seen[clip.speaker] += 1
    limit = max(_CLIPS_PER_SPEAKER, _MAX_CLIPS // len(seen))
    return [clips[i] for i in np.argsort(turn, kind="stable")[:_MAX_CLIPS] if turn[i] < limit]


def _summed(
    clips: Sequence[Clip], inventory: Sequence[str], monophones: Monophones | None
) -> Floats:
    return np.asarray(sum(_moments(clip, inventory, monophones) for clip in clips))


def _moments(clip: Clip, inventory: Sequence[str], monophones: Monophones | None) -> Floats:
    """Return (3, states, F): each state's count, sum and sum of squares in one clip."""
    frames = clip.frames()
    features = alignment_features(frames)
    moments = np.zeros((3, STATES * len(inventory), features.shape[1]))
    if monophones is None:
        state = _even_states(clip, frames, inventory)
    elif path := best_path(log_densities(monophones, features), clip.words, inventory):
        states, lengths, _ = path
        state = np.repeat(states, lengths)
    else:
        return moments
    member = (state == np.arange(moments.shape[1])[:, None]).astype(np.float32)
    for power in range(3):
        moments[power] = member @ features**power
    return moments


def _even_states(clip: Clip, frames: Frames, inventory: Sequence[str]) -> Ints:
    """Return (T,) states: quiet stretches are pause, and the phones share the rest evenly."""
    near_speech = np.convolve(loud_frames(frames), np.ones(21))[10:-10] > 0
    ids = np.concatenate([phone_ids(word, inventory) for word in clip.words])
    chain = (STATES * ids[:, None] + np.arange(STATES)).ravel()
    state = np.arange(len(frames)) % STATES
    state[near_speech] = chain[np.arange(near_speech.sum()) * len(chain) // near_speech.sum()]
    return state
