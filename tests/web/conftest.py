import asyncio
import base64
import contextlib
import json
import math

import pytest
from websockets.asyncio.client import connect

from s2st.audio.io.encode import to_pcm
from s2st.live.runtime.models import Models
from s2st.models.options import Options
from s2st.server import Server
from s2st.web.limits import Limits
from tests.live.conftest import scripted  # noqa: F401


@pytest.fixture(scope="session")
def models(shared_home):
    with contextlib.closing(Models(Options())) as loaded:
        loaded.warm_up("en", "de")
        yield loaded


class Peer:
    """A client that knows only the wire format."""

    def __init__(self, socket):
        self.socket, self.events = socket, []

    async def send(self, kind, **fields):
        await self.socket.send(json.dumps({"type": kind, **fields}))

    async def speak(self, samples, size=6400, binary=True):
        pcm = to_pcm(samples).tobytes()
        for start in range(0, len(pcm), size):
            piece = pcm[start : start + size]
            if binary:
                await self.socket.send(piece)
            else:
                await self.send(
                    "session.input_audio_buffer.append", audio=base64.b64encode(piece).decode()
                )

    async def until(self, kind):
        async with asyncio.timeout(120):
            while True:
                self.events.append(event := json.loads(await self.socket.recv()))
                if event["type"] == kind:
                    return event
                assert event["type"] != "error", event

    async def voice(self):
        await self.send("s2st.input.commit")
        await self.send("s2st.voice.get")
        voice = (await self.until("s2st.voice"))["voice"]
        return voice and base64.b64decode(voice)

    async def finish(self):
        await self.send("session.close")
        await self.until("session.closed")

    def of(self, kind):
        return [event for event in self.events if event["type"] == kind]

    def text(self, side):
        return "".join(event["delta"] for event in self.of(f"session.{side}_transcript.delta"))

    def sound(self):
        return b"".join(
            base64.b64decode(event["delta"]) for event in self.of("session.output_audio.delta")
        )


class Running:
    def __init__(self, server, port):
        self.server, self.port, self.url = server, port, f"ws://127.0.0.1:{port}"

    async def recognised(self):
        """Wait until no reading is under way."""
        await asyncio.sleep(0)
        while self.server._models.workers._under_way["recognition"]:
            await asyncio.sleep(0.01)

    async def listening_in(self, language):
        async with asyncio.timeout(60):
            while not any(language in each._rows for each in self.server._lectures.values()):
                await asyncio.sleep(0.01)

    def connect(self, query="", path="/v1/realtime/translations", **options):
        return connect(f"{self.url}{path}?{query}", max_size=None, proxy=None, **options)

    @contextlib.asynccontextmanager
    async def peer(self, query="", subscribe=False, **options):
        async with self.connect(f"from=en&to=de&sample_rate=16000&{query}", **options) as socket:
            peer = Peer(socket)
            await peer.until("session.created")
            await peer.send(
                "session.update", session={"audio": {"input": {"transcription": {"model": "any"}}}}
            )
            await peer.until("session.updated")
            if subscribe:
                await peer.send("s2st.subscribe")
            yield peer


@pytest.fixture
def serving(request):
    @contextlib.asynccontextmanager
    async def start(token=None, port=0, tls=None, models=None, origins=(), **limits):
        models = models or request.getfixturevalue("models")
        # The load is measured by the clock, so it counts only in a test that sets it.
        limits.setdefault("load", math.inf)
        server = Server(models, token, Limits(**limits), origins=origins)
        async with server.listening("127.0.0.1", port, tls) as port:
            yield Running(server, port)

    return start


@pytest.fixture
async def live(serving):
    async with serving() as running:
        yield running
