"""A recording with several speakers: who says what, and what each one's voice may learn from."""

import bisect
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from s2st.adaptation.voice import MAX_SAMPLE_SECONDS
from s2st.asr.protocol import Transcript
from s2st.audio.endpoint import Utterance
from s2st.diarisation.clustering import MOST
from s2st.diarisation.turns import Turn, find_turns
from s2st.errors import UsageError
from s2st.pipeline.learning.learner import Learner
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.recording import Recording
from s2st.pipeline.stages.sentences import Rehear
from s2st.support import progress

log = logging.getLogger(__name__)

_SLACK_SECONDS = 0.01


def speaker_count(speakers_given: int | str) -> int | None:
    """Return the number that the user gave, or None for `auto`."""
    if speakers_given == "auto":
        return None
    if not str(speakers_given).isdecimal() or not 1 <= int(speakers_given) <= MOST:
        raise UsageError(f"--speakers takes auto, or a number from 1 to {MOST}.")
    return int(speakers_given)


@dataclass(frozen=True)
class _Said:
    """A turn's words without its sound, which is read again when it is needed."""

    turn: Turn
    transcript: Transcript
    language: str
    is_foreign: bool


class Conversation:
    """The methods are called in this order."""

    def __init__(self, recording: Recording, count: int | None) -> None:
        self._recording, self._count = recording, count
        self._turns: list[Turn] = []
        self._said: defaultdict[int, list[_Said]] = defaultdict(list)  # by speaker

    def speech(self) -> Iterator[Utterance]:
        """Yield an utterance for each turn. All is heard first, to tell the speakers apart."""
        turns = self._turns = find_turns(self._recording.speech(), self._count)
        for turn in progress.track(turns, "Recognising", len(turns)):
            yield self._recording.between(*turn.span)

    def with_speakers(self, speech: Iterable[Heard]) -> Iterator[Heard]:
        """They are numbered as they first say a word, so that a cough gets no number."""
        numbers: dict[int, int] = {}
        starts = [turn.span[0] for turn in self._turns]
        for heard in speech:
            turn = self._turns[bisect.bisect(starts, heard.utterance.start + _SLACK_SECONDS) - 1]
            if not heard.text:
                yield replace(heard, speaker=numbers.get(turn.speaker, 1))
                continue
            if heard.utterance.seconds < turn.span[1] - turn.span[0] - _SLACK_SECONDS:
                turn = turn.within((heard.utterance.start, heard.utterance.end))
            speaker = numbers.setdefault(turn.speaker, len(numbers) + 1)
            self._said[speaker].append(
                _Said(turn, heard.transcript, heard.language, heard.is_foreign)
            )
            yield replace(heard, speaker=speaker)
        log.info("Speakers: %d.", len(numbers))

    def teach(self, learner: Learner, speaker: int, hear: Rehear) -> None:
        """Learn from where the speaker is alone. `hear` transcribes such a part of a turn."""
        solos = [(said, span) for said in self._said[speaker] for span in said.turn.solos]
        for said, (start, end) in progress.track(solos, f"Learning speaker {speaker}", len(solos)):
            if learner.seconds + end - start > MAX_SAMPLE_SECONDS:
                continue
            utterance, transcript = self._recording.between(start, end), said.transcript
            if (start, end) != said.turn.span and not said.is_foreign:
                transcript = replace(hear(utterance.samples, said.language), words=())
            learner.add(Heard(utterance, transcript, said.language, is_foreign=said.is_foreign))
