"""Audio as people bring it gives the clean file's words, and the same voice."""

import subprocess
import sys

import numpy as np
import pytest
import pyworld

import s2st
from s2st.audio.io import decode
from s2st.cli.main import main
from tests import speech
from tests.media import write

TEXTS = speech.ENGLISH[:2]


def with_length(path, samples, length):
    data = bytearray(speech.write_wav(path, samples).read_bytes())
    data[4:8] = data[40:44] = length
    path.write_bytes(data)


# These decode to the clean samples, so there is no need to translate each.
LOSSLESS_FORMS = {
    "24-bit at 96 kHz.wav": lambda p, x: write(p, x, "pcm_s24le", 96000),
    "64-bit.wav": lambda p, x: write(p, x, "pcm_s64le"),
    "float.wav": lambda p, x: write(p, x, "pcm_f32le", 44100),
    "really wav.txt.mp3": lambda p, x: write(p, x, format="wav"),
    "right only.wav": lambda p, x: write(p, x, layout="stereo", gains=(0, 1)),
    "opposite.wav": lambda p, x: write(p, x, layout="stereo", gains=(1, -1)),
    "centre of 5.1.wav": lambda p, x: write(p, x, layout="5.1", gains=(0, 0, 1, 0, 0, 0)),
}
FORMS = {
    "8-bit.wav": lambda p, x: write(p, x, "pcm_u8"),
    "µ-law at 8 kHz.wav": lambda p, x: write(p, x, "pcm_mulaw", 8000),
    "録音 запись.m4a": lambda p, x: write(p, x, "aac", 44100),
    "a.webm": lambda p, x: write(p, x, "libopus", 48000),
    "a.ogg": lambda p, x: write(p, x, "libopus", 48000),
    "a.mp4": lambda p, x: write(p, x, "aac", 48000, "stereo", (1, 1)),
    "really mp3.wav": lambda p, x: write(p, x, "libmp3lame", 44100, format="mp3"),
    "length of zero.wav": lambda p, x: with_length(p, x, b"\0" * 4),
    "endless length.wav": lambda p, x: with_length(p, x, b"\xff" * 4),
    "35 dB down.wav": lambda p, x: write(p, x * 10 ** (-35 / 20)),
    "clipped.wav": lambda p, x: write(p, np.clip(3 * x / np.abs(x).max(), -1, 1)),
    "offset.wav": lambda p, x: write(p, x + 0.25),
    "late.wav": lambda p, x: write(p, np.append(speech.silence(90), x)),
}


@pytest.fixture(scope="module")
def clean():
    return speech.conversation(TEXTS, "en", speech.LOW)


@pytest.fixture(scope="module")
def clean_pitch(clean):
    return speech.pitch(clean)


def is_safe_sound(samples):
    """Neither silence nor a burst: output is set to an RMS of 0.08."""
    loudest = samples[: len(samples) // 800 * 800].reshape(-1, 800).std(axis=1).max()
    return 0.03 < loudest < 0.45


@pytest.mark.parametrize("name", LOSSLESS_FORMS)
def test_each_lossless_form_gives_the_same_samples(name, clean, tmp_path, caplog):
    LOSSLESS_FORMS[name](tmp_path / name, clean)
    samples = decode.read(tmp_path / name)
    assert len(samples) == pytest.approx(len(clean), abs=2)
    assert np.corrcoef(samples[:80000], clean[:80000])[0, 1] > 0.999
    assert 0.1 < samples.std() / clean.std() < 1.01  # silent channels may dilute it
    assert decode.duration(tmp_path / name) == pytest.approx(len(clean) / speech.RATE, abs=0.01)
    assert not caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_the_same_words_and_voice(name, clean, clean_pitch, tmp_path, caplog):
    FORMS[name](tmp_path / name, clean)
    result = s2st.translate(tmp_path / name, source="en", to="en", output=tmp_path / "out.wav")
    heard = " ".join(segment.transcript for segment in result.segments)
    assert speech.word_errors(" ".join(TEXTS), heard) <= 1
    assert len(result.voice.sample) == len(TEXTS)
    output = decode.read(tmp_path / "out.wav")
    assert speech.pitch(output) == pytest.approx(clean_pitch, rel=0.08)
    assert is_safe_sound(output)
    assert "cut off" not in caplog.text


@pytest.mark.slow
def test_standard_input_may_be_an_mp4_with_its_index_last(clean, tmp_path):
    def run(data):
        command = ["translate", "-", "--from", "en", "--to", "de", "-o", tmp_path / "out.wav"]
        return subprocess.run(
            [sys.executable, "-m", "s2st", *command], input=data, capture_output=True
        )

    done = run(write(tmp_path / "a.mp4", np.append(clean, speech.silence(20)), "aac").read_bytes())
    assert done.returncode == 0 and b"Bruder" in done.stdout
    assert run(b"").stderr.startswith(b"s2st: standard input is empty")


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.wav", "pcm_s16le", {}),
        ("a.flac", "flac", {}),
        ("a.mp3", "libmp3lame", {}),
        ("a.ogg", "libopus", {}),
        ("a.webm", "libopus", {}),
        ("a.m4a", "aac", {"options": {"movflags": "faststart"}}),
    ],
)
def test_a_truncated_file_gives_what_it_holds_and_warns(
    name, codec, options, clean, tmp_path, caplog
):
    path = write(tmp_path / name, clean, codec, 48000, **options)
    decode.read(path)
    assert not caplog.text
    path.write_bytes((data := path.read_bytes())[: int(0.7 * len(data))])
    held = decode.read(path)
    assert 0.4 * len(clean) < len(held) < 0.9 * len(clean)
    assert np.corrcoef(held[:40000], clean[:40000])[0, 1] > 0.8
    assert f"{name} is cut off" in caplog.text


def test_digital_silence_is_refused_by_name(tmp_path, capsys):
    path = speech.write_wav(tmp_path / "a.wav", speech.silence(5))
    assert main(["translate", str(path), "--to", "de", "-o", str(tmp_path / "out.wav")]) == 1
    assert "no speech" in capsys.readouterr().err
    assert not (tmp_path / "out.wav").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "hertz", [0, 45, 65, 520, 800], ids="whisper growl bass child squeak".split()
)
def test_an_extreme_voice_gives_safe_sound(hertz, clean, tmp_path):
    f0, envelope, noise = pyworld.wav2world(clean.astype(float), 16000)
    changed = pyworld.synthesize(f0 * hertz / np.median(f0[f0 > 0]), envelope, noise, 16000)
    path = speech.write_wav(tmp_path / "a.wav", 0.5 * changed / np.abs(changed).max())
    result = s2st.translate(path, source="en", to="de", output=tmp_path / "out.wav")
    transforms = result.voice.transforms if result.voice else {}  # none, if no words are trusted
    assert all(np.isfinite(each.matrix).all() for each in transforms.values())
    assert is_safe_sound(decode.read(tmp_path / "out.wav"))
