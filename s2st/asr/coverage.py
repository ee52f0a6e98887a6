"""Holding a transcript against the speech detector, whichever recogniser wrote it.

Recognisers skip a quiet turn or a repeat, and write a sentence twice. So speech that no word
covers is heard again by itself, and words that no speech carries are dropped.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from s2st.asr.protocol import Continuation, TimedWord, Transcript
from s2st.audio.endpoint import BLOCK_SECONDS, LEAST_VOICED_SECONDS, Span, Utterance, voiced_seconds
from s2st.support.arrays import Bools
from s2st.text.normalise.scripts import spoken_length

T = TypeVar("T", Transcript, Continuation)

# A word's time is its sound's only if it is no longer than this, and so much more for each letter.
_WORD_SECONDS, _LETTER_SECONDS = 0.5, 0.085
_EARLY_SECONDS, _LATE_SECONDS = 0.1, 0.25  # by which the detector's speech may outlast a word
_LEAST_GAP_SECONDS = 0.15  # of speech: the shortest word
_LEAST_UNHEARD_SECONDS = 0.6  # less speech with no words is a breath or a cough
_WHISPERED_SECONDS = 1.5  # more speech than this needs no pitch to be heard again
_PAUSE_SECONDS = 0.25  # which no word spans
_FASTEST_LETTERS = 50  # in a second; people reach 25
_LEAST_INVENTED_LETTERS = 8  # a short word may get no time, and yet have been said
_REACH_SECONDS = 0.6  # that a cut may move from the edge of a gap, to a pause
_LEAST_CONFIDENCE = 0.15  # of a part that is heard by itself
_SCRAP_SECONDS, _LEAST_SCRAP_CONFIDENCE = 0.6, 0.4
_LONE_WORD_SECONDS = 0.25
_LEAST_GAIN = 3  # letters; a second hearing may only spell otherwise
_MOST_ROUNDS = 3


@dataclass(frozen=True)
class Account(Generic[T]):
    result: T
    unheard: tuple[Span, ...] = ()  # speech in which no words were found


def _letters(words: Sequence[TimedWord]) -> int:
    return sum(spoken_length(word.text) for word in words)


def _runs(flags: Bools) -> list[tuple[int, int]]:
    """Return the first index of each run of true (n,) flags, and the one after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _is_too_fast(word: TimedWord) -> bool:
    return _letters([word]) > _FASTEST_LETTERS * (word.end - word.start)


def carried(words: Sequence[TimedWord], sound: Utterance) -> tuple[TimedWord, ...]:
    """Return the words less each run that lies in silence, or is faster than anyone speaks."""

    def is_invented(word: TimedWord) -> bool:
        is_silent = not sound.speech_seconds(word.start - _REACH_SECONDS, word.end + _REACH_SECONDS)
        return is_silent or _is_too_fast(word)

    kept: list[TimedWord] = []
    for invented, group in itertools.groupby(words, is_invented):
        run = list(group)
        if not invented or _letters(run) < _LEAST_INVENTED_LETTERS:
            kept += run
    return tuple(kept)


def _has_swallowed_speech(word: TimedWord, sound: Utterance) -> bool:
    """An aligner must give skipped speech to some word, which grows too long or spans a pause."""
    speech = sound.is_speech[sound.blocks(word.start, word.end)]
    pauses = [b[0] - a[1] for a, b in itertools.pairwise(_runs(speech))]
    is_too_long = speech.sum() * BLOCK_SECONDS > _WORD_SECONDS + _LETTER_SECONDS * _letters([word])
    return bool(is_too_long or max(pauses, default=0) * BLOCK_SECONDS >= _PAUSE_SECONDS)


def _may_hold_words(part: Utterance) -> bool:
    """Asked about a breath alone, a recogniser makes a word of it."""
    seconds = part.speech_seconds(part.start, part.end)
    if not _LEAST_GAP_SECONDS <= seconds < _WHISPERED_SECONDS:
        return seconds >= _WHISPERED_SECONDS
    return voiced_seconds(part.samples) >= LEAST_VOICED_SECONDS


