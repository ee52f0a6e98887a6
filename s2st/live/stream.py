"""`s2st.translate_stream`: a live session for a Python program, with no socket."""

import asyncio
import contextlib
import queue
import threading
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from s2st.adaptation.library import AVERAGE, VoiceChoice
from s2st.adaptation.voice import Voice
from s2st.audio.io.encode import to_pcm
from s2st.errors import UsageError
from s2st.hsmm.catalogue import known_language
from s2st.live import events
from s2st.live.runtime.models import Models
from s2st.live.session import Session
from s2st.live.settings import Settings, pace_named
from s2st.models.options import Options
from s2st.support.arrays import Floats
from s2st.support.store import PathLike
from s2st.tts.registry import check_language

StreamEvent = (
    events.PartialText | events.CommittedText | events.TranslatedText | events.Audio | events.Notice
)
Chunk = bytes | Floats

_PIECE_SECONDS = 0.2
_WAITING_EVENTS = 64
_WAITING_PIECES = 8


def translate_stream(
    chunks: Iterable[Chunk],
    *,
    to: str,
    source: str | None = None,
    sample_rate: int = 16000,
    pace: str = "balanced",
    voice: VoiceChoice | None = None,
    glossary: PathLike | None = None,
    asr: str | None = None,
    mt: str | None = None,
    engine: str | None = None,
    device: str | None = None,
) -> Iterator[StreamEvent]:
    """Translate mono sound while it comes, and yield text and sound as they are made.

    A chunk is PCM16 bytes, or (n,) samples: floats from -1 to 1, or int16. Chunks are taken on
    another thread, so their source may block. With no `voice`, the speaker's is learnt.
    """
    if not 8000 <= sample_rate <= 192000:
        raise UsageError("sample_rate must be from 8000 to 192000.")
    if isinstance(chunks, str | bytes | np.ndarray) or not isinstance(chunks, Iterable):
        raise UsageError("The sound must come as chunks. Give a single one in a list.")
    target, source = known_language(to), known_language(source) if source else None
    chosen_pace = pace_named(pace)
    options = Options(engine=engine, asr=asr, mt=mt, glossary=glossary, device=device)
    check_language(target, options)

    def run() -> Iterator[StreamEvent]:
        with contextlib.closing(Models(options)) as models:
            own = voice != AVERAGE
            settings = Settings(
                target, source, own_voice=own, pace=chosen_pace, glossary=models.glossary
            )
            start = models.voice(voice, target)
            yield from _Stream(models, settings, sample_rate, start).results(chunks)

    return run()


def _pcm(chunk: Any) -> bytes:
    if isinstance(chunk, bytes | bytearray | memoryview):
        return bytes(chunk)
    samples = np.asarray(chunk)
    is_mono = samples.ndim == 1 or samples.shape[1:] == (1,)
    if is_mono and samples.dtype == np.int16:
        return samples.tobytes()
    if is_mono and samples.dtype.kind == "f":
        return to_pcm(np.nan_to_num(samples.ravel())).tobytes()
    raise UsageError("A chunk must be PCM16 bytes, or one channel of float or int16 samples.")


class _Stream:
    """Runs a session's event loop on a thread, between two bounded queues."""

    def __init__(self, models: Models, settings: Settings, rate: int, voice: Voice | None) -> None:
        self._models, self._settings, self._rate, self._voice = models, settings, rate, voice
        # In each, None is the end, and an error is raised by whoever takes it.
        self._pieces: queue.Queue[bytes | Exception | None] = queue.Queue(_WAITING_PIECES)
        self._events: queue.Queue[StreamEvent | BaseException | None] = queue.Queue(_WAITING_EVENTS)
        self._abandoned = threading.Event()

    def results(self, chunks: Iterable[Chunk]) -> Iterator[StreamEvent]:
        # Not joined: the source of chunks may block for ever.
        threading.Thread(target=self._read, args=(chunks,), daemon=True).start()
        runner = threading.Thread(target=self._run, daemon=True)
        runner.start()
        try:
            while (event := self._events.get()) is not None:
                if isinstance(event, BaseException):
                    raise event
                yield event
        finally:
            self._abandoned.set()
            runner.join()

    def _put(self, into: queue.Queue[Any], item: object) -> bool:
        """Wait for room, and return false if nobody will ever take the item."""
        while not self._abandoned.is_set():
            with contextlib.suppress(queue.Full):
                into.put(item, timeout=0.1)
                return True
        return False

    def _read(self, chunks: Iterable[Chunk]) -> None:
        size = 2 * round(_PIECE_SECONDS * self._rate)
        try:
            for pcm in map(_pcm, chunks):
                for start in range(0, len(pcm), size):
                    if not self._put(self._pieces, pcm[start : start + size]):
                        return
            self._put(self._pieces, None)
        except Exception as error:
            self._put(self._pieces, error)

    def _next_piece(self) -> bytes | None:
        while not self._abandoned.is_set():
            with contextlib.suppress(queue.Empty):
                if isinstance(piece := self._pieces.get(timeout=0.1), Exception):
                    raise piece
                return piece
        return None

    def _run(self) -> None:
        try:
            asyncio.run(self._converse())
            self._put(self._events, None)
        except BaseException as raised:
            error = raised
            while isinstance(error, BaseExceptionGroup):
                error = error.exceptions[0]
            self._put(self._events, error)

    async def _converse(self) -> None:
        session = Session(self._models, self._settings, self._rate, self._emit)
        run = self._models.workers.run
        async with session.running():
            await session.update(self._settings)
            await session.start_from(self._voice)
            while (piece := await run(self._next_piece)) is not None:
                await session.feed(piece, more_waiting=not self._pieces.empty())
            if not self._abandoned.is_set():
                await session.drain()

    async def _emit(self, event: events.Event) -> None:
        if isinstance(event, events.Failed):
            event = events.Notice("translation_failed", event.message)
        if not isinstance(event, StreamEvent):
            return
        if not await self._models.workers.run(self._put, self._events, event):
            raise ConnectionAbortedError  # which ends the session at once
