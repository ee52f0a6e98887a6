"""The voices of a session: its speaker's, and in a two-way conversation the guest's."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from s2st.adaptation.adapter import rough_voice
from s2st.adaptation.voice import Voice
from s2st.asr.protocol import Transcript
from s2st.audio.endpoint import Utterance
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.errors import whereabouts
from s2st.hsmm.catalogue import average_voice
from s2st.live.interpreting.interpreter import Clause, Conclude, Translate
from s2st.live.learning import LiveAdapter
from s2st.live.recognition.echo import EchoGuard
from s2st.live.runtime.models import Models
from s2st.live.words import samples_of, text_of
from s2st.pipeline.stages.heard import Heard
from s2st.support.arrays import Floats

log = logging.getLogger(__name__)

_SHORTEST_ROUGH_VOICE = SAMPLE_RATE // 10


class SessionSpeakers:
    def __init__(self, models: Models, voice_changed: Callable[[], Awaitable[None]]) -> None:
        self._workers = models.workers
        self.echo = EchoGuard()
        self.own = LiveAdapter(models, voice_changed)
        self.guest = LiveAdapter(models, lambda: asyncio.sleep(0))
        self._rough_voices: dict[LiveAdapter, Voice] = {}  # for when no voice has been learnt yet

    def start_from(self, voice: Voice | None) -> None:
        self._rough_voices.pop(self.own, None)
        self.own.start_from(voice)
        if voice is None:
            self.forget_guest()

    def forget_guest(self) -> None:
        self._rough_voices.pop(self.guest, None)
        self.guest.start_from(None)

    def _adapter(self, said: Clause | Translate) -> LiveAdapter:
        return self.guest if said.settings.is_guests(said.language) else self.own

    async def expect(self, request: Translate) -> None:
        adapter, settings = self._adapter(request), request.settings
        if adapter.voice or request.spoken or not (settings.own_voice and settings.learning):
            return
        samples = samples_of(request.words)
        if len(samples) < _SHORTEST_ROUGH_VOICE or any(word.has_echo for word in request.words):
            return
        try:
            self._rough_voices[adapter] = await self._workers.run(
                lambda: rough_voice(samples, average_voice(request.language))
            )
        except Exception as error:  # the sentence can still be spoken
            log.warning("A voice could not be guessed: %s.", whereabouts(error))

    def voice_for(self, clause: Clause) -> Voice | None:
        adapter = self._adapter(clause)
        return (
            adapter.voice or self._rough_voices.get(adapter) if clause.settings.own_voice else None
        )

    async def spoke(self, samples: Floats) -> None:
        await self._workers.run(self.echo.remember, samples, OUTPUT_RATE)

    async def answered(self, conclusion: Conclude) -> None:
        """Learn only now, so that analysis does not take the processor from the sound."""
        first = conclusion.clauses[0]
        words = [word for clause in conclusion.clauses for word in clause.words]
        if not first.settings.learning or any(word.has_echo for word in words):
            return
        confidence = sum(word.confidence for word in words) / len(words)
        transcript = Transcript(text_of(words, first.language), confidence)
        heard = Heard(Utterance(samples_of(words), words[0].start), transcript, first.language)
        await self._adapter(first).offer(heard, first.target)
