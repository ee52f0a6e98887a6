"""The natural engine with the real Kokoro, and its place as the default."""

import logging
from dataclasses import replace

import numpy as np
import pytest
import soxr
from scipy import signal

import s2st
from s2st import S2stError, Voice
from s2st.adaptation.adapter import SpeakerAdapter
from s2st.adaptation.voice import EngineState, parse_voice, voice_bytes
from s2st.audio.io import decode
from s2st.audio.vocoders.analysis import analyse, speech_level
from s2st.cli.main import main
from s2st.evaluation.instruments import error_rates
from s2st.hsmm import catalogue
from s2st.hsmm.observations import loud_frames
from s2st.models.options import Options
from s2st.tts.hsmm.parameters import OUTPUT_RMS
from s2st.tts.natural import envelope, installation
from tests import speech
from tests.loaded import load_engine, load_recogniser, transcribe

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def natural(shared_home):
    return load_engine(Options("natural"))


@pytest.fixture(scope="module")
def tuned(natural, voice):
    return natural.tuned(voice)


@pytest.fixture
def by_default(monkeypatch):
    monkeypatch.delenv("S2ST_ENGINE", raising=False)


def said(engine, text, language, voice, rate=1.0):
    return soxr.resample(
        np.concatenate(list(engine.speak(text, language, voice, rate))), 24000, 16000
    )


def mean_spectrum(samples):
    frames = analyse(samples)
    band = envelope.from_cepstra(frames.cepstrum[loud_frames(frames)]).mean(axis=0)[8:70]
    return band - band.mean()


def test_it_is_understood_at_the_speakers_pitch(natural, tuned):
    text = " ".join(speech.GERMAN)
    samples = said(natural, text, "de", tuned)
    heard = transcribe(load_recogniser("base", "de"), samples, "de").text
    assert error_rates([text], [heard], "de")[1] < 0.1
    assert speech.pitch(samples) == pytest.approx(np.exp(tuned.profile.mean("pitch")[0]), rel=0.08)
    assert speech_level(samples) == pytest.approx(OUTPUT_RMS, rel=0.2)


@pytest.mark.parametrize("language", speech.OTHERS)
def test_it_speaks_the_other_languages(language, natural, tuned):
    text = speech.OTHERS[language]
    samples = said(natural, text, language, tuned)
    heard = transcribe(load_recogniser("small", language), samples, language).text
    assert error_rates([text], [heard], language)[1] < 0.25


def test_the_first_clause_sounds_before_the_second_is_read(natural, monkeypatch):
    network, read = natural._reader.kokoro, []
    encode = network.encode
    monkeypatch.setattr(network, "encode", lambda *given: read.append(given) or encode(*given))
    pieces = natural.speak("Mein Bruder hat ein Auto, und wir fahren in die Berge.", "de", None)
    assert len(next(pieces)) < 12000 and len(read) == 1
    assert len(list(pieces)) > 4 and len(read) == 2


def test_the_rate_is_followed(natural):
    slow, fast = (len(said(natural, speech.ENGLISH[1], "en", None, r)) for r in (0.8, 1.3))
    assert slow / fast == pytest.approx(1.3 / 0.8, rel=0.1)


def nasal(text):
    """The low voice with a planted colour: without one, its mean spectrum is nearly Kokoro's."""
    samples = speech.spoken(text, "en", speech.LOW)
    return 0.3 * (samples + 3 * signal.lfilter(*signal.iirpeak(1500, 1.5, fs=16000), samples))


def test_the_transforms_and_then_the_tuning_bring_it_nearer_to_the_speaker(natural):
    adapter = SpeakerAdapter.for_languages("en", ["en"])
    assert all(adapter.add(nasal(text), text) for text in speech.ENGLISH)
    voice = adapter.voice()
    text = (
        "Please close the window in the kitchen before you go. The old clock on the wall has "
        "stopped again. We should buy some fresh bread tomorrow morning."
    )
    goal = mean_spectrum(nasal(text))
    average, plain, own = (
        np.linalg.norm(mean_spectrum(said(natural, text, "en", each)) - goal)
        for each in (None, voice, natural.tuned(voice))
    )
    assert plain < 0.75 * average
    assert own < plain


