"""What comes in beside the speaker: the session's own echo, and sound in the wrong format."""

import numpy as np
import pytest
import soxr
from scipy import signal

from s2st.audio.io.encode import to_pcm
from s2st.live.recognition import input_check
from s2st.live.recognition.canceller import EchoCanceller
from tests import speech
from tests.loaded import load_recogniser

START = 16000  # samples of input, when the output is sent


def cancelled(heard, output):
    canceller, pieces = EchoCanceller(), []
    for at in range(0, len(heard), 800):
        for frame in output.reshape(-1, 4800) if at == START else ():
            canceller.sent(frame)
        pieces.append(canceller.feed(heard[at : at + 800]))
    return np.concatenate([*pieces, canceller.flush()]), canceller


@pytest.fixture(scope="module")
def sounds():
    """The speaker, and the same voice's answer at 24 and at 16 kHz."""
    answer = speech.conversation(speech.GERMAN[:2], "de", gap=0.2)[:76800]
    return (
        np.pad(speech.spoken(speech.ENGLISH[0]), (0, 96000)),
        soxr.resample(answer, 16000, 24000),
        answer,
    )


def test_input_with_no_echo_passes_to_the_bit(sounds):
    speaker, output, _ = sounds
    passed, canceller = cancelled(speaker, output)
    assert np.array_equal(passed, speaker) and not canceller.had_echo(0, 100)


@pytest.mark.parametrize(
    ("delay", "gain", "has_room"), [(4807, 0.5, False), (30000, 0.18, False), (900, 0.5, True)]
)
def test_the_echo_goes_and_the_speaker_stays(sounds, delay, gain, has_room, rng):
    speaker, output, played = sounds
    if has_room:
        response = np.r_[1, rng.normal(0, 0.03, 1500) * np.exp(-np.arange(1500) / 400)]
        played = signal.fftconvolve(np.tanh(6 * played) / 4, response)
    echo = np.zeros_like(speaker)
    echo[START + delay :][: len(played)] = gain * played
    passed, canceller = cancelled(speaker + echo, output)
    talking, alone = slice(0, len(speaker) - 96000), slice(len(speaker) - 88000, None)
    assert np.corrcoef(passed[talking], speaker[talking])[0, 1] > 0.95
    assert passed[alone].var() < echo[alone].var() / 50
    assert canceller.had_echo(4, 5) and not canceller.had_echo(0, 0.5)


def notice_for(data, bytes_a_second, monkeypatch):
    check, size = input_check.InputCheck(24000), 3200
    for start in range(0, len(data), size):
        with monkeypatch.context() as patch:
            patch.setattr(input_check.time, "monotonic", lambda at=start: at / bytes_a_second)
            check.add(data[start : start + size])
    return check.take().notice(lambda: load_recogniser("base", "en"), "en")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rate", "pace", "named"),
    [(48000, 1, "48000 Hz"), (16000, 1, "16000 Hz"), (24000, 1, None), (24000, 2, None)],
)
def test_a_wrong_rate_is_named_and_a_fast_sender_is_not_blamed(rate, pace, named, monkeypatch):
    data = to_pcm(soxr.resample(speech.conversation(speech.ENGLISH[:2]), 16000, rate)).tobytes()
    notice = notice_for(data, 2 * rate * pace, monkeypatch)
    assert named in notice.message if named else notice is None


def test_floats_are_named(monkeypatch):
    samples = speech.spoken(speech.ENGLISH[0])
    assert "32-bit floats" in notice_for(samples.astype("<f4").tobytes(), 1e9, monkeypatch).message
    for level in (1, 0.01, 0):
        assert not input_check.is_float32(to_pcm(level * samples).tobytes())
