import itertools
from types import SimpleNamespace

import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import s2st
from s2st.audio.io import decode, video
from s2st.audio.io.formats import Format
from s2st.errors import S2stError
from s2st.pipeline.dubbing import fitting, subtitles
from s2st.pipeline.dubbing.dub import Dub
from s2st.pipeline.dubbing.rendition import Rendition
from s2st.pipeline.dubbing.scripts.reader import read_script
from s2st.pipeline.dubbing.subtitles import Cue
from s2st.pipeline.stages.recording import Recording
from s2st.pipeline.stages.translation import Segment
from s2st.text.frontend import front_end
from tests import speech
from tests.media import film

SECONDS = st.floats(0.5, 6)


def placed(slots, total):
    rates = {}

    def speak(index, rate):
        rates[index] = rate
        return np.ones(round(24000 * slots[index].length / rate), np.int8)

    spans = [
        (at / 24000, (at + len(sound)) / 24000) for at, sound in fitting.place(slots, total, speak)
    ]
    return spans, list(rates.values())


@given(st.lists(st.tuples(SECONDS, SECONDS, st.floats(0.3, 3)), min_size=1, max_size=8))
def test_a_dub_never_overlaps_and_is_on_time_if_it_can_be(parts):
    times = np.cumsum([seconds for gap, length, _ in parts for seconds in (gap / 10, length)])
    slots = [
        fitting.Slot(a, b, (b - a) * p[2])
        for a, b, p in zip(times[::2], times[1::2], parts, strict=True)
    ]
    spans, rates = placed(slots, times[-1] + 0.1)
    assert all(a[1] <= b[0] for a, b in itertools.pairwise(spans))
    assert 0.9 <= min(rates) <= max(rates) <= 1.8
    if max(part[2] for part in parts) < 1.6:
        assert spans[-1][1] <= times[-1] + 0.1
        assert all(
            abs(span[0] - slot.start) < 0.21 for span, slot in zip(spans, slots, strict=True)
        )


def test_a_pause_is_borrowed_from_before_the_pace_gets_unnatural():
    spans, rates = placed(
        [fitting.Slot(0, 2, 2.2), fitting.Slot(3, 5, 4), fitting.Slot(9, 10, 3)], 10.1
    )
    assert rates[:2] == [pytest.approx(1.1), 1.25]
    assert spans[1] == (3, 6.2)
    assert spans[2][0] < 9 < spans[2][1] <= 10.1  # early, rather than cut off


@pytest.mark.parametrize("suffix", [".srt", ".vtt"])
@pytest.mark.parametrize(
    ("language", "text"),
    [
        (
            "de",
            "Tom & Jerry laufen durch den Garten, weil der große Hund hinter ihnen her ist. Ja.",
        ),
        (
            "zh",
            "今天天气很好，我们下午一起去公园散步，然后回家吃饭，晚上再去看一场新的电影和朋友聊天。",
        ),
    ],
)
def test_subtitles_are_readable_and_read_back(language, text, suffix, tmp_path):
    front, path = front_end(language), tmp_path / f"s{suffix}"
    subtitles.write(path, [Cue(3599, 3609.5, text)], front)
    blocks = [
        b.split("\n")[2:] for b in path.read_text("utf-8").strip().split("\n\n") if "-->" in b
    ]
    assert max(map(len, blocks)) <= 2
    assert max(len(line.replace("amp;", "")) for b in blocks for line in b) <= (
        42 if front.spaced else 21
    )
    cues = read_script(path, front)
    assert (cues[0].start, cues[-1].end, front.join(c.text for c in cues)) == (3599, 3609.5, text)
    with av.open(path) as container:  # FFmpeg is a second opinion
        assert sum(packet.size > 0 for packet in container.demux()) == len(cues)


def test_a_script_as_editors_save_it(tmp_path):
    path, german = tmp_path / "s.srt", front_end("de")
    text = "WEBVTT\n\nb\n00:03.5 --> 00:04.000 line:0\n42\n\nNOTE no\n\n"
    text += "1\n0:00:01,000-->0:00:02,000\n<i>Schön</i> <3\n{\\an8}so\n"
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        path.write_text(text, encoding, newline="\r\n")
        assert read_script(path, german) == [Cue(1, 2, "Schön <3 so"), Cue(3.5, 4, "42")]
    path.write_text("1\n00:00:02,000 --> 00:00:01,000\nJa\n")
    with pytest.raises(S2stError, match="line 2"):
        read_script(path, german)


