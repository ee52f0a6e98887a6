"""Learning the speaker's voice in the background of a session."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import TypeVar

from s2st.adaptation.adapter import SpeakerAdapter
from s2st.adaptation.methods import method_named
from s2st.adaptation.voice import Voice
from s2st.errors import whereabouts
from s2st.hsmm.catalogue import average_voice
from s2st.live.runtime.models import Models
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.learning import learn_from

log = logging.getLogger(__name__)

T = TypeVar("T")

_WAITING_UTTERANCES = 16
_BUSY_SECONDS = 0.05  # that recognition and translation wait for a core


class LiveAdapter:
    """Owns a speaker's voice. `voice` is replaced whole, so a sentence never sees half a change."""

    def __init__(self, models: Models, changed: Callable[[], Awaitable[None]]) -> None:
        self._models, self._changed = models, changed
        self._examples: asyncio.Queue[tuple[Heard, str]] = asyncio.Queue(_WAITING_UTTERANCES)
        self.start_from(None)

    def start_from(self, voice: Voice | None) -> None:
        """Forget all that was learnt. An example under way goes to adapters that nobody keeps."""
        self.voice = self._origin = voice
        self._adapters: dict[str, SpeakerAdapter] = {}
        while not self._examples.empty():
            self._examples.get_nowait()
            self._examples.task_done()

    async def offer(self, heard: Heard, target: str) -> None:
        if heard.is_trusted:
            await self._examples.put((heard, target))

    async def settled(self) -> None:
        """Wait until everything offered has been learnt."""
        await self._examples.join()

    async def run(self) -> None:
        while True:
            heard, target = await self._examples.get()
            try:
                await self._learn(heard, target, self._adapters)
            except Exception as error:  # the session can go on in the voice that it has
                log.warning("An utterance could not be learnt from: %s.", whereabouts(error))
            finally:
                self._examples.task_done()

    async def _behind(self, work: Callable[..., T], *arguments: object) -> T:
        """All sessions' learning shares one thread, so it does not grow with their number."""
        return await self._models.workers.step("learning", work, *arguments, gives_way=True)

    async def _learn(self, heard: Heard, target: str, adapters: dict[str, SpeakerAdapter]) -> None:
        behind = self._behind
        if (adapter := adapters.get(heard.language)) is None:
            origin = self._origin
            method = method_named(origin.method if origin else None)
            adapter = await behind(SpeakerAdapter.for_languages, heard.language, [target], method)
            adapters[heard.language] = adapter
            # An excerpt at a time, so that other sessions' examples get their turns.
            for excerpt in origin.sample if origin and origin.language == heard.language else ():
                if adapters is self._adapters:
                    await behind(adapter.add_excerpt, excerpt)
        await behind(lambda: adapter.map_to(average_voice(target)))
        if await behind(learn_from, heard, adapter):
            voice = await behind(adapter.voice)
            # Someone who speaks two languages keeps the voice that has more speech behind it.
            held = self.voice
            better = held is None or held.language == voice.language or voice.seconds > held.seconds
            if adapters is self._adapters and better:
                is_same = held is not None and held.language == voice.language
                self.voice = replace(voice, tuning=held.tuning) if held and is_same else voice
                await self._changed()
                await self._tune(self.voice)

    async def _tune(self, voice: Voice | None) -> None:
        """Let the engine learn the voice too. A busy server leaves that to a later utterance."""
        if voice is not None and self._models.workers.recent_wait < _BUSY_SECONDS:
            tuned = await self._behind(self._models.prepared, voice)
            if self.voice is voice:
                self.voice = tuned
