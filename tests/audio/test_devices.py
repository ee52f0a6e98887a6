import json
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest
import soxr

from s2st.audio.devices.duplex import Devices, EchoCanceller, LagWatch
from s2st.audio.devices.playback import PlaybackQueue
from s2st.audio.io.encode import from_pcm, to_pcm
from tests import speech
from tests.sound_server import needs_pulseaudio, sound_server

BLOCK = 480  # 10 ms


@pytest.mark.parametrize("frames", range(1, 8))
def test_an_answer_is_played_to_its_last_sample_and_with_no_seam(frames):
    answer = to_pcm(0.5 * np.sin(np.arange(4800 * frames) / 9))
    expected = soxr.resample(from_pcm(answer.tobytes()), 24000, 48000)
    queue = PlaybackQueue(48000)
    for _ in range(2):  # nothing of the first is left over for the second
        played = b""
        for frame in np.split(answer, frames):
            queue.add(frame.tobytes())
            played += queue.take(2 * BLOCK)
        assert queue.seconds == pytest.approx(frames * 0.19, abs=1e-3)
        while queue.seconds:
            played += queue.take(2 * BLOCK)
        np.testing.assert_allclose(from_pcm(played), expected, atol=1e-3)
        assert not any(queue.take(2 * BLOCK))


@pytest.mark.parametrize(
    ("captured", "sounding", "told"),
    [(7.0, 7.12, [120]), (0, 0, []), (0, 7.12, []), (7.0, 0, []), (7.0, 7.6, [])],
)
def test_the_canceller_is_told_the_delay_if_the_sound_system_knows_it(
    captured, sounding, told, monkeypatch
):
    from livekit.rtc import AudioProcessingModule

    def one_block(*_, callback, **__):
        times = types.SimpleNamespace(inputBufferAdcTime=captured, outputBufferDacTime=sounding)
        callback(bytes(2 * BLOCK), bytearray(2 * BLOCK), BLOCK, times, None)
        return types.SimpleNamespace(start=list, stop=list, close=list)

    delays = []
    monkeypatch.setattr(
        AudioProcessingModule, "set_stream_delay_ms", lambda _, ms: delays.append(ms)
    )
    monkeypatch.setitem(sys.modules, "sounddevice", types.SimpleNamespace(RawStream=one_block))
    with Devices(len).opened():
        pass
    assert delays == told


@pytest.mark.parametrize(
    ("usual", "later", "is_quiet", "restarts"),
    [
        (0.12, 0.3, True, True),
        (0.12, 0.3, False, False),
        (0.12, 0.2, True, False),
        (0.7, 0.7, True, False),
    ],
    ids=["late", "late but in use", "jitter", "a slow device"],
)
def test_only_a_microphone_that_fell_behind_is_restarted(usual, later, is_quiet, restarts):
    lag = LagWatch()
    assert not any(lag.wants_restart(delay, True) for delay in [0, *[usual] * 99])
    assert any(lag.wants_restart(later, is_quiet) for _ in range(100)) == restarts


def test_an_echo_is_cancelled_from_the_first_word(rng):
    played = soxr.resample(np.append(speech.silence(2), speech.spoken(speech.ENGLISH[0])), 1, 3)
    played = played[: len(played) // BLOCK * BLOCK]
    heard = np.roll(played, 40 * BLOCK) * (np.arange(len(played)) > 40 * BLOCK)
    heard += rng.normal(0, 3e-4, len(heard))
    canceller = EchoCanceller(48000)
    blocks = zip(to_pcm(heard).reshape(-1, BLOCK), to_pcm(played).reshape(-1, BLOCK), strict=True)
    left = b"".join(canceller.clean(one.tobytes(), other.tobytes(), 0.4) for one, other in blocks)
    assert from_pcm(left).std() < heard.std() / 30


# PortAudio looks for devices once, when it is imported, so this needs a process of its own.
THROUGH_PORTAUDIO = """
import ctypes, json, time
import numpy as np
from s2st.audio.devices.duplex import Devices, EchoCanceller
from s2st.audio.io.encode import from_pcm, to_pcm

microphone, delays, clean = [], [], EchoCanceller.clean

def noting(self, heard, played, delay_seconds):
    microphone.append(heard)
    delays.append(delay_seconds)
    return clean(self, heard, played, delay_seconds)

def wait(blocks):
    until = len(microphone) + blocks
    while len(microphone) < until:
        time.sleep(0.01)

def samples_heard_of_an_ending():
    player, start = Devices(None), len(microphone)
    with player.opened():
        player.play(to_pcm(np.repeat([0.2, 0.6], [9480, 120])).tobytes())
        while player.waiting_seconds:
            time.sleep(0.01)
        wait(50)
    return int((from_pcm(b"".join(microphone[start:])) > 0.4).sum())

EchoCanceller.clean = noting
with Devices(len).opened():
    wait(60)
    stalled = len(delays)
    ctypes.PyDLL(None).usleep(1_500_000)  # holds the interpreter lock, as a busy model may
    wait(150)
    # A busy machine may drop a block, so there are several tries.
    ending = next(filter(None, (samples_heard_of_an_ending() for _ in range(5))), 0)
print(json.dumps({"ending": ending, "late": max(delays[stalled:]), "last": min(delays[-50:])}))
"""


@needs_pulseaudio
def test_a_real_sound_server_gets_an_answers_last_5_ms_and_a_stall_leaves_no_lag():
    with sound_server() as environment:
        command, root = [sys.executable, "-c", THROUGH_PORTAUDIO], Path(__file__).parents[2]
        found = json.loads(subprocess.check_output(command, cwd=root, env=environment, timeout=90))
    assert found["ending"] == pytest.approx(240, abs=10)
    assert 0.01 < found["last"] < 1 < found["late"]
