import io
import json
import os
import subprocess
import sys
import wave

import numpy as np
import pytest

import s2st
from s2st import say_stream
from s2st.audio.io.encode import to_pcm
from s2st.cli.main import main
from s2st.cli.parser import build_parser
from s2st.mt import translator
from s2st.mt.protocol import Result
from s2st.mt.whisper import WhisperTranslator
from s2st.pipeline.loader import Loader

ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
GREETING = "Grüße aus Köln"
posix = pytest.mark.skipif(os.name == "nt", reason="Windows has no such locale or pipe")


class Engine:
    """Notes what it is given, and makes a moment's sound of it."""

    def __init__(self):
        self.texts = []

    def speak(self, text, language, voice, rate=1.0):
        self.texts.append(text)
        yield np.full(240, 0.1, np.float32)


class Translator:
    def translate(self, passages, context):
        answers = {"It costs $5.": "Es kostet 5 $.", "Prices": "Preise"}
        return [[Result.of(each.text, answers.get(each.text))] for each in passages]


@pytest.fixture
def engine(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    found = Engine()
    monkeypatch.setattr(Loader, "engine", lambda self, name=None: found)
    return found


@pytest.fixture
def say(engine, capsys):
    def say(*arguments, lang="de"):
        assert main(["say", *arguments, "--lang", lang, "-o", "out.wav", "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return say


def test_json_has_the_text_and_the_words_as_they_are_read(say):
    assert say("Ich habe 3 Katzen usw. Gut!") == {
        "text": "Ich habe 3 Katzen usw. Gut!",
        "translation": None,
        "spoken": "Ich habe drei Katzen und so weiter. Gut!",
    }


def test_standard_input(say, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("Köln\n".encode()), "ascii"))
    assert say("-")["spoken"] == "Köln"


@pytest.mark.parametrize(
    ("lang", "text", "encoding"),
    [
        *(("de", GREETING, name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        ("fr", "Un café", "utf-16-be"),
        ("zh", "你好，世界。", "gb18030"),
        ("de", "你好，世界。", "gb18030"),
        ("ja", "こんにちは。", "cp932"),
    ],
)
def test_files_as_editors_save_them(say, tmp_path, lang, text, encoding):
    (tmp_path / "t.txt").write_bytes(f"{text}\r\n\r\n{text}\r\n".encode(encoding))
    assert say("--file", "t.txt", lang=lang)["text"] == f"{text}\n\n{text}"


def test_from_translates_first_and_markdown_stays_out_of_it(say, engine, monkeypatch):
    monkeypatch.setattr(Loader, "translator", lambda self, source, target: Translator())
    result = say("# Prices\nIt costs **$5**.", "--from", "en")
    assert engine.texts == ["Preise", "Es kostet 5 $."]
    assert result["translation"] == "Preise Es kostet 5 $."
    assert result["spoken"].endswith("Es kostet fünf Dollar.")


@pytest.mark.slow
def test_from_with_a_real_translator_and_a_glossary(say, tmp_path):
    (tmp_path / "g.csv").write_text("en,de\ncar,Flitzer\n")
    result = say("My brother has a car.", "--from", "en", "--glossary", "g.csv")
    assert "Bruder" in result["translation"]
    assert "Flitzer" in result["spoken"]


def test_without_from_a_glossary_replaces_the_other_languages_terms(say, tmp_path):
    (tmp_path / "g.csv").write_text(
        "en,de,zh\ncloud,Wolke,云\ngift,Geschenk,\npoison,Gift,\n", "utf-8"
    )
    result = say("Die Cloud, Cloudflare und das Gift.", "--glossary", "g.csv")
    assert result["spoken"] == "Die Wolke, Cloudflare und das Gift."
    assert say("我的cloud很大", "--glossary", "g.csv", lang="zh")["spoken"] == "我的云很大"


@pytest.mark.parametrize(
    ("call", "data", "status", "message"),
    [
        ("", b"", 2, "Give one of these"),
        ("Hallo --file t.wav", b"Hallo", 2, "Give one of these"),
        ("--file absent.txt", b"", 1, "Cannot read absent.txt"),
        ("--file .", b"", 1, "Cannot read"),
        ("--file t.wav", b" \n---\n", 2, "nothing to say"),
        ("--file t.wav", b"PK\x03\x04word", 1, "not plain text"),
        ("--file t.wav", b"RIFF\xff\0\0\0WAVE", 1, "not text"),
        ("--file t.wav -o t.wav", b"Hallo", 2, "also an input"),
        ("Hallo --from xx", b"", 2, "Unknown language"),
    ],
)
def test_bad_input_gets_one_line(engine, tmp_path, capsys, call, data, status, message):
    (tmp_path / "t.wav").write_bytes(data)
    output = [] if " -o " in call else ["-o", "out.wav"]
    assert main(["say", "--lang", "de", *output, *call.split()]) == status
    error = capsys.readouterr().err
    assert message in error
    assert error.count("\n") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["t.wav"]


def test_a_translator_that_needs_speech_is_refused(engine, monkeypatch):
    by_ear = translator.Translator(
        "de", "en", (translator.Route((WhisperTranslator(None, "de", 1),)),)
    )
    monkeypatch.setattr(Loader, "translator", lambda self, source, target: by_ear)
    with pytest.raises(s2st.S2stError, match="works on speech"):
        s2st.say("Hallo.", source="de", lang="en", output="out.wav")


def test_the_stream_is_what_say_writes(tmp_path):
    text = "Hello there.\nIt costs $5,"
    s2st.say(text, lang="en", engine="hsmm", output=tmp_path / "out.wav")
    chunks = list(say_stream(text, lang="en", engine="hsmm"))
    with wave.open(str(tmp_path / "out.wav")) as written:
        assert written.readframes(10**6) == to_pcm(np.concatenate(chunks)).tobytes()
    assert len(chunks) > 1


def test_a_line_sounds_before_the_next_is_read(engine, monkeypatch):
    class Endless:
        lines = 0

        def read1(self, size):
            self.lines += 1
            return b"Noch ein Satz.\n"

    pipe = Endless()
    monkeypatch.setattr(sys, "stdin", type("Input", (), {"buffer": pipe}))
    sound = say_stream(file="-", lang="de")
    for count in (1, 2, 3):
        next(sound)
        assert pipe.lines == count


@posix
def test_a_pipe_gets_the_sound_of_a_line_while_the_input_is_open():
    call = ["say", "-", "--lang", "en", "--engine", "hsmm", "-o", "/dev/stdout"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-m", "s2st", *call], **pipes) as child:
        child.stdin.write(b"Hello.\n")
        child.stdin.flush()
        assert pytest.importorskip("select").select([child.stdout], [], [], 60)[0]
        assert child.stdout.read(12000).startswith(b"RIFF")
        child.communicate()
    assert child.returncode == 0


@posix
def test_arguments_are_utf8_in_a_strict_ascii_locale(tmp_path):
    call = ["say", GREETING, "--lang", "de", "--engine", "hsmm", "--json", "-o", "Köln.wav"]
    done = subprocess.run(
        [sys.executable, "-m", "s2st", *call],
        env=os.environ | ASCII_LOCALE, cwd=tmp_path, capture_output=True, check=True,
    )  # fmt: skip
    assert json.loads(done.stdout)["spoken"] == GREETING
    assert (tmp_path / "Köln.wav").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_bytes_that_the_locale_could_not_read_are_recovered(say, encoding):
    assert say(GREETING.encode(encoding).decode("ascii", "surrogateescape"))["text"] == GREETING


@pytest.mark.parametrize("call", ["models add natural -q", "models -q add natural"])
def test_quiet_may_stand_on_either_side_of_an_action(call):
    options = build_parser().parse_args(call.split())
    assert (options.quiet, options.action, options.name) == (True, "add", "natural")
