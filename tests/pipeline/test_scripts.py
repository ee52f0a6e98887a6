import pytest

from s2st.errors import S2stError
from s2st.pipeline.dubbing.scripts.reader import read_script
from s2st.pipeline.dubbing.scripts.segments import scripted
from s2st.pipeline.stages.translation import Segment
from s2st.text.frontend import front_end


def srt(*cues):
    return "".join(
        f"{number}\n00:00:{start:06.3f} --> 00:00:{end:06.3f}\n{text}\n\n"
        for number, (start, end, text) in enumerate(cues, 1)
    )


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "script").write_text(text, "utf-8")
        return read_script(tmp_path / "script", front_end("en"))

    return from_text


@pytest.mark.parametrize(
    ("shown", "said"),
    [
        ("[door creaks]\nNARRATOR: It was late.", "It was late."),
        ('<I>Who is it?</I><br><FONT COLOR="#ff0">Come in.</FONT>', "Who is it? Come in."),
        (r"- WOMAN: Only me.\NLights, please.", "Only me. Lights, please."),
        ("(sighs) Fine. ♪ la la ♪", "Fine."),
        ("Careful: it is hot (very hot) inside.", "Careful: it is hot (very hot) inside."),
        ("10:30 -> Hall 2.", "10:30 -> Hall 2."),
    ],
)
def test_only_what_is_said_is_read(shown, said, read):
    cues = read(srt((1, 2, "Hello."), (3, 4, "(steps)"), (5, 7, shown)))
    assert [(cue.start, cue.text) for cue in cues] == [(1, "Hello."), (5, said)]


def test_rolling_captions_are_said_once_and_a_real_repeat_twice(read):
    rolling = srt(
        (1, 2.99, "we bake bread"),
        (2.99, 3, "we bake bread"),
        (3, 4.99, "we bake bread\nwith flour"),
        (4.99, 5, "with flour"),
        (5, 7, "with flour\nand salt"),
    )
    assert [cue.text for cue in read(rolling)] == ["we bake bread", "with flour", "and salt"]
    assert [cue.text for cue in read(srt((1, 2, "Help!"), (2, 3, "Help!")))] == ["Help!"] * 2


@pytest.mark.parametrize(("styles", "first"), [("V4+", "Layer"), ("V4", "Marked")])
def test_substation_gives_its_dialogue(styles, first, read):
    layer = "0" if first == "Layer" else "Marked=0"
    text = f"""[Script Info]
[{styles} Styles]
[Events]
Format: {first}, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: {layer},0:00:01.00,0:00:03.50,Default,,0,0,0,,{{\\i1}}Hello,{{\\i0}}\\Nall\\hof you.
Comment: {layer},0:00:04.00,0:00:05.00,Default,,0,0,0,,Not this.
"""
    assert [(c.start, c.end, c.text) for c in read(text)] == [(1, 3.5, "Hello, all of you.")]


def test_an_overlapping_cue_keeps_its_time(read):
    cues = read(srt((1, 12, "The next morning"), (6, 8, "Where is my key?")))
    segments = scripted(cues, [Segment(0, 9, "", "")], "en")
    assert [(each.start, each.end) for each in segments] == [(1, 6), (6, 8)]


def test_a_script_of_sounds_alone_is_refused(read):
    with pytest.raises(S2stError, match="no subtitles to speak"):
        read(srt((1, 2, "[music]")))
