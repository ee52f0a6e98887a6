"""The first alignment: monophone Viterbi, which finds the pauses that no transcript shows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from s2st.audio.frames import FRAME_RATE, Frames
from s2st.hsmm.model import STATES, Monophones
from s2st.hsmm.observations import loud_frames
from s2st.support.arrays import Bools, Floats, Ints
from s2st.support.compiling import compiled
from s2st.text.phonetics.contexts import Word, contexts, phone_ids

_CEPSTRA = 13
_SLOPE = np.arange(-3, 4) / 28  # a regression over 35 ms: plain Δ is too noisy for untied states
# A pause passes each state thrice, so it lasts 75 ms at least and cannot take a stop's closure.
_PAUSE_REPEATS = 3
_PAUSE_COST = 30.0  # nats
_SENTENCE_PAUSE_SECONDS = 0.3
_QUESTION_RISE = 0.2  # log F0 above the utterance's median

# On home recordings the true text scores 0.72 to 0.90, and another sentence 0.50 to 0.74.
MIN_FIT = 0.73


@dataclass(frozen=True)
class Segmentation:
    """An utterance of P phones, pauses included."""

    contexts: Ints  # (P, columns)
    boundaries: Ints  # (5P + 1,) the frame at which each state starts, then T
    fit: float  # 1 if every frame is in the state that suits it best, 0 if in any state at all


def is_punctuated(text: str) -> bool:
    return re.search(r"[.,;:!?。，！？।]", text) is not None


def alignment_features(frames: Frames) -> Floats:
    """(T, 40): the broad spectrum without its mean, two slopes, and voicing."""
    static = frames.cepstrum[:, :_CEPSTRA]
    static = static - static[loud_frames(frames)].mean(axis=0)
    slope = ndimage.correlate1d(static, _SLOPE, axis=0, mode="nearest")
    bend = ndimage.correlate1d(slope, _SLOPE, axis=0, mode="nearest")
    return np.column_stack([static, slope, bend, frames.voiced]).astype(np.float32)


def log_densities(monophones: Monophones, features: Floats) -> Floats:
    """(T, F) features → (T, states) log densities, up to a constant."""
    mean, precision = monophones.mean, 1 / monophones.variance
    constant = (mean**2 * precision - np.log(precision)).sum(axis=1)
    return features @ (mean * precision).T - 0.5 * (features**2 @ precision.T + constant)


def best_path(
    scores: Floats, words: Sequence[Word], inventory: Sequence[str]
) -> tuple[Ints, Ints, Ints] | None:
    """Align (T, states) log densities with words, allowing a pause before and after each.

    Returns the monophone state (S,) and frame count (S,) of each segment, and the frames of
    pause (words + 1,) in each gap. Returns None if the words need more frames than there are.
    """
    pause = np.repeat(np.arange(STATES), _PAUSE_REPEATS)
    pieces = [pause]
    for word in words:
        ids = np.array(phone_ids(word, inventory))
        pieces += [(STATES * ids[:, None] + np.arange(STATES)).ravel(), pause]
    chain = np.concatenate(pieces)
    starts = np.cumsum([0, *map(len, pieces)])
    if not words or len(chain) - len(pause) * (len(words) + 1) > len(scores):
        return None
    cost, skips = np.zeros(len(chain)), np.zeros(len(chain), np.bool_)
    cost[starts[2:-2:2]] = _PAUSE_COST
    skips[starts[3:-1:2]] = True
    places = _viterbi(np.ascontiguousarray(scores, np.float32), chain, cost, skips, len(pause))
    frames = np.bincount(places, minlength=len(chain))
    firsts = np.flatnonzero(np.diff(chain, prepend=-1))  # merges the repeats of a pause state
    states, lengths = chain[firsts], np.add.reduceat(frames, firsts)
    pause_frames = np.add.reduceat(frames, starts[:-1])[::2]  # pauses and words take turns
    return states[lengths > 0], lengths[lengths > 0], pause_frames


@compiled()
def _viterbi(scores: Floats, chain: Ints, cost: Floats, skips: Bools, pause: int) -> Ints:
    """Return each frame's position (T,) in a left-to-right chain whose pauses may be skipped."""
    frames, size = len(scores), len(chain)
    best = np.full(size, -np.inf)
    best[0], best[pause] = scores[0, chain[0]], scores[0, chain[pause]]
    step = np.zeros((frames, size), np.uint8)
    for t in range(1, frames):
        for j in range(size - 1, -1, -1):
            score = best[j]
            if j > 0 and best[j - 1] - cost[j] > score:
                score, step[t, j] = best[j - 1] - cost[j], 1
            if skips[j] and best[j - 1 - pause] > score:
                score, step[t, j] = best[j - 1 - pause], 1 + pause
            best[j] = score + scores[t, chain[j]]
    j = size - 1 if best[size - 1] > best[size - 1 - pause] else size - 1 - pause
    path = np.empty(frames, np.int64)
    for t in range(frames - 1, -1, -1):
        path[t] = j
        j -= int(step[t, j])
    return path


def segment(
    monophones: Monophones,
    inventory: Sequence[str],
    frames: Frames,
    words: Sequence[Word],
    punctuated: bool = True,
) -> Segmentation | None:
    """Label an utterance with the pauses that it really has, or return None if it cannot fit.

    Where the transcript is not `punctuated`, the sound decides how each phrase ends.
    """
    scores = log_densities(monophones, alignment_features(frames))
    path = best_path(scores, words, inventory)
    if path is None:
        return None
    states, lengths, pauses = path
    boundaries = np.concatenate([[0], np.cumsum(lengths)])
    spoken_ends = boundaries[1:][states >= STATES]
    word_ends = spoken_ends[STATES * np.cumsum([len(word.phonemes) for word in words]) - 1]
    heard = []
    for word, gap, end in zip(words, pauses[1:], word_ends, strict=True):
        mark = word.mark
        if not punctuated:
            long = gap >= _SENTENCE_PAUSE_SECONDS * FRAME_RATE or end == word_ends[-1]
            mark = _mark_by_pitch(frames, end) if long else ""
        heard.append(replace(word, mark=mark, pause=bool(gap)))
    fit = _fit(scores, np.repeat(states, lengths), frames)
    return Segmentation(contexts(heard, inventory, bool(pauses[0])), boundaries, fit)


def _fit(scores: Floats, state: Ints, frames: Frames) -> float:
    """Return how far the (T,) states get from the median of (T, states) scores toward the best."""
    # Loud frames count even where the path calls them a pause, or missing words would be free.
    judged = (state >= STATES) | loud_frames(frames)
    scores = scores[judged]
    chance = np.median(scores, axis=1)
    reached = scores[np.arange(len(scores)), state[judged]] - chance
    reachable = scores.max(axis=1) - chance
    return float(reached.sum() / max(reachable.sum(), 1e-9))


def _mark_by_pitch(frames: Frames, end: int) -> str:
    last = frames.log_f0[:end][frames.voiced[:end]][-20:]
    if not len(last):
        return ","
    height = np.median(last) - np.median(frames.log_f0[frames.voiced])
    return "?" if height > _QUESTION_RISE else "." if height < -0.05 else ","
