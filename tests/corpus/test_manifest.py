import json
import os
import subprocess
import sys

import pytest

from s2st.corpus.manifest import Row, read_lines, read_manifest
from s2st.errors import S2stError

TEXT = 'Er sagte "Grüß dich", dann ging er.'
QUOTED = '"' + TEXT.replace('"', '""') + '"'
CLEAN = f"path\tspeaker\ttext\nclips/a.wav\tJürgen\t{TEXT}\n"


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n\t\t\r\n").replace("/", "\\").encode(),
        CLEAN.replace(TEXT, f"\x1b[32m{TEXT}\x1b[0m\0").encode(),
        f"My corpus\n\n{CLEAN}".encode(),
        f"Text;SPEAKER;Path\n{QUOTED};Jürgen;clips/a.wav".encode(),
        f"path, speaker, text\nclips/a.wav, Jürgen, {QUOTED}".encode(),
        json.dumps({"path": "clips/a.wav", "Speaker": "Jürgen", "text": TEXT}).encode(),
    ],
    ids=range(11),
)
def test_every_form_reads_as_the_clean_one(tmp_path, data):
    (tmp_path / "m.tsv").write_bytes(data)
    assert read_manifest(tmp_path / "m.tsv", True, "cp1252") == [
        Row(tmp_path / "clips/a.wav", "Jürgen", TEXT)
    ]


def test_a_stray_quotation_mark_swallows_no_rows(tmp_path):
    (tmp_path / "m.tsv").write_text('path\tspeaker\ttext\na\tx\t"One\nb\tx\ttwo"\n')
    assert [row.text for row in read_manifest(tmp_path / "m.tsv", True)] == ['"One', 'two"']


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("gb18030", "我们今天去学校。"),
        ("cp932", "私の兄は新しい車を買いました。"),
        ("cp1252", "Grüße aus Köln"),
    ],
)
def test_each_code_page_is_read_with_no_language_given(tmp_path, encoding, text):
    (tmp_path / "m.csv").write_bytes(f"path,speaker,text\na.wav,x,{text}\n".encode(encoding))
    assert read_manifest(tmp_path / "m.csv", True)[0].text == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        ("path,speaker,text\n", "no recordings"),
        ("path,speaker,text\na.wav,x,\n", "line 2: no text"),
        ("path,speaker,text\na.wav,x,one, two\n", "line 2: more cells"),
        ('path,speaker,text\na.wav,x,"one\n', "not closed"),
        ('[{"path": "a", "speaker": "x"}]', "one object on each line"),
        ('{"path": "a"', "line 1: not a JSON object"),
    ],
)
def test_a_bad_manifest_is_explained(tmp_path, text, message):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(S2stError, match=message):
        read_manifest(tmp_path / "m.csv", True)


def test_plain_text_is_read_by_the_same_rules(tmp_path):
    (tmp_path / "t.txt").write_bytes(f" {TEXT}\r\n\r\nJa.".encode("utf-16"))
    assert read_lines(tmp_path / "t.txt") == [TEXT, "Ja."]


@pytest.mark.parametrize(
    "text",
    [
        "```tsv\npath\tspeaker\na.wav\tx\n```\n",
        "Here it is:\n\n~~~\npath,speaker\na.wav,x\n~~~\nAnything else?",
        '```json\n{"path": "a.wav", "speaker": "x"}\n```',
        "| path | speaker |\n|---|:--|\n| a.wav | x |\n",
    ],
)
def test_markdown_around_a_manifest_is_ignored(tmp_path, text):
    (tmp_path / "m.txt").write_text(text)
    assert read_manifest(tmp_path / "m.txt", False) == [Row(tmp_path / "a.wav", "x", "")]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such locale")
@pytest.mark.parametrize(
    ("listing", "text"),
    [("manifest.csv", "path,speaker\nwavs/{}.flac,x"), ("metadata.csv", "{}|Hallo")],
)
def test_names_are_found_in_a_strict_ascii_locale(tmp_path, listing, text):
    (tmp_path / "wavs").mkdir()
    (tmp_path / "wavs/Grüße aus Köln.flac").write_text("found")
    (tmp_path / listing).write_text(text.format("Grüße aus Köln"), "utf-8")
    program = (
        "import pathlib, sys; from s2st.corpus.layouts import read_corpus; "
        "print(read_corpus(pathlib.Path(sys.argv[1]), False)[0].path.read_text())"
    )
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", program, tmp_path]
    assert subprocess.check_output(command, env=os.environ | locale) == b"found\n"
