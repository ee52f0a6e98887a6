"""A recording with several speakers: who says what, and what each one's voice may learn from."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from s2st.adaptation.adapter import SpeakerAdapter
from s2st.adaptation.voice import MAX_SAMPLE_SECONDS
from s2st.asr.protocol import Transcript
from s2st.audio.endpoint import Utterance
from s2st.diarisation.clustering import MOST
from s2st.diarisation.turns import Turn, find_turns
from s2st.errors import UsageError
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.learning import learn_from
from s2st.pipeline.stages.recording import Recording
from s2st.pipeline.stages.sentences import Rehear
from s2st.support import progress

log = logging.getLogger(__name__)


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


class Conversation:
    """The methods are called in this order."""

    def __init__(self, recording: Recording, count: int | None) -> None:
        self._recording, self._count = recording, count
        self._turns: dict[float, Turn] = {}  # by their start
        self._said: defaultdict[int, list[_Said]] = defaultdict(list)  # by speaker

    def speech(self) -> Iterator[Utterance]:
        """Yield an utterance for each turn. All is heard first, to tell the speakers apart."""
        turns = find_turns(self._recording.speech(), self._count)
        self._turns = {turn.span[0]: turn for turn in turns}
        for turn in progress.track(turns, "Recognising", len(turns)):
            yield self._recording.between(*turn.span)

    def with_speakers(self, speech: Iterable[Heard]) -> Iterator[Heard]:
        """They are numbered as they first say a word, so that a cough gets no number."""
        numbers: dict[int, int] = {}
        for heard in speech:
            turn = self._turns[heard.utterance.start]
            speaker = numbers.setdefault(turn.speaker, len(numbers) + 1)
            self._said[speaker].append(_Said(turn, heard.transcript, heard.language))
            yield replace(heard, speaker=speaker)
        log.info("Speakers: %d.", len(numbers))

    def main_language(self, speaker: int) -> str:
        """Return the language in which a speaker says the most."""
        seconds: defaultdict[str, float] = defaultdict(float)
        for said in self._said[speaker]:
            seconds[said.language] += said.turn.span[1] - said.turn.span[0]
        return max(seconds, key=seconds.__getitem__)

    def teach(self, adapter: SpeakerAdapter, speaker: int, hear: Rehear) -> None:
        """Learn from where the speaker is alone. `hear` transcribes such a part of a turn."""
        solos = [(said, span) for said in self._said[speaker] for span in said.turn.solos]
        for said, (start, end) in progress.track(solos, f"Learning speaker {speaker}", len(solos)):
            is_too_much = adapter.seconds + end - start > MAX_SAMPLE_SECONDS
            if is_too_much or said.language != adapter.model.language:
                continue
            utterance, transcript = self._recording.between(start, end), said.transcript
            is_other_language = transcript.confidence == 0
            if (start, end) != said.turn.span and not is_other_language:
                transcript = hear(utterance.samples, said.language)
            learn_from(Heard(utterance, transcript, said.language), adapter)
