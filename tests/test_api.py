"""The public object, and the product with nothing set but the translator."""

import gc
import io
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soxr

import s2st
from s2st.asr.whisper.model import Whisper
from s2st.audio.io import decode
from s2st.cli.main import main
from s2st.models.options import Options
from s2st.tts.registry import choose_engine
from tests import speech
from tests.loaded import load_recogniser, transcribe

pytestmark = pytest.mark.slow
PLAIN = {"source": "en", "to": "de", "voice": "average"}


@pytest.fixture
def whispers(monkeypatch):
    """A weak reference to each that is loaded."""
    made, load = [], Whisper.__init__
    monkeypatch.setattr(
        Whisper, "__init__", lambda *own: made.append(weakref.ref(own[0])) or load(*own)
    )
    return made


def test_threads_share_models_which_go_at_the_end_and_any_form_of_sound_will_do(whispers, tmp_path):
    samples = speech.spoken(speech.ENGLISH[1])
    path = speech.write_wav(tmp_path / "in.wav", samples)
    stereo = np.stack([soxr.resample(samples, 16000, 44100)] * 2, axis=1)
    forms = [
        (path, None),
        (io.BytesIO(path.read_bytes()), None),
        (stereo, 44100),
        (stereo.T, 44100),
    ]
    with s2st.Pipeline() as pipeline, ThreadPoolExecutor(4) as pool:
        results = list(
            pool.map(lambda f: pipeline.translate(f[0], sample_rate=f[1], **PLAIN), forms)
        )
        pipeline.translate(path, output=tmp_path / "out.wav", **PLAIN)
    assert all("Auto" in each.segments[0].translation for each in results)
    assert isinstance(results[0], s2st.Translation) and results[0].sample_rate == 24000
    assert len(results[0].samples) / 24000 == pytest.approx(
        decode.duration(tmp_path / "out.wav"), abs=1e-3
    )
    gc.collect()
    assert [each() for each in whispers] == [None]
    with pytest.raises(s2st.S2stError, match="closed"):
        pipeline.say("Hallo.", lang="de")


def test_a_function_loads_nothing_twice(whispers, talk):
    for _ in range(2):
        s2st.translate(talk, asr="tiny", **PLAIN)
    assert len(whispers) <= 1


@pytest.mark.parametrize(
    ("audio", "rate"),
    [(np.zeros(9), None), ("a.wav", 16000), (np.zeros((2, 2, 2)), 16000), (7, None)],
)
def test_sound_in_no_known_form_is_refused(audio, rate):
    with pytest.raises(s2st.S2stError, match=r"sample_rate|must be"):
        s2st.translate(audio, sample_rate=rate, to="de")


@pytest.mark.parametrize("step", ["Listening", "Speaking"])
def test_progress_is_told_and_a_cancelled_call_leaves_no_file(talk, tmp_path, step):
    def progress(name, share):
        shares.append(share)
        if name.startswith(step):
            cancel.set()

    cancel, shares = threading.Event(), []
    files = {"output": tmp_path / "out.wav", "subtitles": tmp_path / "out.srt"}
    with pytest.raises(s2st.Cancelled):
        s2st.translate(talk, to="de", progress=progress, cancel=cancel, **files)
    assert shares and 0 <= min(shares) <= max(shares) <= 1 and not list(tmp_path.iterdir())


@pytest.fixture
def defaults(monkeypatch):
    monkeypatch.delenv("S2ST_ENGINE")


def german_in(samples):
    heard = transcribe(load_recogniser("base", "de"), soxr.resample(samples, 24000, 16000), "de")
    return set(speech.words(heard.text))


def test_by_default_a_file_is_answered_in_the_speakers_voice(defaults, talk):
    result = s2st.translate(talk, to="de")
    assert "natural" in result.voice.states
    assert len({"kinder", "bruder", "wasser", "wetter", "buch"} & german_in(result.samples)) >= 4
    assert speech.pitch(result.samples, 24000) == pytest.approx(
        speech.pitch(decode.read(talk)), rel=0.12
    )


def test_by_default_a_stream_is_answered(defaults):
    events = s2st.translate_stream([speech.conversation(speech.ENGLISH[1:3])], to="de")
    sound = np.concatenate([event.samples for event in events if isinstance(event, s2st.Audio)])
    assert len({"bruder", "auto", "glas", "wasser"} & german_in(sound)) >= 3


def test_no_flag_is_ignored_in_silence(defaults, voice, tmp_path, caplog, capsys):
    assert choose_engine(Options(mapping="transform")).engine == "hsmm"
    assert choose_engine(Options("auto", "world", mapping="data")) == choose_engine(Options())
    assert main("translate a.wav --to de -o o.wav --voice a.voice --voice b.voice".split()) == 2
    assert "--voice is given twice" in capsys.readouterr().err
    s2st.say("Ja.", lang="de", engine="hsmm", mt="whisper")
    assert "--mt has no effect" in caplog.text


@pytest.mark.parametrize("output", ["-", "/dev/stdout"])
def test_standard_output_gets_the_sound_alone(output, tmp_path):
    sound = speech.write_wav(tmp_path / "in.wav", speech.spoken(speech.ENGLISH[1])).read_bytes()
    call = [sys.executable, "-m", "s2st", *f"talk --from en --to de --input - -o {output}".split()]
    done = subprocess.run(call, input=sound, capture_output=True, check=True, cwd=tmp_path)
    assert done.stdout.startswith(b"RIFF") and b"Bruder" not in done.stdout
    assert b"Bruder" in done.stderr and len(decode.read(done.stdout)) > 16000
    assert [path.name for path in tmp_path.iterdir()] == ["in.wav"]
