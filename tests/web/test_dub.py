import asyncio
import json
import tempfile

import numpy as np
import pytest

from s2st.audio.io import decode
from s2st.pipeline.dubbing.dub import Dub
from s2st.pipeline.dubbing.rendition import Rendition
from s2st.pipeline.stages.recording import Recording
from s2st.pipeline.stages.translation import Segment
from tests import speech


@pytest.fixture
def uploads(tmp_path, monkeypatch):
    folder = tmp_path / "uploads"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


async def error_after(socket, upload):
    async for event in socket:
        event = json.loads(event)
        if event["type"] == "s2st.dub.ready":
            await socket.send(upload)
            await socket.send(json.dumps({"type": "s2st.dub.start"}))
        elif event["type"] == "error":
            return event["error"]


async def emptied(folder):
    async with asyncio.timeout(30):
        while any(folder.iterdir()):
            await asyncio.sleep(0.05)


@pytest.mark.parametrize(
    ("query", "limits", "words"),
    [
        ("to=xx", {}, "xx"),
        ("to=de&speakers=0", {}, "speakers"),
        ("to=de", {"dub_bytes": 1000}, "over the limit of 0.001 MB"),
        ("to=de", {"dubs": 0}, "limit of 0 dubs"),
        ("to=de", {"dub_recording_seconds": 0.6}, "Your file is over the limit of 0.01 minutes"),
        ("to=de", {"dub_job_seconds": 0.06}, "0.001 minutes at most"),
    ],
)
async def test_a_refused_dub_says_why_and_leaves_nothing(
    query, limits, words, serving, talk, uploads
):
    async with serving(**limits) as running, running.connect(query, "/v1/dub") as socket:
        assert words in (await error_after(socket, talk.read_bytes()))["message"]
        await emptied(uploads)


async def test_it_needs_the_token_and_names_no_path(serving, uploads):
    async with serving("secret") as running:
        with pytest.raises(Exception, match="401"):
            await running.connect("to=de", "/v1/dub")
        async with running.connect("to=de&token=secret", "/v1/dub") as socket:
            message = (await error_after(socket, b"no sound"))["message"]
    assert message.startswith("Your file is not an audio or video file")


@pytest.mark.slow
def test_a_corrected_line_alone_is_spoken_again(tmp_path):
    class Hum:
        def __init__(self):
            self.texts = []

        def speak(self, text, language, voice, rate):
            self.texts.append(text)
            yield 0.1 * np.sin(np.arange(round(1000 * len(text) / rate), dtype=np.float32) / 20)

    recording = Recording(speech.write_wav(tmp_path / "in.wav", speech.silence(9)))
    list(recording.speech())
    segments = [Segment(start, start + 1, "", "Guten Morgen.") for start in (1, 4, 7)]
    engine = Hum()
    dub = Dub(Rendition(segments, "de", {1: None}, engine), recording, tmp_path)
    dub.write(tmp_path / "before.wav", True, False)
    engine.texts.clear()
    dub.correct(1, "Guten Abend, ihr Lieben.")
    dub.write(tmp_path / "after.wav", True, False)

    assert engine.texts == ["Guten Abend, ihr Lieben."]
    changed = decode.read(tmp_path / "before.wav") != decode.read(tmp_path / "after.wav")
    assert (
        4 < np.flatnonzero(changed).min() / 16000 + 0.1 < np.flatnonzero(changed).max() / 16000 < 6
    )
