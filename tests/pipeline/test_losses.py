"""Whole recordings from which speech used to be lost, and what is marked when it cannot be said."""

import json

import numpy as np
import pytest
from scipy import signal

import s2st
from s2st.asr.protocol import TimedWord, Transcript
from s2st.asr.whisper.recogniser import WhisperRecogniser
from s2st.audio.io import decode
from s2st.audio.io.encode import write_channels
from s2st.audio.io.formats import Format
from s2st.cli.main import main
from s2st.mt.check.translator import CheckedTranslator
from s2st.mt.protocol import Result
from tests import speech
from tests.speech import ENGLISH, HIGH, LOW, spoken

pytestmark = pytest.mark.slow


def transcript(audio, **more):
    rate = {"sample_rate": 16000} if isinstance(audio, np.ndarray) else {}
    result = s2st.translate(audio, **{"source": "en", "to": "en", "voice": "average"} | rate | more)
    assert {segment.status for segment in result.segments} == {"translated"}
    return " ".join(segment.transcript for segment in result.segments)


def trimmed(samples):
    loud = np.flatnonzero(np.abs(samples) > 0.01)
    return samples[max(loud[0] - 1600, 0) : loud[-1] + 1600]


def chord(count, level=0.2):
    return level * np.sin(2 * np.pi * np.outer([262, 330, 392], np.arange(count)) / 16000).mean(0)


@pytest.mark.parametrize(("order", "gain"), [((1, 2, 3), 0.15), ((1, 1), 1), ((0, 2, 2), 0.5)])
def test_a_quiet_turn_and_a_repeat_are_each_heard_once(order, gain):
    turns = [trimmed(spoken(ENGLISH[n], "en", (LOW, HIGH)[at % 2])) for at, n in enumerate(order)]
    turns[1] = gain * turns[1]
    said = " ".join(ENGLISH[n] for n in order)
    assert speech.word_errors(said, transcript(np.concatenate(turns))) <= 3


def test_speech_in_opposite_phase_is_heard_between_music_and_speech_in_phase():
    one, other = spoken(ENGLISH[1]), spoken(ENGLISH[2])
    music = chord(64000)
    stereo = np.array([np.r_[music, one, other, one], np.r_[music, -one, other, -one]]).T
    assert speech.word_errors(" ".join(ENGLISH[n] for n in (1, 2, 1)), transcript(stereo)) <= 2


def test_dialogue_in_the_centre_is_heard_alone(tmp_path, rng):
    centre = 0.2 * spoken(ENGLISH[1])
    surround = rng.normal(0, 0.1, (6, len(centre))) + chord(len(centre))
    surround[2] = centre
    write_channels(tmp_path / "a.wav", [surround], Format(16000, "5.1"))
    np.testing.assert_allclose(decode.read(tmp_path / "a.wav"), centre, atol=1e-3)


def test_mandarin_is_written_in_simplified_characters(monkeypatch):
    def traditional(self, reading, clip, language):
        words = [
            TimedWord(
                text, clip.start + n * clip.seconds / 6, clip.start + (n + 1) * clip.seconds / 6
            )
            for n, text in enumerate(["我們", "今天", "下午", "去", "學校", "看書。"])
        ]
        return Transcript("".join(word.text for word in words), 0.9, tuple(words))

    monkeypatch.setattr(WhisperRecogniser, "_transcript", traditional)
    (text,) = speech.RECORDED["zh"]
    assert transcript(spoken(text, "zh"), source="zh", to="zh", asr="base") == text


def test_one_word_alone_is_heard_and_its_language_called_unsure(caplog):
    assert "yes" in transcript(trimmed(spoken("Yes.")), source=None).lower()
    assert "The language is unsure" in caplog.text


def test_pulses_like_a_laugh_are_no_speech():
    buzz = signal.lfilter([1], [1, -1.8, 0.9], (np.arange(48000) % 70 == 0) * 1.0)
    pulses = buzz * np.maximum(np.sin(2 * np.pi * 5 * np.arange(48000) / 16000), 0) ** 2
    with pytest.raises(s2st.S2stError, match="no speech"):
        transcript(0.3 * pulses / np.abs(pulses).max())


@pytest.fixture
def refusing(monkeypatch):
    """The translator fails on any sentence about a car."""

    def translate(self, sentences, earlier=()):
        return [Result.of(text, None if "car" in text else "Gut.") for text in sentences]

    monkeypatch.setattr(CheckedTranslator, "translate", translate)


@pytest.mark.parametrize(("gap", "background"), [(1.0, "keep"), (0.0, "keep"), (1.0, "none")])
def test_a_sentence_that_fails_is_marked_and_a_dub_keeps_its_sound(refusing, gap, background):
    sound = speech.conversation(ENGLISH[:3], gap=gap)
    dub = s2st.translate(
        sound,
        sample_rate=16000,
        source="en",
        to="de",
        voice="average",
        dub=True,
        background=background,
    )
    (failed,) = (segment for segment in dub.segments if segment.status != "translated")
    assert (failed.status, failed.translation) == ("untranslated", "")
    assert speech.word_errors(ENGLISH[1], failed.transcript) <= 1
    middle = slice(round(16000 * (failed.start + 0.6)), round(16000 * (failed.end - 0.5)))
    assert np.corrcoef(dub.samples[middle], sound[middle])[0, 1] > 0.99


def test_the_command_fails_if_nothing_is_translated(refusing, tmp_path, capsys):
    def call(*texts):
        audio = speech.write_wav(tmp_path / "in.wav", speech.conversation(texts))
        return main(f"translate {audio} --from en --to de --json -o {tmp_path / 'o.wav'}".split())

    assert call(ENGLISH[1]) == 1 and not (tmp_path / "o.wav").exists()
    assert "Nothing in" in capsys.readouterr().err
    assert call(ENGLISH[1], ENGLISH[2]) == 0
    segments = json.loads(capsys.readouterr().out)["segments"]
    assert [segment["status"] for segment in segments] == ["untranslated", "translated"]


def test_without_the_separator_a_dub_keeps_its_music_lowered(monkeypatch):
    monkeypatch.setattr("s2st.separation.soundtrack.can_separate", lambda: False)
    voice = np.pad(spoken(ENGLISH[1]), 16000)
    tone = 0.02 * np.sin(2 * np.pi * 7000 * np.arange(len(voice)) / 16000)
    dub = s2st.translate(
        voice + tone, sample_rate=16000, source="en", to="de", voice="average", dub=True
    )
    during = slice(24000, 40000)
    assert dub.samples[during] @ tone[during] / (tone[during] @ tone[during]) == pytest.approx(
        0.25, abs=0.05
    )
