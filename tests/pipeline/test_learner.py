"""A voice is one person's, and only gains."""

from dataclasses import replace

import numpy as np
import pytest

import s2st
from s2st.audio.endpoint import Utterance
from s2st.cli.main import main
from s2st.pipeline.learning.learner import Learner
from s2st.pipeline.learning.screening import Cause
from s2st.pipeline.stages.heard import Heard
from tests import speech
from tests.speech import ENGLISH, GERMAN, HIGH, LOW

pytestmark = pytest.mark.slow
DEEP = 0.75  # so far from the high voice that they sound like two people


def said(texts, factor=LOW, language="en"):
    return [Heard.known(Utterance(speech.spoken(t, language, factor)), t, language) for t in texts]


def learnt(speeches):
    learner = Learner(["de"])
    for heard in speeches:
        learner.add(heard)
    return learner


def seconds(speeches):
    return pytest.approx(sum(heard.utterance.seconds for heard in speeches), abs=0.01)


@pytest.mark.parametrize("step", [1, -1])
def test_the_main_speaker_and_language_win_in_any_order(step):
    main_speech, other = said(ENGLISH, HIGH), said(ENGLISH[:2], DEEP)
    foreign = said(GERMAN[:1], HIGH, "de")
    learner = learnt([*other, *foreign, *main_speech][::step])
    assert (learner.voice().language, learner.seconds) == ("en", seconds(main_speech))
    assert learner.left_out == {
        Cause.OTHER_SPEAKER: seconds(other),
        Cause.OTHER_LANGUAGE: seconds(foreign),
    }


def test_each_loss_has_its_cause(rng):
    (heard,) = said(ENGLISH[:1])
    samples, doubtful = heard.utterance.samples, replace(heard.transcript, confidence=0.1)

    def cause(sound, transcript=heard.transcript):
        (only,) = learnt([Heard(Utterance(sound), transcript, "en")]).left_out
        return only

    assert cause(np.clip(30 * samples, -1, 1), doubtful) is Cause.CLIPPED
    assert cause(samples + rng.normal(0, 0.1, len(samples)), doubtful) is Cause.NOISY
    assert cause(samples[:3000]) is Cause.TOO_SHORT
    assert cause(np.resize(samples, 124 * 16000)) is Cause.TOO_LONG
    assert cause(samples, replace(heard.transcript, text=ENGLISH[3] * 2)) is Cause.MISFIT


def test_a_voice_that_has_learnt_from_more_than_its_sample_is_kept(voice):
    learner, rich = Learner(["de"]), replace(voice, seconds=406.0)
    for excerpt in learner.go_on_from(rich, keeps_person=True):
        learner.recall(excerpt, "en")
    learner.add(*said(ENGLISH[:1]))
    assert learner.voice() is rich


@pytest.fixture
def mine(voice, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    voice.save("me.voice")
    speech.write_wav("more.wav", speech.conversation(ENGLISH[:2], "en", LOW))
    return tmp_path / "me.voice"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("adapt german.wav --from en -o me.voice", "another language"),
        ("adapt wrong.csv --supervised --from en -o me.voice", "does not fit"),
        ("adapt more.wav --from en -o me.voice", "would replace"),
        (
            "talk --from de --to en --voice me.voice --save-voice me.voice --input german.wav",
            "replace",
        ),
    ],
)
def test_nothing_replaces_a_voice_by_less(mine, call, cause, capsys):
    speech.write_wav("german.wav", speech.conversation(GERMAN, "de", LOW))
    mine.with_name("wrong.csv").write_text(f"path,speaker,text\ngerman.wav,me,{ENGLISH[0]}")
    before = mine.read_bytes()
    assert main(call.split()) != 0
    assert cause in capsys.readouterr().err
    assert mine.read_bytes() == before


def test_a_voice_is_improved_in_place_but_not_by_another_person(mine, voice, caplog):
    improved = s2st.adapt([mine, "more.wav"], output=mine).seconds
    assert s2st.Voice.load(mine).seconds == improved > voice.seconds + 4
    speech.write_wav("other.wav", speech.conversation(ENGLISH * 2, "en", 1.3))
    assert s2st.adapt([mine, "other.wav"], output=mine).seconds == pytest.approx(improved, abs=0.5)
    assert "another person" in caplog.text


def test_a_short_session_is_saved_beside_a_richer_voice(mine):
    before = mine.read_bytes()
    assert (
        main("talk --from en --to de --input more.wav -o o.wav --save-voice me.voice".split()) == 0
    )
    assert mine.read_bytes() == before
    assert s2st.Voice.load("me-2.voice").seconds > 2
