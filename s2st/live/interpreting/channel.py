"""One language's way out of a session: the driver of an `Interpreter`."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from typing import Protocol

from s2st.adaptation.voice import Voice
from s2st.live import events
from s2st.live.events import failure
from s2st.live.interpreting import interpreter
from s2st.live.interpreting.interpreter import (
    Clause,
    Conclude,
    Interpreter,
    Presynthesise,
    Speak,
    Translate,
)
from s2st.live.interpreting.playout import Playout
from s2st.live.interpreting.translation import translate
from s2st.live.runtime.clock import InputClock
from s2st.live.runtime.models import Models
from s2st.live.runtime.tasks import Tasks
from s2st.live.runtime.workers import Stage
from s2st.live.words import text_of
from s2st.support.arrays import Floats


class Speakers(Protocol):
    """What a channel needs of those whom it interprets."""

    async def expect(self, request: Translate) -> None:
        """Get a voice ready for these words."""

    def voice_for(self, clause: Clause) -> Voice | None: ...

    async def spoke(self, samples: Floats) -> None:
        """Take the (n,) samples at 24 kHz of a clause that was sent out."""

    async def answered(self, conclusion: Conclude) -> None: ...


class Channel:
    """With a `target`, it serves listeners: it teaches no voice, and keeps to their one thread."""

    def __init__(
        self,
        models: Models,
        speakers: Speakers,
        clock: InputClock,
        tasks: Tasks,
        emit: Callable[[events.Event], Awaitable[None]],
        target: str | None = None,
    ) -> None:
        self._models, self._speakers, self._tasks, self._emit = models, speakers, tasks, emit
        self._is_speakers_own = target is None
        self._translating: Stage = "translation" if target is None else "listeners"
        self._interpreter = Interpreter(target)
        self._playout = Playout(models, clock, emit, "synthesis" if target is None else "listeners")
        self._output: deque[Speak | Conclude | events.Event] = deque()
        self._voice: tuple[int, Voice | None] = (-1, None)  # with the number of its sentence

    @property
    def backlog(self) -> int:
        """The number of steps that are yet to be done. Those that wait for a turn do not count."""
        return self._interpreter.backlog + len(self._output)

    def handle(self, event: interpreter.Event) -> None:
        for action in self._interpreter.handle(event):
            if isinstance(action, Translate):
                self._tasks.spawn(self._translate(action))
            elif isinstance(action, Presynthesise):
                self._presynthesise(action.speak)
            else:
                self._output.append(action)
        self._tasks.changed()

    def _presynthesise(self, speak: Speak) -> None:
        if not self._output and self._models.workers.has_time_to_spare:
            self._tasks.spawn(self._playout.presynthesise(speak, self._voice_for(speak.clause)))

    def _voice_for(self, clause: Clause) -> Voice | None:
        """A newly learnt voice comes in between sentences."""
        sentence, voice = self._voice
        return voice if sentence == clause.sentence else self._speakers.voice_for(clause)

    async def _translate(self, request: Translate) -> None:
        translation, _ = await asyncio.gather(
            self._models.workers.step(self._translating, translate, self._models, request),
            self._speakers.expect(request),
        )
        self.handle(translation)

    async def run(self) -> None:
        while True:
            await self._tasks.until(lambda: bool(self._output))
            match item := self._output[0]:
                case Speak():
                    await self._speak(item)
                case Conclude():
                    await self._conclude(item)
                case _:
                    await self._emit(item)
            self._output.popleft()
            self._tasks.changed()

    async def _speak(self, speak: Speak) -> None:
        self._voice = speak.clause.sentence, self._voice_for(speak.clause)
        try:
            sound = await self._playout.speak(speak, self._voice[1])
        except Exception as error:
            await self._emit(failure(error))
            return
        if self._is_speakers_own and len(sound):
            await self._speakers.spoke(sound)

    async def _conclude(self, conclusion: Conclude) -> None:
        if not self._is_speakers_own:
            return
        first = conclusion.clauses[0]
        words = [word for clause in conclusion.clauses for word in clause.words]
        await self._emit(
            events.Answered(
                start=words[0].start,
                end=words[-1].end,
                source=first.language,
                target=first.target,
                transcript=text_of(words, first.language),
                translation=conclusion.translation,
                rate=self._playout.rate,
            )
        )
        await self._speakers.answered(conclusion)
