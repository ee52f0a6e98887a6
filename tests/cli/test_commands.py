import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import s2st
from s2st.audio.endpoint import Utterance
from s2st.audio.io import decode
from s2st.cli.main import main
from s2st.evaluation.instruments import error_rates
from s2st.hsmm.catalogue import languages
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.sentences import rejoined
from s2st.pipeline.stages.translation import Segment
from tests import speech
from tests.checkpoints import digest
from tests.loaded import load_recogniser, transcribe

SAMPLE = Path(__file__).parents[2] / "samples" / "hello.opus"


def run(*arguments):
    return main([str(argument) for argument in arguments])


def run_apart(*arguments, **options):
    command = [sys.executable, "-m", "s2st", *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, check=False, timeout=600, **options
    )


@pytest.mark.slow
def test_the_whole_job_speaks_german_in_the_speakers_voice(talk, tmp_path):
    (tmp_path / "out.wav").write_text("an older file")
    done = run_apart("translate", talk, "--to", "de", "-o", tmp_path / "out.wav", "--json")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    segments = result["segments"]
    assert (result["from"], result["to"]) == ("en", "de")
    pairs = zip(speech.ENGLISH, segments, strict=True)
    assert sum(speech.word_errors(said, segment["transcript"]) for said, segment in pairs) <= 2
    assert (np.diff([s[edge] for s in segments for edge in ("start", "end")]) > 0).all()
    output = decode.read(tmp_path / "out.wav")
    heard = transcribe(load_recogniser("small", "de"), output, "de").text
    translation = " ".join(segment["translation"] for segment in segments)
    assert {"kinder", "garten", "bruder", "wasser", "wetter"} <= set(speech.words(translation))
    assert error_rates([translation], [heard], "de")[1] < 0.08
    assert speech.pitch(output) == pytest.approx(speech.pitch(decode.read(talk)), rel=0.07)


@pytest.mark.slow
def test_german_is_detected_and_spoken_in_english(tmp_path):
    recording = speech.write_wav(
        tmp_path / "de.wav", speech.conversation(speech.GERMAN[:2], "de", 0.95)
    )
    result = s2st.translate(recording, to="en", output=tmp_path / "en.flac")
    heard = transcribe(load_recogniser("base", "en"), decode.read(tmp_path / "en.flac"), "en").text
    assert result.source == result.voice.language == "de"
    translation = " ".join(segment.translation for segment in result.segments)
    assert {"children", "house", "brother", "car"} <= set(speech.words(translation))
    assert speech.word_errors(translation, heard) <= 2


@pytest.mark.slow
def test_the_shipped_sample_is_spoken_again_when_both_languages_are_one(tmp_path):
    result = s2st.translate(
        SAMPLE, source="en", to="EN-us", voice="average", output=tmp_path / "o.wav"
    )
    assert "synthetic" in result.segments[0].transcript
    assert all(s.translation == s.transcript for s in result.segments)
    assert result.voice is None


def test_a_sentence_that_a_pause_splits_is_translated_whole():
    texts = ["When I came home,", "the door was open.", "Nobody was there.", "far later"]
    heard = [
        Heard.known(Utterance(speech.silence(1), start), text, "en")
        for start, text in zip((0, 2, 4, 9), texts, strict=True)
    ]
    assert [(s.start, s.end, s.transcript) for s in map(Segment.untranslated, rejoined(heard))] == [
        (0, 3, " ".join(texts[:2])),
        (4, 5, texts[2]),
        (9, 10, texts[3]),
    ]


@pytest.mark.slow
def test_too_little_speech_still_succeeds_and_says_so(tmp_path, capsys):
    recording = speech.write_wav(tmp_path / "short.wav", speech.conversation(speech.ENGLISH[1:2]))
    assert run("translate", recording, "--from", "en", "--to", "de", "-o", tmp_path / "o.wav") == 0
    out, error = capsys.readouterr()
    assert "Bruder" in out
    assert "leans toward the average voice" in error


@pytest.mark.slow
def test_adapt_takes_files_folders_and_manifests(tmp_path, capsys):
    for index, text in enumerate(speech.ENGLISH[:3]):
        speech.write_wav(tmp_path / f"{index}.wav", speech.spoken(text, "en", speech.HIGH))
    (tmp_path / "broken.wav").write_text("no sound")
    texts = [*speech.ENGLISH[:2], speech.ENGLISH[4]]
    (tmp_path / "m.csv").write_text(
        "path,speaker,text\n" + "".join(f"{i}.wav,a,{t}\n" for i, t in enumerate(texts))
    )
    assert run("adapt", tmp_path, "-o", tmp_path / "a.voice") == 0
    assert "broken.wav is not an audio" in capsys.readouterr().err
    assert run("adapt", tmp_path / "m.csv", "--from", "en", "-o", tmp_path / "b.voice") == 0
    assert digest(tmp_path / "a.voice") == digest(tmp_path / "b.voice")
    assert run("adapt", tmp_path / "m.csv", "--supervised", "-o", tmp_path / "c.voice") == 0
    assert "because its text does not fit its sound" in capsys.readouterr().err
    assert [e.text for e in s2st.Voice.load(tmp_path / "c.voice").sample] == texts[:2]


