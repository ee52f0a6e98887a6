"""A live session for a Python program, with no socket."""

import asyncio
import contextlib
import sys
import threading
from collections.abc import (
    AsyncGenerator,
    AsyncIterable,
    AsyncIterator,
    Callable,
    Iterable,
    Iterator,
)
from typing import Any

import numpy as np

from s2st.adaptation.library import VoiceChoice
from s2st.audio.io.encode import to_pcm
from s2st.errors import UsageError, innermost
from s2st.live import events
from s2st.live.runtime.models import Models
from s2st.live.runtime.workers import on_own_thread
from s2st.live.session import Session
from s2st.live.settings import Settings
from s2st.support.arrays import Floats, Ints

StreamEvent = (
    events.PartialText | events.CommittedText | events.TranslatedText | events.Audio | events.Notice
)
Chunk = bytes | Floats | Ints
Chunks = Iterable[Chunk] | AsyncIterable[Chunk]

_PIECE_SECONDS = 0.2
_WAITING_EVENTS, _WAITING_PIECES = 64, 8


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


async def _taken_on_a_thread(chunks: Iterable[Chunk]) -> AsyncIterator[Chunk]:
    """The thread is never joined, for the source may block for ever."""
    loop, wanted, is_over = asyncio.get_running_loop(), threading.Semaphore(0), threading.Event()
    taken: asyncio.Queue[tuple[Chunk] | Exception | None] = asyncio.Queue()

    def take() -> None:
        source = iter(chunks)
        while wanted.acquire() and not is_over.is_set():
            item: tuple[Chunk] | Exception | None
            try:
                item = next(zip(source), None)
            except Exception as error:
                item = error
            with contextlib.suppress(RuntimeError):  # the loop is closed
                loop.call_soon_threadsafe(taken.put_nowait, item)

    threading.Thread(target=take, daemon=True).start()
    try:
        wanted.release()
        while (item := await taken.get()) is not None:
            if isinstance(item, Exception):
                raise item
            yield _pcm(item[0])  # a copy: the source may use its buffer again
            wanted.release()
    finally:
        is_over.set()
        wanted.release()


async def interpreted(
    chunks: Chunks,
    rate: int,
    new_models: Callable[[], Models],
    settings: Settings,
    voice: VoiceChoice | None,
) -> AsyncGenerator[StreamEvent, None]:
    """Run a session on `chunks` at `rate` Hz. It ends with them, or when this is closed."""
    models = await on_own_thread(new_models)
    pieces: asyncio.Queue[bytes | None] = asyncio.Queue(_WAITING_PIECES)
    results: asyncio.Queue[StreamEvent | BaseException | None] = asyncio.Queue(_WAITING_EVENTS)

    async def read() -> None:
        size = 2 * round(_PIECE_SECONDS * rate)
        async for chunk in (
            chunks if isinstance(chunks, AsyncIterable) else _taken_on_a_thread(chunks)
        ):
            pcm = _pcm(chunk)
            for start in range(0, len(pcm), size):
                await pieces.put(pcm[start : start + size])
        await pieces.put(None)

    async def emit(event: events.Event) -> None:
        if isinstance(event, events.Failed):
            event = events.Notice("translation_failed", event.message)
        if isinstance(event, StreamEvent):
            await results.put(event)

    async def converse() -> None:
        session = Session(models, settings, rate, emit)
        async with session.running(), asyncio.TaskGroup() as group:
            await session.update(settings)
            await session.start_from(voice)
            group.create_task(read())
            while (piece := await pieces.get()) is not None:
                await session.feed(piece, more_waiting=not pieces.empty())
            await session.drain()

    async def converse_and_report() -> None:
        try:
            await converse()
        except Exception as error:
            await results.put(innermost(error))
        else:
            await results.put(None)

    task = asyncio.create_task(converse_and_report())
    try:
        while (result := await results.get()) is not None:
            if isinstance(result, BaseException):
                raise result
            yield result
    finally:
        task.cancel()
        await asyncio.wait([task])
        models.close()


def blocking(results: AsyncGenerator[StreamEvent, None]) -> Iterator[StreamEvent]:
    """The session runs on a thread of its own, so that it goes on while the caller is busy."""
    loop = asyncio.new_event_loop()
    runner = threading.Thread(target=loop.run_forever, daemon=True)
    runner.start()

    async def following() -> StreamEvent | None:
        return await anext(results, None)

    async def wind_up() -> None:
        for task in (others := asyncio.all_tasks() - {asyncio.current_task()}):
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
        await loop.shutdown_asyncgens()

    try:
        while event := asyncio.run_coroutine_threadsafe(following(), loop).result():
            yield event
    finally:
        if not sys.is_finalizing():  # by then, the thread has been stopped
            asyncio.run_coroutine_threadsafe(wind_up(), loop).result()
            loop.call_soon_threadsafe(loop.stop)
            runner.join()
            loop.close()
