"""One live session: sound in, and events out. The server and `translate_stream` both drive it.

    feed → Recognition (Transcriber) → Channel (Interpreter → Playout) → learning
                                 ↘ Audience: a Channel for each of the listeners' languages

The transcriber and the interpreter make every decision. The rest runs their actions on threads.
`feed` waits when a later stage is full, which slows a fast sender and loses nothing.
"""

import contextlib
from collections import deque
from collections.abc import AsyncIterator
from dataclasses import replace

from s2st.adaptation.library import VoiceChoice
from s2st.adaptation.voice import Voice
from s2st.live import events
from s2st.live.interpreting.audience import Audience, Emit
from s2st.live.interpreting.channel import Channel
from s2st.live.recognition import input_check
from s2st.live.recognition.driver import Recognition, Result
from s2st.live.recognition.transcriber import Transcriber
from s2st.live.runtime.models import Models
from s2st.live.runtime.tasks import Tasks
from s2st.live.runtime.workers import on_own_thread
from s2st.live.settings import Settings
from s2st.live.speakers import SessionSpeakers
from s2st.live.words import Committed, Ended, Foreseen, text_of
from s2st.separation.cleaning import can_separate

_WAITING_SECONDS = 12.0  # of sound that is not yet recognised
_WAITING_STEPS = 12  # of translating and speaking
_WAITING_EVENTS = 16


class Session:
    """Use it inside `async with session.running()`."""

    def __init__(self, models: Models, settings: Settings, sample_rate: int, emit: Emit) -> None:
        self._models, self._settings, self._emit = models, settings, emit
        self._tasks = Tasks(ended=models.workers.load.forget)
        self._outbox: deque[events.Event] = deque()
        self._speakers = SessionSpeakers(models, self._tell_voice, self._post)
        self._recognition = Recognition(
            models, Transcriber(settings), sample_rate, self._tasks, self._take, self._speakers.echo
        )
        self._channel = self._open_channel(self._tell)
        self.audience = Audience(self._tasks, self._open_channel)

    def _open_channel(self, emit: Emit, target: str | None = None) -> Channel:
        clock = self._recognition.clock
        return Channel(self._models, self._speakers, clock, self._tasks, emit, target)

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        async with self._tasks.running():
            self._tasks.spawn(self._deliver())
            self._tasks.spawn(self._channel.run())
            self._tasks.spawn(self._speakers.own.run())
            self._tasks.spawn(self._speakers.guest.run())
            yield

    @property
    def settings(self) -> Settings:
        return self._settings

    async def update(self, settings: Settings) -> None:
        """Apply settings to the words that are committed from now on, once their models load."""
        models, run = self._models, self._models.workers.run
        hurried = settings.pace.is_hurried
        for language in settings.pair or [settings.target]:
            await run(models.check_speaks, settings.engine, language)
        await run(models.prepare, settings.source, settings.target, hurried)
        if settings.two_way:
            await run(models.prepare, *settings.pair[::-1], hurried)
        if settings.noise_reduction and not await run(can_separate):
            settings = replace(settings, noise_reduction=0.0)
        if settings.pair != self._settings.pair:
            self._speakers.forget_guest()
        self._settings = settings
        self._recognition.change(settings)

    async def prepare_for_listeners(self, language: str) -> None:
        """Load what a listener's language needs, or raise the reason why it cannot be had."""
        models, settings = self._models, self._settings
        await models.workers.run(models.check_speaks, settings.engine, language)
        await models.workers.run(models.prepare, settings.source, language)

    async def feed(self, pcm: bytes, more_waiting: bool = False) -> None:
        """Take PCM16 of any length. With `more_waiting`, no guess is made at how it goes on."""
        await self._recognition.feed(pcm, more_waiting)
        await self._tasks.until(self._has_room)

    def _has_room(self) -> bool:
        return (
            self._recognition.core.backlog_seconds < _WAITING_SECONDS
            and self._channel.backlog < _WAITING_STEPS
            and len(self._outbox) < _WAITING_EVENTS
        )

    async def commit(self) -> None:
        """End the utterance under way now, and the turn."""
        await self._recognition.stop()
        await self._tasks.until(self._has_room)

    async def drain(self) -> None:
        """Answer everything that has been fed."""
        await self.commit()
        await self._tasks.until(lambda: self._is_idle() and self.audience.is_served)

    def _is_idle(self) -> bool:
        return not (self._recognition.core.is_waiting or self._channel.backlog or self._outbox)

    @property
    def voice(self) -> Voice | None:
        return self._speakers.own.voice

    async def learnt_voice(self) -> Voice | None:
        """Return the voice once every finished utterance has been learnt from."""
        await self._tasks.until(self._is_idle)
        await self._speakers.own.settled()
        return self.voice

    async def start_from(self, choice: VoiceChoice | None) -> None:
        """Forget what was learnt, and go on from a voice that is made ready for this engine."""
        settings = self._settings
        voice = await on_own_thread(self._models.voice, choice, settings.target, settings.engine)
        await self._tasks.until(self._is_idle)
        self._speakers.start_from(voice)
        await self._tell_voice()

    async def _tell_voice(self) -> None:
        await self._tell(events.VoiceChanged(self.voice.seconds if self.voice else 0.0))

    def _take(self, result: Result) -> None:
        if isinstance(result, Committed):
            words, language = result.words, result.language
            start, end = words[0].start, words[-1].end
            text = text_of(words, language)
            self._post(events.CommittedText(text, language, start, end, result.sentence))
        match result:
            case Committed() | Ended():
                self._channel.handle(result)
                self.audience.interpret(result)
            case Foreseen():
                self._channel.handle(result)
            case _:
                if isinstance(result, events.Notice) and result.code == input_check.CODE:
                    self._speakers.stop_learning()
                self._post(result)

    def _post(self, event: events.Event) -> None:
        self._outbox.append(event)
        self._tasks.changed()

    async def _tell(self, event: events.Event) -> None:
        self._post(event)
        await self._tasks.until(lambda: not self._outbox)

    async def _deliver(self) -> None:
        while True:
            await self._tasks.until(lambda: bool(self._outbox))
            if isinstance(event := self._outbox[0], events.Audio):
                self._recognition.sent(event.samples)
            await self._emit(event)
            self.audience.overhear(self._outbox.popleft())
            self._tasks.changed()
