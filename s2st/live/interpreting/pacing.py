"""How fast to speak each clause, so that the translation keeps up with its source."""

from collections.abc import Iterable, Iterator

import numpy as np

from s2st.audio.io.encode import OUTPUT_RATE
from s2st.live.interpreting.interpreter import Speak
from s2st.live.words import Closes, seconds_of
from s2st.support.arrays import Floats
from s2st.text.normalise.scripts import spoken_length

_HARMLESS_BACKLOG_SECONDS = 0.3  # which also bridges the wait for the next clause
_CATCHING_UP = 0.7  # the share of the backlog that one clause tries to make good
_LARGEST_STEP = 0.25  # from one clause's rate to the next one's
_SENTENCE_PAUSE_SECONDS = 0.3
_FIRST_SECONDS_PER_LETTER = 0.075
_MEMORY = 0.7  # the weight of the clauses before, in the estimate of the engine's own speed
_SILENT_LEVEL = 0.004  # of full scale
_MARGIN = OUTPUT_RATE // 50  # samples of silence that are left at each end


class Pacer:
    """Learns how long the engine takes for a text, from what it has spoken."""

    def __init__(self) -> None:
        self._rate = 1.0
        self._speech_went_on = False  # past the clause before
        self._speeds: dict[str, tuple[float, float]] = {}  # seconds at rate 1, and their letters

    def _speed(self, language: str) -> tuple[float, float]:
        return self._speeds.get(language, (1.0, 1.0 / _FIRST_SECONDS_PER_LETTER))

    def plan(self, speak: Speak, backlog: float) -> tuple[float, float]:
        """Return the rate and the seconds of pause after, with `backlog` seconds still to play."""
        clause = speak.clause
        late = max(backlog - _HARMLESS_BACKLOG_SECONDS, 0)
        is_fluent = clause.speech_goes_on or self._speech_went_on
        self._speech_went_on = clause.speech_goes_on
        if clause.settings.takes_turns or not (late or is_fluent):
            self._rate = 1.0  # nothing is pressing
        else:
            seconds, letters = self._speed(clause.target)
            needed = spoken_length(speak.text) * seconds / letters
            allowed = max(seconds_of(clause.words) - _CATCHING_UP * late, 0.1)
            wanted = np.clip(needed / allowed, 1, clause.settings.pace.fastest_rate)
            step = np.clip(wanted - self._rate, -_LARGEST_STEP, _LARGEST_STEP)
            self._rate = round(self._rate + float(step), 2)
        hurry = min((self._rate - 1) / (clause.settings.pace.fastest_rate - 1), 1)
        pause = _SENTENCE_PAUSE_SECONDS * (1 - hurry) if clause.closes is Closes.SENTENCE else 0.0
        return self._rate, pause

    def learn(self, speak: Speak, rate: float, seconds: float) -> None:
        """Take how many `seconds` a clause came to."""
        old_seconds, old_letters = self._speed(speak.clause.target)
        self._speeds[speak.clause.target] = (
            _MEMORY * old_seconds + seconds * rate,
            _MEMORY * old_letters + spoken_length(speak.text),
        )


def without_outer_silence(pieces: Iterable[Floats]) -> Iterator[Floats]:
    """Pass (n,) pieces at 24 kHz on as they come, less the silence before and after the speech."""
    quiet: Floats = np.zeros(0, np.float32)
    has_begun = False
    for piece in pieces:
        samples = np.concatenate([quiet, piece])
        loud = np.flatnonzero(np.abs(samples) > _SILENT_LEVEL)
        if not len(loud):
            quiet = samples
            continue
        start = 0 if has_begun else max(loud[0] - _MARGIN, 0)
        has_begun, quiet = True, samples[loud[-1] + 1 :]
        yield samples[start : loud[-1] + 1]
    if has_begun:
        yield quiet[:_MARGIN]
