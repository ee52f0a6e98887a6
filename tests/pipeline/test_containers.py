"""Times are the picture's, and a dub keeps what the file had."""

from fractions import Fraction

import av
import numpy as np
import pytest
import soxr

import s2st
from s2st.audio.io import containers, decode, loudness, video
from s2st.audio.io.formats import Format
from s2st.audio.io.subtitle_tracks import TextTrack, text_of
from s2st.errors import S2stError
from tests import media, speech

MONO = Format(16000, "mono")
BEEP = 0.5 * np.sin(np.arange(8000) / 5)


def beeps(*starts):
    sound = np.zeros(12 * 16000)
    for start in starts:
        sound[start * 16000 :][: len(BEEP)] = BEEP
    return sound


def onsets(sound):
    loud = np.flatnonzero(np.abs(sound) > 0.2)
    return loud[np.diff(loud, prepend=-16000) > 8000] / 16000


def film(path, tracks, missing=(0, 0), clock=0):
    """`tracks` maps languages to sounds, and the last is the default. `missing` is a span."""
    is_matroska = path.suffix == ".mkv"
    with av.open(str(path), "w") as file:
        picture = file.add_stream("mpeg4", rate=5, width=64, height=64)
        streams = [file.add_stream("flac" if is_matroska else "aac", 16000) for _ in tracks]
        for stream, language in zip(streams, tracks, strict=True):
            stream.layout, stream.metadata["language"] = "mono", language
            stream.disposition = int(stream is streams[-1])
        packets = []
        if is_matroska:
            file.metadata["title"] = "Beeps"
            chapter = {"id": 1, "start": 2, "end": 9, "time_base": Fraction(1)}
            file.set_chapters([chapter | {"metadata": {"title": "Middle"}}])
            packets.append(TextTrack(file, "subrip").packet(3, 4, "Old words"))
        for index in range(60):
            frame = av.VideoFrame.from_ndarray(np.zeros((64, 64, 3), np.uint8), "rgb24")
            frame.pts = 5 * clock + index
            packets += picture.encode(frame)
        for stream, sound in zip(streams, tracks.values(), strict=True):
            encoded = stream.encode(MONO.frame(sound[None], 16000 * clock)) + stream.encode(None)
            packets += [p for p in encoded if not missing[0] <= p.pts * p.time_base < missing[1]]
        file.mux(sorted(packets, key=lambda packet: packet.pts * packet.time_base))
    return path


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("gap.mkv", {"missing": (7, 9.5)}),
        ("late.mkv", {"missing": (0, 5.5)}),
        ("clock.ts", {"clock": 600}),
    ],
)
def test_sound_is_read_and_written_at_the_pictures_time(name, fault, tmp_path, caplog):
    source = film(tmp_path / name, {"eng": beeps(6, 10)}, **fault)
    assert onsets(decode.read(source)) == pytest.approx([6, 10], abs=0.1)
    assert onsets(decode.read(source, span=(8, 11))) == pytest.approx([2], abs=0.1)

    output = tmp_path / "out.mp4"
    video.write(source, video.Dubbing("de", MONO, [beeps(7)[None]]), output)
    assert onsets(decode.read(output)) == pytest.approx([7], abs=0.1)
    assert onsets(decode.read(output, track=1))[0] == pytest.approx(6, abs=0.1)
    assert decode.duration(output) == pytest.approx(12, abs=0.3)
    assert not caplog.text


def test_the_default_track_is_taken_unless_another_is_named(tmp_path):
    source = film(tmp_path / "two.mkv", {"ger": beeps(1), "eng": beeps(2)})
    for name, start in ((None, 2), (1, 1), ("2", 2), ("de", 1), ("deu", 1), ("EN", 2)):
        sound = decode.read(source, track=containers.track_named(source, name))
        assert onsets(sound) == pytest.approx([start], abs=0.1)
    for name in (0, 3, "fr"):
        with pytest.raises(S2stError, match=r"1 \(ger\), 2 \(eng\)"):
            containers.track_named(source, name)


@pytest.mark.parametrize(("suffix", "tag"), [(".mkv", "ger"), (".mp4", "deu")])
def test_chapters_title_and_subtitles_are_kept_and_ours_added(suffix, tag, tmp_path):
    source, output = film(tmp_path / "in.mkv", {"eng": beeps(1)}), tmp_path / f"out{suffix}"
    video.write(source, video.Dubbing("de", MONO, [beeps(1)[None]], [(1, 2, "Neu")]), output)
    with av.open(output) as file:
        assert file.metadata["title"] == "Beeps"
        assert [chapter["metadata"]["title"] for chapter in file.chapters()] == ["Middle"]
        assert [track.language for track in file.streams.audio] == [tag, "eng"]
        assert file.streams.subtitles[1].language == tag
        packets = (each for each in file.demux(*file.streams.subtitles) if each.size)
        assert sorted(filter(None, map(text_of, packets))) == ["Neu", "Old words"]


@pytest.mark.slow
def test_a_dub_keeps_the_format_the_music_and_the_loudness(tmp_path):
    said = 0.5 * np.pad(speech.spoken(speech.ENGLISH[1], "en", speech.LOW), 32000)
    chord = 0.005 * np.sin(np.outer([0.1, 0.13, 0.15], np.arange(len(said)))).sum(axis=0)
    form = Format(44100, "stereo")
    source = media.write(
        tmp_path / "in.wav", said + chord, rate=44100, layout="stereo", gains=(1, 1)
    )

    def dubbed(**options):
        output = tmp_path / "out.wav"
        s2st.translate(source, to="de", source="en", dub=True, output=output, **options)
        assert decode.format_of(output) == form
        return np.hstack(list(decode.channels(output, form)))

    def lufs(sound):
        meter = loudness.Meter(form)
        meter.feed(sound)
        return meter.lufs

    original = np.hstack(list(decode.channels(source, form)))
    np.testing.assert_allclose(dubbed()[:, :60000], original[:, :60000], atol=1e-4)
    alone = dubbed(background="none", voice="average")
    assert not alone[:, :60000].any()
    assert lufs(alone) == pytest.approx(
        lufs(np.tile(soxr.resample(said, 16000, 44100), (2, 1))), abs=1.5
    )
    with pytest.raises(S2stError, match="--dub"):
        s2st.translate(source, to="de", output=tmp_path / "out.wav", background="keep")
