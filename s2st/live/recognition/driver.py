"""A session's way in: the driver of a `Transcriber`."""

import asyncio
from collections.abc import Callable

from s2st.live.events import Failed, Notice, PartialText
from s2st.live.recognition import transcriber
from s2st.live.recognition.blocks import Blocks
from s2st.live.recognition.echo import EchoGuard
from s2st.live.recognition.hypotheses import Recognition
from s2st.live.recognition.transcriber import (
    HESITATION_SECONDS,
    Lull,
    Read,
    Sound,
    Stop,
    Transcriber,
)
from s2st.live.runtime.clock import InputClock
from s2st.live.runtime.models import Models
from s2st.live.runtime.tasks import Tasks
from s2st.live.settings import Settings
from s2st.live.words import Committed, Ended, Foreseen

Result = PartialText | Committed | Foreseen | Ended | Notice | Failed

_TIDY_SECONDS = 60.0  # of input, between two times of handing freed memory back
_BEHIND_SECONDS = 8.0  # at which a larger recogniser is given up


class Hearing:
    def __init__(
        self,
        models: Models,
        core: Transcriber,
        sample_rate: int,
        tasks: Tasks,
        take: Callable[[Result], None],
        echo: EchoGuard | None = None,
    ) -> None:
        self._workers, self.core, self._tasks, self._take = models.workers, core, tasks, take
        self._sample_rate, self._blocks = sample_rate, Blocks(sample_rate)
        self._recognition = Recognition(models, echo)
        self._lull: asyncio.Task[None] | None = None
        self.clock = InputClock()
        self._untidy_seconds = 0.0

    async def feed(self, pcm: bytes, more_waiting: bool = False) -> None:
        """Take PCM16 of any length. With `more_waiting`, no guess is made at how it goes on."""
        if self._lull:
            self._lull.cancel()
        self.clock.advance(seconds := len(pcm) / 2 / self._sample_rate)
        self._workers.load.heard(self._tasks, seconds)
        self._untidy_seconds += seconds
        if self._untidy_seconds >= _TIDY_SECONDS:
            self._untidy_seconds = 0.0
            self._workers.tidy()
        blocks = await self._workers.step("endpointing", self._blocks.feed, pcm)
        self._handle(Sound(blocks, more_waiting, self._workers.has_time_to_spare))
        self._lull = self._tasks.spawn(self._notice_lull())

    async def _notice_lull(self) -> None:
        await asyncio.sleep(HESITATION_SECONDS)
        self._handle(Lull())

    async def stop(self) -> None:
        """End the utterance under way."""
        blocks = await self._workers.step("endpointing", self._blocks.flush)
        self._handle(Sound(blocks, more_waiting=True))
        self._handle(Stop())

    def change(self, settings: Settings) -> None:
        self._blocks.noise_reduction = settings.noise_reduction
        self._handle(settings)

    def _handle(self, event: transcriber.Event) -> None:
        for action in self.core.handle(event):
            if isinstance(action, Read):
                self._tasks.spawn(self._read(action))
            else:
                self._take(action)
        self._tasks.changed()

    async def _read(self, read: Read) -> None:
        is_caption = not read.window.is_whole
        hypothesis = await self._workers.step(
            "recognition", self._recognition.read, read, gives_way=is_caption
        )
        is_behind = self.clock.lateness(read.heard_until) > _BEHIND_SECONDS
        if is_behind and self._recognition.step_down():
            message = "Recognition cannot keep up here, so a quicker, less exact model takes over."
            self._take(Notice("recogniser_changed", message))
        self._handle(hypothesis)
