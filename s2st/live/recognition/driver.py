"""A session's way in: the driver of a `Transcriber`."""

import asyncio
import contextlib
import functools
from collections.abc import Callable

from s2st.errors import S2stError
from s2st.live.events import Failed, Notice, PartialText
from s2st.live.recognition import transcriber
from s2st.live.recognition.blocks import Blocks
from s2st.live.recognition.echo import EchoGuard
from s2st.live.recognition.hypotheses import Hypotheses
from s2st.live.recognition.input_check import Evidence, InputCheck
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
from s2st.support.arrays import Floats

Result = PartialText | Committed | Foreseen | Ended | Notice | Failed

_TIDY_SECONDS = 60.0  # of input, between two times of handing freed memory back
_LONGEST_PIECE_SECONDS = 2.0
_BEHIND_SECONDS = 8.0  # at which a larger recogniser is given up


class Recognition:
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
        self._hypotheses = Hypotheses(models, echo or EchoGuard(), self._blocks.canceller.had_echo)
        self._recognisers = models.recognisers
        self._input: InputCheck | None = InputCheck(sample_rate)  # until it has found a fault
        self._burst_seconds, self._burst_goes_on = 0.0, False
        self._feeding = asyncio.Lock()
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
        self._burst_seconds = self._burst_seconds * self._burst_goes_on + seconds
        self._burst_goes_on = more_waiting
        if self._input:
            self._input.add(pcm)
            if self._input.is_due():
                self._tasks.spawn(self._check_input(self._input.take()))
        async with self._feeding:
            blocks = await self._workers.step("endpointing", self._blocks.feed, pcm)
            self._handle(Sound(blocks, more_waiting, self._workers.has_time_to_spare))
        self._lull = self._tasks.spawn(self._notice_lull())

    def sent(self, samples: Floats) -> None:
        """Take (n,) samples of the session's output at 24 kHz, which may come back."""
        self._blocks.canceller.sent(samples)

    async def _check_input(self, evidence: Evidence) -> None:
        language = self.core.settings.source or "en"
        recogniser = functools.partial(self._recognisers.for_speech, language, hurried=True)
        with contextlib.suppress(S2stError):  # of a recogniser, which its readings will report
            notice = await self._workers.run(evidence.notice, recogniser, language)
            if notice and self._input:
                self._input = None
                self._take(notice)

    async def _notice_lull(self) -> None:
        """A client that sends long pieces is as long in gathering the next."""
        await asyncio.sleep(HESITATION_SECONDS + min(self._burst_seconds, _LONGEST_PIECE_SECONDS))
        self._lull = None  # from here on, more sound waits for it
        await self._end(Lull())

    async def stop(self) -> None:
        """End the utterance under way."""
        await self._end(Stop())
        if self._input and self._input.is_due(is_last=True):
            await self._check_input(self._input.take())

    async def _end(self, cause: Stop | Lull) -> None:
        async with self._feeding:
            blocks = await self._workers.step("endpointing", self._blocks.flush)
            self._handle(Sound(blocks, more_waiting=True))
            self._handle(cause)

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
            "recognition", self._hypotheses.read, read, gives_way=is_caption
        )
        is_behind = self.clock.lateness(read.heard_until) > _BEHIND_SECONDS
        if is_behind and self._hypotheses.step_down():
            message = "Recognition cannot keep up here, so a quicker, less exact model takes over."
            self._take(Notice("recogniser_changed", message))
        self._handle(hypothesis)
