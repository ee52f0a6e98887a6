"""The voices of a session: its speaker's, and in a two-way conversation the guest's."""

import asyncio
import itertools
import logging
from collections.abc import Awaitable, Callable, Sequence

from s2st.adaptation.adapter import rough_voice
from s2st.adaptation.voice import Voice
from s2st.asr.protocol import TimedWord, Transcript
from s2st.audio.endpoint import Utterance
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.errors import whereabouts
from s2st.hsmm.catalogue import average_voice
from s2st.live.events import Notice
from s2st.live.interpreting.interpreter import Clause, Conclude, Translate
from s2st.live.learning import LiveLearner
from s2st.live.recognition.echo import EchoGuard
from s2st.live.runtime.models import Models
from s2st.live.words import Word, samples_of, seconds_of, text_of
from s2st.pipeline.stages.heard import Heard
from s2st.support.arrays import Floats

log = logging.getLogger(__name__)

_SHORTEST_ROUGH_VOICE = SAMPLE_RATE // 10


class SessionSpeakers:
    def __init__(
        self,
        models: Models,
        voice_changed: Callable[[], Awaitable[None]],
        tell: Callable[[Notice], None],
    ) -> None:
        self._workers = models.workers
        self.echo = EchoGuard()
        self.own = LiveLearner(models, voice_changed, tell)
        self.guest = LiveLearner(models, lambda: asyncio.sleep(0), lambda _: None)
        self._is_learning = True
        self._rough_voices: dict[LiveLearner, Voice] = {}  # for when no voice has been learnt yet

    def start_from(self, voice: Voice | None) -> None:
        self._rough_voices.pop(self.own, None)
        self.own.start_from(voice)
        if voice is None:
            self.forget_guest()

    def stop_learning(self) -> None:
        """The input is not what it was said to be, so whatever came of it is wrong."""
        self._is_learning = False
        self.start_from(self.own.origin)

    def forget_guest(self) -> None:
        self._rough_voices.pop(self.guest, None)
        self.guest.start_from(None)

    def _learner(self, said: Clause | Translate) -> LiveLearner:
        return self.guest if said.settings.is_guests(said.language) else self.own

    async def expect(self, request: Translate) -> None:
        learner, settings = self._learner(request), request.settings
        if not self._is_learning:
            return
        if learner.voice or request.spoken or not (settings.own_voice and settings.learning):
            return
        samples = samples_of(request.words)
        if len(samples) < _SHORTEST_ROUGH_VOICE or any(word.has_echo for word in request.words):
            return
        try:
            self._rough_voices[learner] = await self._workers.run(
                lambda: rough_voice(samples, average_voice(request.language))
            )
        except Exception as error:  # the sentence can still be spoken
            log.warning("A voice could not be guessed: %s.", whereabouts(error))

    def voice_for(self, clause: Clause) -> Voice | None:
        learner = self._learner(clause)
        return (
            learner.voice or self._rough_voices.get(learner) if clause.settings.own_voice else None
        )

    async def spoke(self, samples: Floats) -> None:
        await self._workers.run(self.echo.remember, samples, OUTPUT_RATE)

    async def answered(self, conclusion: Conclude) -> None:
        """Learn only now, so that analysis does not take the processor from the sound."""
        first = conclusion.clauses[0]
        if not (first.settings.learning and self._is_learning):
            return
        words = [word for clause in conclusion.clauses for word in clause.words]
        if not any(word.has_echo for word in words):
            heard = _heard(words, first.language)
            await self._learner(first).offer(heard, first.target, first.settings.engine)


def _heard(words: Sequence[Word], language: str) -> Heard:
    """The words are timed by their own sound, from which hesitations have been taken."""
    edges = itertools.accumulate((seconds_of([word]) for word in words), initial=0.0)
    timed = [
        TimedWord(w.text, *span) for w, span in zip(words, itertools.pairwise(edges), strict=True)
    ]
    confidence = sum(word.confidence for word in words) / len(words)
    transcript = Transcript(text_of(words, language), confidence, tuple(timed))
    return Heard(Utterance(samples_of(words)), transcript, language)
