import numpy as np
import pytest
import soxr

from s2st.audio.vocoders.world import world
from s2st.models.options import Options
from s2st.tts.hsmm.parameters import generate_aligned
from tests import speech
from tests.loaded import load_engine, load_recogniser, transcribe


def sound(text, language="en", voice=None, rate=1.0):
    return np.concatenate(
        [np.zeros(0), *load_engine(Options("hsmm")).speak(text, language, voice, rate)]
    )


@pytest.mark.slow
@pytest.mark.parametrize(("language", "texts"), [("en", speech.ENGLISH), ("de", speech.GERMAN)])
def test_an_adapted_voice_is_understood(voice, language, texts):
    said = " ".join(texts)
    samples = soxr.resample(sound(said, language, voice), 24000, 16000).astype("f4")
    heard = transcribe(load_recogniser(None, language), samples, language).text
    assert speech.word_errors(said, heard) <= 2  # of 46 and 24


def test_sound_comes_before_the_rest_is_made(monkeypatch):
    generated, vocoded = [], []  # the frames of each call

    def generate(*arguments):
        aligned = generate_aligned(*arguments)
        generated.append(len(aligned[0]))
        return aligned

    def vocode(frames):
        vocoded.append(len(frames))
        return world(frames)

    monkeypatch.setattr("s2st.tts.hsmm.engine.generate_aligned", generate)
    monkeypatch.setattr("s2st.tts.hsmm.engine.load_vocoder", lambda _: vocode)
    pieces = load_engine(Options("hsmm")).speak(" ".join(speech.ENGLISH[:2]), "en", None)
    assert np.abs(next(pieces)).max() > 0.02
    assert len(generated) == 1
    assert 0 < sum(vocoded) < generated[0] / 3
    assert list(pieces)
    assert len(generated) == 2


def test_a_text_sounds_as_its_sentences_do():
    whole = sound(" ".join(speech.ENGLISH[:2]))
    assert (whole == np.concatenate([sound(text) for text in speech.ENGLISH[:2]])).all()


@pytest.mark.parametrize("rate", [0.6, 1.3, 1.8])
def test_the_rate_sets_the_length(rate):
    text = speech.ENGLISH[0]
    assert len(sound(text)) / len(sound(text, rate=rate)) == pytest.approx(rate, rel=0.03)


@pytest.mark.parametrize(
    "text", ["A", "pst", "Привет 你好 😀 ok", "x" * 200, "www.example.com/a?b=1"]
)
def test_odd_text_gives_sound_at_a_normal_level(voice, text):
    samples = sound(text, "de", voice)
    assert np.abs(samples).max() < 1
    assert 0.01 < samples.std() < 0.2
