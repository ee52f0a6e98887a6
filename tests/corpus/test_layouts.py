import math

import numpy as np
import pytest

from s2st.audio.io import decode
from s2st.audio.io.encode import speech_file
from s2st.corpus.layouts import read_corpus
from s2st.errors import S2stError

LAYOUTS = {
    "common voice": (
        {
            "validated.tsv": 'client_id\tpath\tsentence\nann\ta.mp3\t"Hi," I said\n',
            "clips/a.mp3": "",
        },
        [("clips/a.mp3", "ann", '"Hi," I said', None)],
    ),
    "librispeech": (
        {"dev/19/7/19-7.trans.txt": "19-7-0 GOOD DAY\n", "dev/19/7/19-7-0.flac": ""},
        [("dev/19/7/19-7-0.flac", "19", "GOOD DAY", None)],
    ),
    "ljspeech": (
        {"metadata.csv": 'a|"In 1|"In one\r\n"b"|"Two"|\r\n', "wavs/a.wav": "", "wavs/b.flac": ""},
        [("wavs/a.wav", "corpus", '"In one', None), ("wavs/b.flac", "corpus", "Two", None)],
    ),
    "kaldi": (
        {
            "wav.scp": "r1 flac -c -d -s x/a.flac |\nr2 x/b c.wav\n",
            "segments": "u1 r1 0.5 2\nu2 r2 1 -1\n",
            "utt2spk": "u1 ann\nu2 bob\n",
            "text": "u1 one two\nu2\tthree\n",
            "x/a.flac": "",
            "x/b c.wav": "",
        },
        [("x/a.flac", "ann", "one two", (0.5, 2)), ("x/b c.wav", "bob", "three", (1, math.inf))],
    ),
}


def made(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())
    return folder


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout(layout, tmp_path):
    files, expected = LAYOUTS[layout]
    folder = made(tmp_path / "corpus", files)
    rows = read_corpus(folder, True)
    assert [
        (r.path.relative_to(folder).as_posix(), r.speaker, r.text, r.span) for r in rows
    ] == expected
    assert {row.text for row in read_corpus(folder, False)} == {""}


def test_a_folder_for_each_speaker(tmp_path):
    made(
        tmp_path,
        dict.fromkeys(["ann/1.wav", "ann/x/2.MP3", "bob/1.wav", "bob/a.txt", ".git/3.wav"], ""),
    )
    assert [row.speaker for row in read_corpus(tmp_path, False)] == ["ann", "ann", "bob"]
    with pytest.raises(S2stError, match="no transcripts"):
        read_corpus(tmp_path, True)


@pytest.mark.parametrize("suffix", [".wav", ".flac", ".mp3", ".opus"])
def test_a_span_is_that_part_of_the_whole(suffix, tmp_path):
    with speech_file(path := tmp_path / f"sweep{suffix}") as write:
        write(0.5 * np.sin(np.arange(8 * 24000) ** 2 / 4e6))
    part, whole = decode.read(path, span=(5.25, 6.5)), decode.read(path)
    assert len(part) == 20000
    np.testing.assert_allclose(part[100:-100], whole[84100:103900], atol=0.03)
