import pytest

from s2st import S2stError
from s2st.asr.registry import back_end_of
from s2st.asr.whisper import back_end
from s2st.asr.whisper.model import Whisper
from s2st.models.conversion import cache
from tests import speech


@pytest.mark.parametrize(
    ("name", "model"),
    [("base.en", "base.en"), ("turbo", "large-v3-turbo"), ("whisper-small.en", "small.en")],
)
def test_whispers_own_names_are_known(name, model):
    assert back_end_of(name) is back_end
    assert back_end.repository(name) == f"openai/whisper-{model}"


@pytest.fixture
def converted_base():
    return cache.converted("openai/whisper-base").folder


@pytest.mark.slow
def test_a_repository_in_ctranslate2s_format_recognises(converted_base, home, monkeypatch):
    def download(repository, wanted):
        required = [names for names in wanted if isinstance(names, tuple)]
        assert all(any((converted_base / name).exists() for name in names) for names in required)
        return converted_base

    monkeypatch.setattr(cache, "download", download)
    model = Whisper("someone/faster-whisper-base")
    heard = model.read(speech.spoken(speech.ENGLISH[2]), "en", "transcribe", 1).text
    assert {"drink", "water"} <= set(speech.words(heard))


def test_another_model_in_that_format_is_refused_with_the_cure(home, tmp_path):
    for name in ("model.bin", "config.json"):
        (tmp_path / name).write_text("{}")
    with pytest.raises(S2stError, match="converted from"):
        cache.converted(str(tmp_path))