def test_a_saved_name_speaks_as_its_file_does(voice, home, tmp_path, capsys):
    voice.save(tmp_path / "me.voice")
    assert run("voices", "add", "Zoë B", tmp_path / "me.voice") == run("voices") == 0
    assert "Zoë B" in capsys.readouterr().out
    for name, choice in (("a", "Zoë B"), ("b", tmp_path / "me.voice"), ("c", "average")):
        assert (
            run("say", "Hallo.", "--lang", "de", "--voice", choice, "-o", tmp_path / f"{name}.wav")
            == 0
        )
    a, b, c = (digest(tmp_path / f"{name}.wav") for name in "abc")
    assert a == b != c
    assert run("voices", "remove", "Zoë B") == 0
    assert not list((home / "voices").iterdir())


@pytest.mark.slow
def test_listings_show_what_is_on_disk(capsys):
    assert run("models", "add", "google-t5/t5-small") == run("models") == run("languages") == 0
    out = capsys.readouterr().out
    assert "en -> de  google-t5/t5-small (on disk)" in out
    assert "ja -> fr  through en: openai/whisper-small" in out
    assert out.count(" -> ") == len(languages()) * (len(languages()) - 1)
    assert "average voice, shipped" in out


BAD_CALLS = [
    ("translate absent.wav --to de -o out.wav", 1, "does not exist"),
    ("translate empty.wav --to de -o out.wav", 1, "is empty"),
    ("translate text.wav --to de -o out.wav", 1, "not an audio"),
    ("translate . --to de -o out.wav", 1, "Name an audio file"),
    ("translate silence.wav --to de -o out.wav", 1, "no speech"),
    ("translate noise.wav --to de -o out.wav", 1, "no speech"),
    ("translate talk.wav --to xx -o out.wav", 2, "Choose from de, en"),
    ("translate talk.wav --to de --from Klingon -o out.wav", 2, "Unknown language"),
    ("translate talk.wav --from de --to en --mt google-t5/t5-small -o out.wav", 1, "No translator"),
    ("translate talk.wav --to de --voice text.wav -o out.wav", 1, "damaged"),
    ("translate talk.wav --to de --voice nobody -o out.wav", 1, "no voice 'nobody'"),
    ("translate talk.wav --to de -o ./talk.wav", 2, "also an input"),
    ("translate talk.wav --to de -o link.wav", 2, "also an input"),
    ("translate talk.wav --to de -o .", 2, "is a folder"),
    ("translate talk.wav --to de -o text.wav/out.wav", 1, "Cannot write"),
    ("translate talk.wav --to de -o out.doc", 2, "Cannot write .doc"),
    ("translate talk.wav -o out.wav", 2, "--to"),
    ("adapt talk.wav -o talk.wav", 2, "also an input"),
    ("adapt silence.wav -o out.voice", 1, "no speech"),
    ("adapt talk.wav --supervised -o out.voice", 2, "no transcripts"),
    ("say ... --lang en -o out.wav", 2, "nothing to say"),
    ("say Hi --lang en --rate 3 -o out.wav", 2, "0.6 to 1.8"),
    ("say Hi --lang en --engine x -o out.wav", 2, "Unknown engine"),
    ("say Hi --lang en --vocoder x -o out.wav", 2, "Unknown vocoder"),
    ("say Hi --lang en --mapping x -o out.wav", 2, "Unknown mapping"),
    ("adapt talk.wav --method x -o out.voice", 2, "Unknown method"),
    ("train text.wav --lang en -o out", 1, "no header"),
    ("say Hi --lang en --prosody stem-ml -o out.wav", 2, "for Mandarin"),
    ("say Hi --lang zh --prosody x -o out.wav", 2, "Unknown prosody"),
    ("say Hi --lang zh --engine units -o out.wav", 2, "--inventory"),
    ("say Hi --lang en --engine psola --inventory . -o out.wav", 2, "only Mandarin"),
    ("say Hi --lang en --plot p.pdf -o out.wav", 2, ".png"),
    ("translate talk.wav --to de -o out.mp4", 2, "needs --dub"),
    ("translate talk.wav --to de --dub -o out.mp4", 2, "no picture"),
    ("translate talk.wav --to de --subtitles s.doc -o out.wav", 2, ".srt or .vtt"),
    ("translate talk.wav --to de --script text.wav -o out.wav", 1, "no subtitles"),
    ("translate talk.wav --to de --speakers 0 -o out.wav", 2, "auto, or a number"),
    ("translate talk.wav --from en --to fi -o out.wav", 1, "English to Finnish"),
    ("batch . --to de,xx -o out", 2, "Unknown language"),
    ("batch . --to de --supervised -o out", 2, "no transcripts"),
    ("batch . --to de --workers 2 --scheduler x -o out", 2, "either --workers"),
    ("batch . --to de -o text.wav", 1, "Cannot write"),
    ("inventory text.wav --engine hsmm -o out", 2, "psola and units"),
    ("talk --to de --two-way --input talk.wav", 2, "two languages"),
    ("voices add ../x talk.wav", 2, "cannot be named"),
    ("models add .", 1, "s2st train"),
    ("models add", 2, "--from and --to"),
    ("models add --from en", 2, "--from and --to"),
    ("models add base --from en --to de", 2, "nothing else"),
    ("models add --from en --to xx", 2, "Unknown language"),
    ("models add --from en --to fi", 1, "English to Finnish"),
    ("models add http://localhost/v1#m", 2, "--mt"),
    ("doctor --from xx", 2, "Unknown language"),
    ("say Hi --lang en --device gpu -o out.wav", 2, "auto"),
    ("train . --lang en --hours 0 -o out", 2, "positive number"),
    ("models remove absent", 1, "No model"),
    ("serve --host 0.0.0.0", 2, "--token"),
    ("serve --cert text.wav", 2, "go together"),
    ("serve --cert text.wav --key text.wav", 1, "PEM"),
    ("talk --to de --input absent.wav", 1, "does not exist"),
    ("talk --to de --input talk.wav -o talk.wav", 2, "also an input"),
    ("talk --to de --input talk.wav --url ftp://x", 2, "ws://HOST:PORT"),
]


