"""The sound that a live recogniser still needs, and the committed words in it."""

import itertools
from collections.abc import Sequence

from s2st.asr.protocol import TimedWord
from s2st.audio.endpoint import BLOCK_SECONDS, Endpointer, Utterance
from s2st.audio.frames import SAMPLE_RATE
from s2st.support.arrays import Floats

_CONTEXT_SECONDS = 1.0  # of committed words that are kept, to lead the recogniser in
_EARLY_SECONDS, _LATE_SECONDS = 0.2, 0.15  # word times are no more exact than this


class SpeechBuffer(Endpointer):
    """Its times leave out the hesitations that were shortened. `in_input` puts them back."""

    def __init__(self, tail_seconds: float) -> None:
        super().__init__(tail_seconds)
        self.known: list[TimedWord] = []
        self._committed_until = 0.0
        self._next_start = 0.0  # of the first word that is not committed
        self._skipped = 0.0  # seconds left out before the sound that is held
        self._skips: list[tuple[float, float]] = []  # within it: where, and how many seconds

    @property
    def start(self) -> float:
        return self._first * BLOCK_SECONDS

    @property
    def end(self) -> float:
        return self.start + self.seconds

    @property
    def now(self) -> float:
        """The seconds of input that have been added."""
        return self.in_input(self.end)

    @property
    def uncommitted_seconds(self) -> float:
        return self.end - max(self._committed_until, self.start)

    def in_input(self, time: float) -> float:
        return time + self._skipped + sum(seconds for at, seconds in self._skips if at < time)

    def shorten_pause(self) -> float:
        at = self.end - self.pause_seconds + self._tail_blocks * BLOCK_SECONDS
        self._skips.append((at, seconds := super().shorten_pause()))
        return seconds

    def _borders(self, words: Sequence[TimedWord]) -> list[float]:
        """Return the time at which each word's sound begins, and the last one's ends."""
        between = [
            (word.end + following.start) / 2 for word, following in itertools.pairwise(words)
        ]
        first = max(self._committed_until, self.start)
        return list(itertools.accumulate([first, *between, self.end], max))

    def divide(self, words: Sequence[TimedWord]) -> list[Floats]:
        """Share out the uncommitted sound among all of its words, as (n,) samples each."""
        utterance = self.peek()
        assert utterance is not None
        places = [round((time - self.start) * SAMPLE_RATE) for time in self._borders(words)]
        return [utterance.samples[start:end].copy() for start, end in itertools.pairwise(places)]

    def commit(self, words: Sequence[TimedWord], count: int) -> None:
        """Take the first `count` of all the uncommitted words."""
        self._committed_until = self._borders(words)[count]
        self._next_start = words[count].start if words[count:] else self._committed_until
        self.known += words[:count]

    def trim(self) -> None:
        """Drop the committed words but the last few, and their sound."""
        since = self.known[-1].end - _CONTEXT_SECONDS
        old = sum(word.start <= since for word in self.known) - 1
        if old > 0:
            self._cut_between(self.known[old - 1].end, self.known[old].start)
            del self.known[:old]

    def drop_committed(self) -> None:
        self._cut_between(self.known[-1].end, self._next_start)
        self.known = []

    def drop_until(self, time: float) -> None:
        self._cut_between(time, time)
        self.known = []

    def finish(self) -> Utterance | None:
        utterance = super().finish()
        self.known, self._committed_until = [], 0.0
        self._fold_skips()
        return utterance

    def _cut_between(self, word_end: float, word_start: float) -> None:
        self.cut(word_end - _EARLY_SECONDS - self.start, word_start + _LATE_SECONDS - self.start)
        self._fold_skips()

    def _fold_skips(self) -> None:
        self._skipped += sum(seconds for at, seconds in self._skips if at <= self.start)
        self._skips = [(at, seconds) for at, seconds in self._skips if at > self.start]
