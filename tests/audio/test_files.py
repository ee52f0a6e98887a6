import itertools

import av
import numpy as np
import pytest
import soxr

from s2st.audio.endpoint import utterances
from s2st.audio.io import decode
from s2st.audio.io.encode import speech_file
from s2st.errors import S2stError
from tests import speech


def encode(path, codec, rate, layout, gains, form=None, video=False):
    tone = 0.3 * np.sin(2 * np.pi * 440 * np.arange(rate) / rate)
    with av.open(str(path), "w", format=form) as container:
        picture = container.add_stream("mpeg4", rate=1, width=32, height=32) if video else None
        stream = container.add_stream(codec, rate=rate, layout=layout)
        frame = av.AudioFrame.from_ndarray(
            np.outer(gains, tone).astype("f4"), format="fltp", layout=layout
        )
        frame.sample_rate, frame.pts = rate, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])
        if picture:
            container.mux(
                [*picture.encode(av.VideoFrame(32, 32, "yuv420p")), *picture.encode(None)]
            )
    return path


@pytest.mark.parametrize(
    ("name", "codec", "rate", "layout", "gains", "options"),
    [
        ("a.wav", "pcm_u8", 8000, "mono", [1], {}),
        ("a.wav", "pcm_mulaw", 8000, "mono", [1], {}),
        ("a.wav", "pcm_s24le", 96000, "stereo", [1, -1], {}),
        ("a.wav", "pcm_f32le", 44100, "5.1", [1] * 6, {}),
        ("a.wav", "pcm_s16le", 48000, "7.1", [1] * 8, {}),
        ("声 ä.flac", "flac", 22050, "stereo", [2, 0], {}),
        ("a.mp3", "libmp3lame", 44100, "stereo", [1, 1], {}),
        ("really-mp3.wav", "libmp3lame", 16000, "mono", [1], {"form": "mp3"}),
        ("a.webm", "libopus", 48000, "mono", [1], {}),
        ("a.mp4", "aac", 48000, "stereo", [1, 1], {"video": True}),
        ("a.mkv", "flac", 48000, "7.1", [1] * 8, {}),
    ],
)
def test_every_format_gives_the_same_tone(tmp_path, name, codec, rate, layout, gains, options):
    samples = decode.read(encode(tmp_path / name, codec, rate, layout, gains, **options))
    assert len(samples) == pytest.approx(16000, abs=800)
    spectrum = np.abs(np.fft.rfft(samples[4000:12000])) / 4000
    assert spectrum.argmax() == 220
    assert spectrum.max() == pytest.approx(0.3, rel=0.08)


def test_a_playlist_cannot_open_other_files(tmp_path):
    encode(tmp_path / "secret.wav", "pcm_s16le", 16000, "mono", [1])
    (tmp_path / "list.wav").write_text("ffconcat version 1.0\nfile secret.wav\n")
    with pytest.raises(S2stError):
        decode.read(tmp_path / "list.wav")


@pytest.mark.parametrize("suffix", [".wav", ".flac", ".mp3", ".m4a", ".ogg", ".opus"])
def test_output_can_be_read_back(tmp_path, suffix):
    samples = speech.spoken("Good morning.")
    with speech_file(tmp_path / f"out{suffix}") as write:
        for piece in np.array_split(soxr.resample(samples, 16000, 24000), 7):
            write(piece)
    back = decode.read(tmp_path / f"out{suffix}")
    assert np.corrcoef(back[:12000], samples[:12000])[0, 1] > 0.9
    assert b"Synthetic speech" in (tmp_path / f"out{suffix}").read_bytes()


def test_utterances_do_not_depend_on_the_pieces(rng):
    samples = speech.conversation(speech.ENGLISH[:3])
    whole = list(utterances([samples]))
    pieces = list(utterances(np.split(samples, np.sort(rng.integers(0, len(samples), 300)))))
    starts = np.cumsum([0.3, *(len(speech.spoken(t)) / 16000 + 0.8 for t in speech.ENGLISH[:2])])
    np.testing.assert_allclose([u.start for u in whole], starts - 0.15, atol=0.15)
    for a, b in zip(whole, pieces, strict=True):
        assert a.start == b.start
        assert (a.samples == b.samples).all()


def test_endless_speech_is_cut_with_nothing_lost():
    found = list(
        utterances([speech.spoken(" ".join(speech.words(" ".join(speech.ENGLISH[:3]))))], 5, 4)
    )
    assert len(found) > 1
    assert max(u.seconds for u in found) <= 4.04
    assert all(a.end == pytest.approx(b.start) for a, b in itertools.pairwise(found))
