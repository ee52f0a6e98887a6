import functools
import io
import os
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from s2st import S2stError, Voice, adapt
from s2st.adaptation.adapter import SpeakerAdapter, is_ready
from s2st.adaptation.methods import METHODS
from s2st.adaptation.voice import FORMAT_VERSION, parse_voice, voice_bytes
from s2st.hsmm.catalogue import average_voice
from s2st.models.options import Options
from s2st.pipeline.loader import ready_voice
from s2st.support import archive
from s2st.tts.registry import load_engine
from tests import speech

STORED = Path(__file__).with_name("stored")


def pitch_of(voice, language="de"):
    text = {"de": speech.GERMAN, "en": speech.ENGLISH}[language][0]
    return speech.pitch(
        np.concatenate(list(load_engine(Options("hsmm")).speak(text, language, voice))), 24000
    )


def edited(voice, version=FORMAT_VERSION, **changes):
    with archive.unpack(voice_bytes(voice), "s2st voice", FORMAT_VERSION, 10**8, "", "") as (
        header,
        arrays,
    ):
        del header["version"]
    for key, value in changes.items():
        (header if key in header else arrays)[key] = value
    return archive.pack("s2st voice", version, header, arrays)


@functools.cache
def own_pitch(factor):
    return speech.pitch(speech.conversation(speech.ENGLISH[:2], "en", factor))


@pytest.mark.slow
def test_the_speakers_pitch_crosses_the_languages(voice):
    high = speech.learn(speech.ENGLISH, "en", speech.HIGH)
    assert pitch_of(voice) == pytest.approx(own_pitch(speech.LOW), rel=0.07)
    assert pitch_of(high) == pytest.approx(own_pitch(speech.HIGH), rel=0.07)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_every_method_and_mapping_speaks_at_the_speakers_pitch_from_a_file(method):
    adapter = SpeakerAdapter.for_languages("en", ["de"], METHODS[method])
    for text in speech.ENGLISH[:3]:
        adapter.add(speech.spoken(text, "en", speech.LOW), text)
    adapter.refine()
    learnt = adapter.voice()
    loaded = parse_voice(voice_bytes(learnt), "it")
    assert loaded.method == method
    assert ready_voice(loaded, "de") is loaded
    assert loaded.speaking("de").language == "de"
    by_data, by_transform = pitch_of(loaded), pitch_of(ready_voice(loaded, "de", "transform"))
    assert by_data == pytest.approx(pitch_of(learnt), rel=0.005)
    assert [by_data, by_transform] == pytest.approx([own_pitch(speech.LOW)] * 2, rel=0.08)


@pytest.mark.slow
def test_a_transcript_that_does_not_fit_teaches_nothing():
    adapter = SpeakerAdapter(average_voice("en"))
    for heard, text in zip(speech.ENGLISH, speech.ENGLISH[1:], strict=False):
        assert not adapter.add(speech.spoken(heard), text)
    assert not adapter.add(np.random.default_rng(0).normal(0, 0.1, 40000), speech.ENGLISH[0])
    assert adapter.seconds == 0
    assert pitch_of(adapter.voice(), "en") == pytest.approx(pitch_of(None, "en"), rel=0.01)


@pytest.mark.slow
def test_the_sample_is_bounded_and_learning_goes_on(monkeypatch):
    monkeypatch.setattr("s2st.adaptation.adapter.MAX_SAMPLE_SECONDS", 8)
    voice = speech.learn(speech.ENGLISH, "en", 1.0)
    assert 0 < sum(excerpt.seconds for excerpt in voice.sample) <= 8 < voice.seconds


def test_a_saved_voice_is_private_and_comes_back_the_same(voice, tmp_path):
    voice.save(tmp_path / "me.voice")
    assert os.name == "nt" or (tmp_path / "me.voice").stat().st_mode & 0o777 == 0o600
    loaded = Voice.load(tmp_path / "me.voice")
    np.testing.assert_allclose(
        loaded.transforms["spectrum"].matrix, voice.transforms["spectrum"].matrix, atol=1e-6
    )
    assert [excerpt.text for excerpt in loaded.sample] == list(speech.ENGLISH)
    assert voice_bytes(loaded) == voice_bytes(voice)


@pytest.mark.slow
def test_a_voice_of_another_model_is_learnt_again_from_its_sample(voice):
    untaught = SpeakerAdapter(average_voice("en")).voice().transforms
    old = parse_voice(
        voice_bytes(replace(voice, model_identity="older", transforms=untaught)), "old"
    )
    assert pitch_of(ready_voice(old, "de")) == pytest.approx(pitch_of(voice), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_voice_of_every_format_version_still_speaks(version):
    stored = ready_voice(Voice.load(STORED / f"version{version}.voice"), "de")
    assert stored.seconds > 2
    assert pitch_of(stored) < 0.95 * pitch_of(None, "en")


@pytest.mark.slow
def test_adapt_brings_an_old_voice_up_to_date_and_adds_to_it(tmp_path):
    old = Voice.load(path := STORED / "version1.voice")
    assert not is_ready(old, "fi")
    new = adapt(path, output=tmp_path / "new.voice")
    assert is_ready(Voice.load(tmp_path / "new.voice"), "fi")
    assert [e.opus for e in new.sample] == [e.opus for e in old.sample]
    more = speech.write_wav(tmp_path / "a.wav", speech.spoken(speech.ENGLISH[3], "en", speech.LOW))
    assert len(adapt([path, more]).sample) == len(old.sample) + 1
    with pytest.raises(S2stError, match="one language"):
        adapt(path, source="de")


def test_a_newer_voice_asks_for_an_upgrade(voice):
    with pytest.raises(S2stError, match=r"newer s2st.*Upgrade"):
        parse_voice(edited(voice, FORMAT_VERSION + 1), "it")


@pytest.mark.parametrize(
    "changes",
    [
        {"transform/pitch": np.zeros((5, 3, 1, 2))},
        {"transform/pitch": np.full((5, 3, 1, 2), np.nan)},
        {"transform/spectrum": np.ones((2, 2))},
        {"profile/pitch": np.array([[1.0], [1e30], [1e30]])},
        {"sample/0": np.zeros(65_000_000, np.uint8)},
        {"language": "../en"},
        {"seconds": float("nan")},
        {"sample": [{"text": "a", "seconds": 1e6}]},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_a_voice_that_no_speech_could_give_is_refused(voice, changes):
    with pytest.raises(S2stError, match="damaged"):
        parse_voice(edited(voice, **changes), "it")


def test_a_pickle_is_never_loaded(tmp_path):
    member, packed = io.BytesIO(), io.BytesIO()
    np.save(member, np.array([{"a": 1}], object), allow_pickle=True)
    with zipfile.ZipFile(packed, "w") as file:
        file.writestr("header.json", '{"format": "s2st voice", "version": 1}')
        file.writestr("a.npy", member.getvalue())
    with pytest.raises(S2stError, match="damaged") as caught:
        parse_voice(packed.getvalue(), "it")
    assert "plain numbers" in str(caught.value.__cause__)


@given(st.floats(0, 1), st.binary(min_size=1, max_size=8), st.booleans())
def test_a_corrupted_voice_is_refused_or_intact(where, rubbish, truncate):
    data = (STORED / "version1.voice").read_bytes()
    at = int(where * (len(data) - 1))
    try:
        found = parse_voice(
            data[:at] + (b"" if truncate else rubbish + data[at + len(rubbish) :]), "it"
        )
    except S2stError:
        return
    assert voice_bytes(found) == voice_bytes(parse_voice(data, "it"))