def test_a_tuning_is_stored_and_made_again_only_when_it_is_stale(natural, tuned):
    loaded = parse_voice(voice_bytes(tuned), "it")
    state = loaded.states["natural"]
    np.testing.assert_array_equal(state.arrays["update"], tuned.states["natural"].arrays["update"])
    assert natural.tuned(loaded) is loaded
    for fault in ({"generator": "another"}, {"mix": np.ones(3)}, {"update": np.ones((2, 2))}):
        stale = replace(
            loaded,
            states={
                "natural": EngineState(
                    state.facts | {k: v for k, v in fault.items() if k in state.facts},
                    state.arrays | {k: v for k, v in fault.items() if k in state.arrays},
                )
            },
        )
        assert np.isfinite(said(natural, "Ja.", "de", stale)).all()
    assert (
        natural.tuned(stale).states["natural"].arrays["update"].shape
        == state.arrays["update"].shape
    )
    short = replace(loaded, sample=loaded.sample[1:2], states={})  # 2.6 s
    assert natural.tuned(short) is short


def test_by_default_a_voice_is_tuned_and_speaks_naturally(natural, talk, tmp_path, by_default):
    assert main(["adapt", str(talk), "--from", "en", "-o", str(tmp_path / "me.voice")]) == 0
    learnt = Voice.load(tmp_path / "me.voice")
    assert learnt.states["natural"].facts["seconds"] > 8
    s2st.say("Guten Tag.", lang="de", voice=learnt, output=tmp_path / "a.wav")
    expected = said(natural, "Guten Tag.", "de", learnt)
    np.testing.assert_allclose(decode.read(tmp_path / "a.wav"), expected, atol=0.02)


def test_a_language_that_the_user_trained_is_spoken_by_its_hsmms(
    natural, by_default, monkeypatch, tmp_path
):
    own = catalogue.languages() | {"de": tmp_path / "model.npz"}
    expected = said(load_engine(Options("hsmm")), "Guten Tag.", "de", None)
    monkeypatch.setattr("s2st.tts.automatic.languages", lambda: own)
    np.testing.assert_array_equal(said(load_engine(Options()), "Guten Tag.", "de", None), expected)


@pytest.mark.slow
def test_finnish_is_spoken_by_hsmm_unless_natural_is_named(by_default):
    auto, hsmm, natural = (
        said(load_engine(options), "Hyvää päivää.", "fi", None)
        for options in (Options(), Options("hsmm"), Options("natural"))
    )
    np.testing.assert_array_equal(auto, hsmm)
    assert len(natural) != len(hsmm)


def test_without_its_download_hsmm_takes_over_with_one_notice(
    home, by_default, monkeypatch, caplog
):
    def unreachable(*_):
        raise S2stError("Cannot download it.")

    monkeypatch.setattr(installation, "download", unreachable)
    with caplog.at_level(logging.WARNING):
        s2st.say("Guten Tag. Hallo.", lang="de", output=home / "auto.wav")
    assert caplog.messages == ["Cannot download it. Speaking with the hsmm engine instead."]
    s2st.say("Guten Tag. Hallo.", lang="de", output=home / "hsmm.wav", engine="hsmm")
    assert (home / "auto.wav").read_bytes() == (home / "hsmm.wav").read_bytes()
    with pytest.raises(S2stError, match="Cannot download"):
        s2st.say("Hallo.", lang="de", output=home / "natural.wav", engine="natural")


def test_a_damaged_model_names_the_cure_and_can_be_removed(home, tmp_path, monkeypatch):
    (tmp_path / "onnx").mkdir()
    for name in (installation.MODEL, installation.TOKENIZER):
        (tmp_path / name).write_text("damaged")
    monkeypatch.setattr(installation, "download", lambda *_: tmp_path)
    with pytest.raises(S2stError, match="Delete it"):
        installation.install()
    installation.parts_folder().mkdir(parents=True)
    with pytest.raises(S2stError, match="Delete it"):  # the empty folder is made again
        installation.install()
    assert main(["models", "remove", "natural"]) == 0
    assert not installation.folder().exists()
