"""Feeding the learner in the background of a session."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import TypeVar

from s2st.adaptation.methods import method_named
from s2st.adaptation.voice import ROUNDING_SECONDS, Voice
from s2st.errors import whereabouts
from s2st.live.events import Notice
from s2st.live.runtime.models import Models
from s2st.pipeline.learning.learner import Learner
from s2st.pipeline.learning.screening import Cause
from s2st.pipeline.stages.heard import Heard

log = logging.getLogger(__name__)
T = TypeVar("T")

_WAITING_UTTERANCES = 16
_BUSY_SECONDS = 0.05  # that recognition and translation wait for a core
_NOTICED_SECONDS = 10.0  # that are left out for one cause, before the user is told


class LiveLearner:
    """Owns a speaker's voice. `voice` is replaced whole, so a sentence never sees half a change."""

    def __init__(
        self, models: Models, changed: Callable[[], Awaitable[None]], tell: Callable[[Notice], None]
    ) -> None:
        self._models, self._changed, self._tell = models, changed, tell
        self._waiting: asyncio.Queue[tuple[Heard, str, str | None]] = asyncio.Queue(
            _WAITING_UTTERANCES
        )
        self.start_from(None)

    def start_from(self, voice: Voice | None) -> None:
        """Forget all that was learnt. Work under way goes to a learner that nobody keeps."""
        self.voice = self.origin = voice
        self._learner = Learner([], method_named(voice.method if voice else None))
        self._unrecalled = list(self._learner.go_on_from(voice, keeps_person=True) if voice else ())
        self._told: set[Cause] = set()
        while not self._waiting.empty():
            self._waiting.get_nowait()
            self._waiting.task_done()

    async def offer(self, heard: Heard, target: str, engine: str | None) -> None:
        await self._waiting.put((heard, target, engine))

    async def settled(self) -> None:
        """Wait until everything offered has been learnt."""
        await self._waiting.join()

    async def run(self) -> None:
        while True:
            offered = await self._waiting.get()
            try:
                await self._learn(self._learner, *offered)
            except Exception as error:  # the session can go on in the voice that it has
                log.warning("An utterance could not be learnt from: %s.", whereabouts(error))
            finally:
                self._waiting.task_done()

    async def _behind(self, work: Callable[..., T], *arguments: object) -> T:
        """All sessions' learning shares one thread, so it does not grow with their number."""
        return await self._models.workers.step("learning", work, *arguments, gives_way=True)

    async def _learn(self, learner: Learner, heard: Heard, target: str, engine: str | None) -> None:
        await self._behind(learner.map_to, target)
        # An excerpt at a time, so that other sessions get their turns.
        while self.origin and self._unrecalled and learner is self._learner:
            await self._behind(learner.recall, self._unrecalled.pop(0), self.origin.language)
        before = learner.seconds
        await self._behind(learner.add, heard)
        voice = await self._behind(learner.voice) if learner.seconds != before else None
        if learner is not self._learner:
            return
        self._tell_of_losses()
        if voice and voice is not self.origin:
            held = self.voice
            is_same = (
                held
                and held.language == voice.language
                and held.seconds <= voice.seconds + ROUNDING_SECONDS
            )
            self.voice = replace(voice, states=held.states) if held and is_same else voice
            await self._changed()
            await self._tune(self.voice, engine)

    def _tell_of_losses(self) -> None:
        for cause, seconds in self._learner.left_out.items():
            if (
                seconds >= max(_NOTICED_SECONDS, self._learner.seconds / 4)
                and cause not in self._told
            ):
                self._told.add(cause)
                self._tell(
                    Notice("not_learnt", f"The voice leaves out some speech, because {cause}.")
                )

    async def _tune(self, voice: Voice | None, engine: str | None) -> None:
        """Let the engine learn the voice too. A busy server leaves that to a later utterance."""
        if voice is not None and self._models.workers.recent_wait < _BUSY_SECONDS:
            tuned = await self._behind(self._models.prepared, voice, engine)
            if self.voice is voice:
                self.voice = tuned
