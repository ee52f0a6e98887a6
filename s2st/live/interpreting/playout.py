"""Speaking one language's clauses in even frames, at the pace that keeps up."""

import asyncio
import copy
import itertools
import math
import time
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass

import numpy as np

from s2st.adaptation.voice import Voice
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.live.events import Audio, Event, Notice, TranslatedText
from s2st.live.interpreting.interpreter import Speak
from s2st.live.interpreting.pacing import Pacer, without_outer_silence
from s2st.live.runtime.clock import InputClock
from s2st.live.runtime.models import Models
from s2st.live.runtime.workers import Stage
from s2st.live.words import Closes
from s2st.support.arrays import Floats
from s2st.text.marks import DANDAS
from s2st.tts.registry import AUTOMATIC, BUILT_IN, PREFERRED

FRAME = OUTPUT_RATE // 5
FRAME_SECONDS = FRAME / OUTPUT_RATE
# An engine is given up when a clause is this late, and synthesis took this share of its length.
_BEHIND_SECONDS, _SLOW_SHARE = 6.0, 0.35
_NATURAL = (AUTOMATIC, PREFERRED)
_MARKS = f",;:，、；：.。{DANDAS} "


def spoken_form(speak: Speak) -> str:
    """Return the text for the engine, to which a final comma means that more will come."""
    text = speak.text.lstrip(",;:，、；： ")
    return text if speak.clause.closes is Closes.SENTENCE else text.rstrip(_MARKS) + ","


@dataclass(frozen=True)
class _Line:
    """All that decides a clause's sound."""

    engine: str | None
    text: str
    language: str
    voice: Voice | None
    rate: float

    @property
    def has_words(self) -> bool:
        """If not, it is the mark that ends what was said early."""
        return any(map(str.isalnum, self.text))


class Playout:
    def __init__(
        self,
        models: Models,
        clock: InputClock,
        emit: Callable[[Event], Awaitable[None]],
        stage: Stage = "synthesis",
    ) -> None:
        self._models, self._clock, self._emit, self._stage = models, clock, emit, stage
        self._pacer = Pacer()
        # When the listener will have heard all that was sent: in frames of input, and by the clock.
        self._done_in_frames, self._done_by_clock = 0, 0.0
        self._has_stepped_down = False
        self._presynthesised: dict[_Line, asyncio.Future[Iterator[Floats] | None]] = {}
        self.rate = 1.0

    def _backlog(self, due: float) -> float:
        """Return the seconds of sound that are ahead of a clause that is `due` in the input.

        The input's time stands still between push-to-talk turns, and the clock means little for
        audio sent faster than real time. Each then overstates the lag, so the smaller is right.
        """
        in_input = self._done_in_frames * FRAME_SECONDS - due
        return max(min(in_input, self._done_by_clock - time.monotonic()), 0)

    def _line(self, speak: Speak, voice: Voice | None, rate: float) -> _Line:
        name = speak.clause.settings.engine or self._models.options.engine
        if name in _NATURAL and self._has_stepped_down:
            name = BUILT_IN
        return _Line(name, spoken_form(speak), speak.clause.target, voice, rate)

    async def _pieces(self, line: _Line) -> Iterator[Floats]:
        """Return (n,) pieces at 24 kHz, which are made as they are taken."""
        engine = await self._models.workers.run(self._models.engine, line.engine)
        return without_outer_silence(engine.speak(line.text, line.language, line.voice, line.rate))

    async def presynthesise(self, speak: Speak, voice: Voice | None) -> None:
        """Make a clause's first sound while it is not yet sure that the speaker has finished."""
        rate, _ = copy.copy(self._pacer).plan(speak, self._backlog(speak.due))
        line = self._line(speak, voice, rate)
        if rate != 1 or not line.has_words or line in self._presynthesised:
            return  # a hurried rate may change
        begun: asyncio.Future[Iterator[Floats] | None] = asyncio.Future()
        self._presynthesised = {line: begun}
        try:
            pieces = await self._pieces(line)
            first = await self._models.workers.step(self._stage, next, pieces, None)
        except Exception:  # it will fail again, and be told, if it is spoken
            begun.set_result(None)
        else:
            begun.set_result(None if first is None else itertools.chain([first], pieces))

    async def _sound(self, line: _Line) -> Iterator[Floats]:
        begun, self._presynthesised = self._presynthesised.get(line), {}
        pieces = await asyncio.shield(begun) if begun else None
        return pieces or await self._pieces(line)

    async def speak(self, speak: Speak, voice: Voice | None) -> Floats:
        """Send a clause's text and sound, and return the sound as (n,) samples at 24 kHz."""
        clause, workers = speak.clause, self._models.workers
        self.rate, pause = self._pacer.plan(speak, self._backlog(speak.due))
        line = self._line(speak, voice, self.rate)
        if not line.has_words:
            return np.zeros(0, np.float32)
        self._done_in_frames = max(self._done_in_frames, math.ceil(speak.due / FRAME_SECONDS))
        start, end, due = clause.words[0].start, clause.words[-1].end, self._due
        await self._emit(
            TranslatedText(speak.text, clause.target, start, end, clause.sentence, due)
        )

        pieces = await self._sound(line)
        spoken: list[Floats] = []
        unsent: Floats = np.zeros(0, np.float32)
        working = 0.0
        while True:
            began = time.monotonic()
            piece = await workers.step(self._stage, next, pieces, None)
            working += time.monotonic() - began
            if piece is None:
                break
            spoken.append(piece)
            unsent = await self._send(np.concatenate([unsent, piece]), clause.target)
            if len(spoken) == 1:
                if self._stage == "synthesis":
                    workers.first_audio.observe(max(self._clock.lateness(speak.due), 0))
                await asyncio.sleep(0.002)  # WORLD holds the interpreter lock: let this leave first
        if not spoken:
            return unsent
        # The silence that fills the last frame is part of the pause.
        frames = max(round((len(unsent) + pause * OUTPUT_RATE) / FRAME), bool(len(unsent)))
        await self._send(np.pad(unsent, (0, frames * FRAME - len(unsent))), clause.target)

        whole = np.concatenate(spoken)
        seconds = len(whole) / OUTPUT_RATE
        self._pacer.learn(speak, self.rate, seconds)
        is_behind = self._clock.lateness(speak.due) > _BEHIND_SECONDS
        if line.engine in _NATURAL and is_behind and working > _SLOW_SHARE * seconds:
            self._has_stepped_down = True
            message = (
                f"The {PREFERRED} voice cannot keep up here, so {BUILT_IN} speaks from now on."
            )
            await self._emit(Notice("engine_changed", message))
        return whole

    @property
    def _due(self) -> float:
        return self._done_in_frames * FRAME_SECONDS

    async def _send(self, samples: Floats, language: str) -> Floats:
        """Send the whole frames in (n,) samples, and return the rest."""
        while len(samples) >= FRAME:
            frame = Audio(samples[:FRAME], language, self._due)
            self._done_in_frames += 1
            self._done_by_clock = max(self._done_by_clock, time.monotonic()) + FRAME_SECONDS
            await self._emit(frame)
            samples = samples[FRAME:]
        return samples