def gaps(words: Sequence[TimedWord], sound: Utterance, since: float) -> list[Span]:
    """Return the stretches after `since` in which there is speech that no word accounts for."""
    sure = [w for w in words if not (_is_too_fast(w) or _has_swallowed_speech(w, sound))]
    ends = [since, *(word.end for word in sure)]
    starts = [*(word.start for word in sure), sound.end]

    def is_open(start: float, end: float) -> bool:
        has_word = any(start <= word.start < end for word in words)
        start += _LATE_SECONDS * (start > sound.start and not has_word)
        end -= _EARLY_SECONDS * (end < sound.end)
        return end > start and _may_hold_words(sound.between(start, end))

    return [span for span in zip(ends, starts, strict=True) if is_open(*span)]


def _parts(sound: Utterance, gap: Span, since: float) -> list[Utterance | None]:
    """Cut a sound before and after a gap, at pauses. A part with no speech of its own is None."""
    start, end = gap
    reach = min(_REACH_SECONDS, (end - start) / 2)
    if start > sound.start:
        start = sound.best_cut(max(start - _EARLY_SECONDS, since), start + reach)
    if end < sound.end:
        end = sound.best_cut(end - reach, end + _EARLY_SECONDS)
    spans = itertools.pairwise([sound.start, start, end, sound.end])
    return [
        sound.between(a, b)
        if sound.speech_seconds(max(a, since), b) >= _LEAST_GAP_SECONDS
        else None
        for a, b in spans
    ]


def account_for(
    result: T,
    sound: Utterance,
    hear: Callable[[Utterance], T],
    since: float | None = None,
    rounds: int = _MOST_ROUNDS,
) -> Account[T]:
    """Mend what `hear` made of a sound. Speech before the time `since` has its words already."""
    since = sound.start if since is None else max(since, sound.start)
    result, unheard = replace(result, words=carried(result.words, sound)), []

    def heard_alone(part: Utterance | None) -> Account[T] | None:
        return account_for(hear(part), part, hear, since, rounds - 1) if part else None

    for gap in gaps(result.words, sound, since):
        before, middle, after = _parts(sound, gap, since)
        if middle is None or not _may_hold_words(middle):
            continue
        if rounds and not (before or after or result.words):
            before, middle = _halves(middle)
        found = heard_alone(middle) if rounds and (before or after) else None
        doubted = [word for word in result.words if gap[0] <= word.start < gap[1]]
        if found and _is_believable(found.result, middle):
            news = _letters(found.result.words) - _letters(doubted)
            # The sides are heard again too: what seemed skipped may only have been timed wrongly.
            whole = _joined([heard_alone(before), found, heard_alone(after)])
            if _letters(whole.result.words) - _letters(result.words) >= max(news / 2, _LEAST_GAIN):
                return whole
        elif not doubted and sound.speech_seconds(*gap) >= _LEAST_UNHEARD_SECONDS:
            unheard.append(gap)
    return Account(result, tuple(unheard))


def _is_believable(result: Transcript | Continuation, part: Utterance) -> bool:
    """Of a word's tail, a recogniser makes "Thank you". A true answer stands between pauses."""
    seconds = part.speech_seconds(part.start, part.end)
    may_be_true = not part.is_speech[[0, -1]].any() and seconds >= _LONE_WORD_SECONDS
    is_scrap = seconds < _SCRAP_SECONDS and not may_be_true
    least = _LEAST_SCRAP_CONFIDENCE if is_scrap else _LEAST_CONFIDENCE
    return bool(result.words) and result.confidence >= least


def _halves(sound: Utterance) -> tuple[Utterance | None, Utterance]:
    """A sound in which nothing at all was heard gets a second chance at another length."""
    if sound.seconds < 4 * _REACH_SECONDS:
        return None, sound
    cut = sound.best_cut(sound.start + sound.seconds / 4, sound.end - sound.seconds / 4)
    return sound.between(sound.start, cut), sound.between(cut, sound.end)


def _joined(accounts: Sequence[Account[T] | None]) -> Account[T]:
    """The last part knows how the whole ends."""
    parts = [account for account in accounts if account]
    words = tuple(word for part in parts for word in part.result.words)
    confidence = sum(part.result.confidence * len(part.result.words) for part in parts) / len(words)
    unheard = tuple(span for part in parts for span in part.unheard)
    return Account(replace(parts[-1].result, words=words, confidence=confidence), unheard)
