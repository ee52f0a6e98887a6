"""A real server on loopback, and a client that plays sound into it."""

import asyncio
import contextlib
import http.client
import subprocess
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import common
import numpy as np

from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io.encode import OUTPUT_RATE, from_pcm, to_pcm
from s2st.support.arrays import Floats
from s2st.web.client import Client, connected, session_url

Event = dict[str, Any]

PIECE = SAMPLE_RATE // 50
AUDIBLE = 0.01  # of full scale


@dataclass(frozen=True)
class Server:
    url: str
    pid: int

    def is_ready(self) -> bool:
        """Whether it would let a new session in."""
        with contextlib.closing(http.client.HTTPConnection(urlsplit(self.url).netloc)) as asking:
            asking.request("GET", "/ready")
            return asking.getresponse().status == http.HTTPStatus.OK


@contextlib.contextmanager
def server(checkout: Path | None = None, *flags: str) -> Iterator[Server]:
    """Run this s2st, or that of another `checkout`."""
    with subprocess.Popen(
        [*common.S2ST, "serve", "-q", "--port", "0", *flags],
        stdout=subprocess.PIPE,
        text=True,
        cwd=checkout,
    ) as process:
        try:
            assert process.stdout is not None
            yield Server(process.stdout.readline().split()[-1], process.pid)
        finally:
            process.terminate()


async def play(
    url: str,
    samples: Floats,
    paced: bool,
    keep_sound: bool = True,
    before: Callable[[Client, AsyncIterator[Event]], Awaitable[None]] | None = None,
    events: list[Event] | None = None,
    **changes: str,
) -> list[Event]:
    """Send (n,) samples at 16 kHz from English to German. Each event gets its arrival as `at`.

    With `paced`, a piece leaves when a microphone would have finished recording it. `before`
    may use the session first, `events` is filled as they come, and `changes` go into the query.
    """
    events = [] if events is None else events
    parameters = {"from": "en", "to": "de", "sample_rate": SAMPLE_RATE, **changes}
    async with connected(session_url(url, parameters), None) as client:
        incoming = client.events()
        await anext(incoming)  # the session's models are loaded
        if before:
            await before(client, incoming)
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
        async for event in incoming:
            if keep_sound or event["type"] != "session.output_audio.delta":
                events.append({**event, "at": time.monotonic() - start})
        await sending
    return events


def _end_of_speech(samples: Floats) -> float:
    """Return the seconds up to the last 20 ms within 30 dB of the loudest, without the VAD."""
    power = samples[: len(samples) // 320 * 320].reshape(-1, 320).var(axis=1)
    return float(np.flatnonzero(power > power.max() / 1000)[-1] + 1) * 320 / SAMPLE_RATE


def answers(events: list[Event]) -> list[tuple[float, float]]:
    """Return, for each answer, where its source ends in the input and when it can be heard.

    An answer is a clause. The released server names none, so there it is an utterance.
    """
    has_clauses = any(event["type"] == "s2st.translation" for event in events)
    found, end, audible = [], None, None
    for event in events:
        if event["type"] == "s2st.translation":
            end, audible = event["end"], None
        elif event["type"] == "s2st.utterance.done" and not has_clauses:
            end = event["end"]
        elif event["type"] == "session.output_audio.delta" and audible is None:
            loud = np.flatnonzero(np.abs(from_pcm(event["delta"])) > AUDIBLE)
            audible = event["at"] + loud[0] / OUTPUT_RATE if len(loud) else None
        if end is not None and audible is not None:
            found.append((end, audible))
            end, audible = None, audible if has_clauses else None
    return found


def end_of_playback(events: list[Event]) -> float:
    """Return when a client that plays each frame as soon as it can has played the last sound."""
    played = heard = 0.0
    for event in events:
        if event["type"] == "session.output_audio.delta":
            samples, played = from_pcm(event["delta"]), max(played, event["at"])
            if len(loud := np.flatnonzero(np.abs(samples) > AUDIBLE)):
                heard = played + loud[-1] / OUTPUT_RATE
            played += len(samples) / OUTPUT_RATE
    return heard


async def delays(url: str, clips: Sequence[Floats], gap: float | None) -> list[float]:
    """Return the seconds from each clip's last word to its answer, in one real-time session.

    `gap` is the silence after each clip. With None it is as long as the clip.
    """
    turns = [np.pad(c, (0, len(c) if gap is None else round(gap * SAMPLE_RATE))) for c in clips]
    heard, start, found = answers(await play(url, np.concatenate(turns), paced=True)), 0.0, []
    for clip, turn in zip(clips, turns, strict=True):
        following = start + len(turn) / SAMPLE_RATE
        # A long clip is answered in parts: the one that counts holds its last words.
        own = [at for end, at in heard if start < end < following]
        found.append(own[-1] - start - _end_of_speech(clip) if own else np.inf)
        start = following
    return found
