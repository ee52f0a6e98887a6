"""A real server on loopback, and a client that plays sound into it."""

import asyncio
import contextlib
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import common

from s2st.arrays import Floats
from s2st.audio.encode import to_pcm
from s2st.audio.frames import SAMPLE_RATE
from s2st.web.client import connected, session_url

PIECE = SAMPLE_RATE // 50


@dataclass(frozen=True)
class Server:
    url: str
    pid: int


@contextlib.contextmanager
def server() -> Iterator[Server]:
    with subprocess.Popen(
        [*common.S2ST, "serve", "-q", "--port", "0"], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            assert process.stdout is not None
            yield Server(process.stdout.readline().split()[-1], process.pid)
        finally:
            process.terminate()


async def play(
    url: str, samples: Floats, paced: bool, keep_sound: bool = True
) -> list[dict[str, Any]]:
    """Send (n,) samples at 16 kHz from English to German. Each event gets its arrival as `at`.

    With `paced`, a piece leaves when a microphone would have finished recording it.
    """
    events = []
    parameters = {"from": "en", "to": "de", "sample_rate": SAMPLE_RATE}
    async with connected(session_url(url, parameters), None) as client:
        start = time.monotonic()

        async def send() -> None:
            await client.send("s2st.subscribe")
            for at in range(0, len(samples), PIECE):
                await asyncio.sleep(
                    start + (at + PIECE) / SAMPLE_RATE - time.monotonic() if paced else 0
                )
                await client.send_audio(to_pcm(samples[at : at + PIECE]).tobytes())
            for kind in ("s2st.input.commit", "s2st.voice.get", "session.close"):
                await client.send(kind)

        sending = asyncio.create_task(send())
        async for event in client.events():
            if keep_sound or event["type"] != "session.output_audio.delta":
                events.append({**event, "at": time.monotonic() - start})
        await sending
    return events