@pytest.mark.parametrize(("call", "status", "message"), BAD_CALLS, ids=[c[0] for c in BAD_CALLS])
def test_bad_input_gets_one_line_and_changes_nothing(
    call, status, message, talk, rng, tmp_path, monkeypatch, capfd
):
    monkeypatch.chdir(tmp_path)
    shutil.copy(talk, "talk.wav")
    os.link("talk.wav", "link.wav")
    Path("empty.wav").touch()
    Path("text.wav").write_text("This is not a recording.\n" * 50)
    speech.write_wav("silence.wav", speech.silence(2))
    speech.write_wav("noise.wav", rng.normal(0, 0.1, 48000))
    before = {path: digest(path) for path in tmp_path.iterdir()}
    assert run(*call.split()) == status
    out, error = capfd.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert message in error
    assert {path: digest(path) for path in tmp_path.iterdir()} == before


def test_a_file_name_cannot_steer_the_terminal(tmp_path, capsys):
    assert run("adapt", tmp_path / "a\n\x1b[2J.wav", "-o", tmp_path / "o.voice") == 1
    assert "a \\x1b[2J.wav does not exist" in capsys.readouterr().err


@pytest.mark.slow
def test_a_full_disk_keeps_the_old_output(tmp_path):
    resource = pytest.importorskip("resource")
    (tmp_path / "out.wav").write_text("old")
    done = run_apart(
        *("say", " ".join(speech.ENGLISH), "--lang", "en", "-o", tmp_path / "out.wav"),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},  # the limit would cut a .pyc short
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50000, 50000)),
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "disk is full" in done.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.wav", "old")]


@pytest.fixture
def offline():
    """An environment whose hub is a port of this test's on which nothing listens."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        yield {**os.environ, "HF_ENDPOINT": f"http://127.0.0.1:{closed.getsockname()[1]}"}


@pytest.mark.slow
def test_no_network_on_first_use(talk, tmp_path, offline):
    fresh = {**offline, "S2ST_HOME": str(tmp_path), "HF_HOME": str(tmp_path)}
    done = run_apart("translate", talk, "--to", "de", "-o", tmp_path / "out.wav", env=fresh)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "Cannot download openai/whisper-base" in done.stderr
    assert not (tmp_path / "out.wav").exists()


@pytest.mark.slow
def test_no_network_is_needed_later(tmp_path, offline):
    assert run("models", "add", "base") == run("models", "add", "google-t5/t5-small") == 0
    done = run_apart(
        "translate", "-q", SAMPLE, "--to", "de", "-o", tmp_path / "out.wav", env=offline
    )
    assert (done.returncode, done.stderr) == (0, "")
