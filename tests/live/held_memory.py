"""Print the bytes that a session holds after each of ten rounds of speech.

It needs a process of its own, for tracemalloc counts what other tests' threads allocate too.
"""

import asyncio
import gc
import tracemalloc

import pytest

from s2st.audio.io.encode import to_pcm
from s2st.live.session import Session
from tests.live.script import say, scripted_models, settings


async def held_after_rounds(models):
    async def forget(_):
        for calls in (models.quick.windows, models.said, models.translated):
            calls.clear()

    session, held = Session(models, settings(), 16000, forget), []
    pcm = to_pcm(say("one two 1.0 three four " * 8 + "Five. 1")).tobytes()
    tracemalloc.start()
    async with session.running():
        for _ in range(10):
            await session.feed(pcm)
            await session.learnt_voice()
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    return held


if __name__ == "__main__":
    with scripted_models(pytest.MonkeyPatch()) as scripted:
        print(asyncio.run(held_after_rounds(scripted)))