def packets(path, kind, index):
    with av.open(path) as container:
        return [bytes(packet) for packet in container.demux(**{kind: index})]


def onsets(sound):
    loud = np.flatnonzero(np.abs(sound) > 0.03)
    return loud[np.diff(loud, prepend=-16000) > 8000] / 16000


def test_a_picture_whose_decoder_has_no_encoder_of_its_name_is_copied(tmp_path):
    source = film(tmp_path / "av1.mp4", sound := speech.spoken("Hello there."), "libsvtav1")
    dub = video.Dubbing("de", Format(16000, "mono"), [sound[None]])
    video.write(source, dub, tmp_path / "out.mp4")
    assert packets(tmp_path / "out.mp4", "video", 0) == packets(source, "video", 0)


@pytest.mark.slow
def test_a_video_is_dubbed_and_then_again_from_a_corrected_script(tmp_path):
    source = film(
        tmp_path / "in.mp4", speech.conversation(speech.ENGLISH[:2], "en", speech.LOW, 1.5)
    )
    options, script = {"to": "de", "source": "en", "dub": True}, tmp_path / "s.srt"
    s2st.translate(source, output=tmp_path / "out.mp4", subtitles=script, **options)
    assert packets(tmp_path / "out.mp4", "video", 0) == packets(source, "video", 0)
    assert packets(tmp_path / "out.mp4", "audio", 1) == packets(source, "audio", 0)
    original, dub = decode.read(source), decode.read(tmp_path / "out.mp4")
    np.testing.assert_allclose(onsets(dub), onsets(original), atol=0.2)
    assert len(dub) == pytest.approx(len(original), abs=800)

    script.write_text(script.read_text("utf-8").replace("Bruder", "Onkel"), "utf-8")
    again = s2st.translate(source, output=tmp_path / "o.wav", script=script, mt="none", **options)
    assert (
        "Onkel" in again.segments[1].translation,
        "brother" in again.segments[1].transcript,
    ) == (True, True)
    assert len(decode.read(tmp_path / "o.wav")) == pytest.approx(len(original), abs=2)
    with pytest.raises(S2stError, match=r"\.mkv"):
        s2st.translate(source, output=tmp_path / "out.webm", **options)


@pytest.mark.slow
def test_each_speaker_gets_their_own_voice(tmp_path):
    factors = (speech.LOW, speech.HIGH) * 2
    turns = [
        fitting.trimmed(speech.spoken(text, "en", factor))  # which leaves no pause between them
        for text, factor in zip(speech.ENGLISH, factors, strict=False)
    ]
    recording = speech.write_wav(tmp_path / "in.wav", np.concatenate(turns))
    options = {"speakers": "auto", "dub": True, "subtitles": tmp_path / "o.vtt"}
    result = s2st.translate(recording, to="de", source="en", output=tmp_path / "o.wav", **options)
    assert [segment.speaker for segment in result.segments] == [1, 2, 1, 2]
    changes = np.cumsum(list(map(len, turns)))[:-1] / 16000
    assert [segment.start for segment in result.segments[1:]] == pytest.approx(changes, abs=0.3)
    assert "<v Speaker 2>" in (tmp_path / "o.vtt").read_text("utf-8")
    sounds = (decode.read(tmp_path / "o.wav", span=(s.start, s.end)) for s in result.segments[:2])
    assert list(map(speech.pitch, sounds)) == pytest.approx(
        list(map(speech.pitch, turns[:2])), rel=0.1
    )


def test_a_correction_that_cannot_be_spoken_leaves_the_line_as_it_was(tmp_path, monkeypatch):
    def speak(text, *_):
        if "Onkel" in text:
            raise S2stError("The engine failed.")
        yield np.full(12000, 0.1, np.float32)

    monkeypatch.setattr(Dub, "_find_original_speech", lambda _: None)
    recording = Recording(speech.write_wav(tmp_path / "in.wav", speech.silence(2)))
    recording.seconds = 2
    segments = [Segment(0.2, 1.2, "My brother.", "Mein Bruder.")]
    rendition = Rendition(segments, "de", {1: None}, SimpleNamespace(speak=speak))
    dub = Dub(rendition, recording, tmp_path)
    with pytest.raises(S2stError, match="engine failed"):
        dub.correct(0, "Mein Onkel.")
    assert dub.cues[0].text == "Mein Bruder."
    dub.correct(0, "Meine Tante.")
    assert dub.cues[0].text == "Meine Tante."
