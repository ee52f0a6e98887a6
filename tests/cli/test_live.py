import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
import time
import types

import numpy as np
import pytest
import soxr
from scipy.signal import fftconvolve
from websockets.sync.client import connect

import s2st
from s2st.audio.io import decode
from s2st.audio.io.encode import from_pcm, to_pcm
from s2st.cli.main import main
from tests import speech

pytestmark = pytest.mark.slow
posix = pytest.mark.skipif(os.name == "nt", reason="Windows cannot send these signals")


@contextlib.contextmanager
def started(*arguments):
    command = [sys.executable, "-m", "s2st", *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@posix
def test_serve_answers_talk_and_finishes_its_sentences_on_sigterm(tmp_path, capsys):
    recording = speech.write_wav(tmp_path / "in.wav", speech.spoken(speech.ENGLISH[1]))
    with started("serve", "--port", 0, "--token", "sesame") as server:
        page, url = (server.stdout.readline().split()[-1] for _ in range(2))
        call = [
            "talk",
            "--to",
            "de",
            "--url",
            page,
            "--input",
            str(recording),
            "-o",
            str(tmp_path / "out.wav"),
        ]
        assert main(call) == 1
        assert "--token" in capsys.readouterr().err
        (tmp_path / "terms.csv").write_text("en,de\ncar,Flitzer\n")
        assert main([*call, "--token", "sesame", "--glossary", str(tmp_path / "terms.csv")]) == 0
        assert {"bruder", "flitzer"} <= set(speech.words(capsys.readouterr().out))
        assert len(decode.read(tmp_path / "out.wav")) > 16000

        with connect(f"{url}?from=en&to=de&sample_rate=16000&token=sesame", proxy=None) as socket:
            socket.send(to_pcm(speech.spoken(speech.ENGLISH[0])[:-4000]).tobytes())
            socket.send(json.dumps({"type": "session.update", "session": {}}))
            assert [json.loads(socket.recv())["type"] for _ in range(2)][-1] == "session.updated"
            server.terminate()
            events = [json.loads(message) for message in socket]
        assert "Garten" in events[0]["delta"]
        assert len(events) > 10
        assert events[-1]["type"] == "session.closed"
        assert server.wait(30) == 0
        assert "sesame" not in server.stderr.read()


@posix
def test_ctrl_c_ends_talk_cleanly_and_saves_the_voice(talk, tmp_path):
    outputs = ["-o", tmp_path / "out.wav", "--save-voice", tmp_path / "me.voice"]
    with started("talk", "--from", "en", "--to", "de", "--input", talk, *outputs) as client:
        assert "children" in client.stdout.readline()
        client.send_signal(signal.SIGINT)
        out, error = client.communicate(timeout=60)
    assert client.returncode == 0
    assert "Traceback" not in error
    assert "Buch" not in out
    assert s2st.Voice.load(tmp_path / "me.voice").seconds > 2
    assert len(decode.read(tmp_path / "out.wav")) > 16000


class Room:
    """Stands in for PortAudio: the microphone hears a person, and the loudspeaker 60 ms late."""

    def __init__(self, rate, block, callback, **_):
        self.block, self.callback, self.thread = block, callback, threading.Thread(target=self.run)
        self.sentences = [
            soxr.resample(speech.spoken(text, "en", speech.LOW), 16000, rate)
            for text in speech.ENGLISH[:2]
        ]
        rng = np.random.default_rng(0)
        self.response = np.append(
            np.zeros(2880), 0.005 * rng.normal(size=4000) * np.exp(-np.arange(4000) / 900)
        )
        self.response[2880] = 0.4

    def run(self):
        heard, played, over = np.random.default_rng(0).normal(0, 3e-4, 48000 * 60), 0, None
        heard[24000 : 24000 + len(self.sentences[0])] += self.sentences[0]
        for at in range(0, 48000 * 50, self.block):
            output = bytearray(2 * self.block)
            times = types.SimpleNamespace(inputBufferAdcTime=1, outputBufferDacTime=1.06)
            self.callback(to_pcm(heard[at : at + self.block]).tobytes(), output, self.block, times)
            if any(output):
                echo, played = fftconvolve(from_pcm(bytes(output)), self.response), played + 1
                heard[at : at + len(echo)] += echo
                if played == 170:  # the second sentence starts well inside the first's translation
                    heard[at + self.block :][: len(self.sentences[1])] += self.sentences[1]
                    over = at + 48000 * 9
            if over and at > over:
                break
            time.sleep(0.009)
        signal.raise_signal(signal.SIGINT)

    def start(self):
        self.active = True
        self.thread.start()

    def stop(self):
        self.thread.join()

    def close(self):
        self.active = False


def test_talk_ends_when_its_device_does(monkeypatch, capsys):
    unplugged = types.SimpleNamespace(start=list, stop=list, close=list, active=False)
    monkeypatch.setitem(
        sys.modules, "sounddevice", types.SimpleNamespace(RawStream=lambda *_, **__: unplugged)
    )
    assert main(["talk", "--from", "en", "--to", "de"]) == 1
    assert "sound device has stopped" in capsys.readouterr().err


def test_talk_hears_speech_during_playback_and_not_the_playback(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "sounddevice", types.SimpleNamespace(RawStream=Room))
    assert main(["talk", "--from", "en", "--to", "de"]) == 0
    heard = " ".join(line for line in capsys.readouterr().out.splitlines() if line.startswith(">"))
    assert speech.word_errors(" ".join(speech.ENGLISH[:2]), heard) <= 3
    assert {"brother", "new", "car", "week"} <= set(speech.words(heard))
