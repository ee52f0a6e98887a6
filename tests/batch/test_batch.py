import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser
from urllib.parse import unquote

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import s2st
from s2st.adaptation.example import Example
from s2st.audio.io import decode
from s2st.batch import learning, rescoring
from s2st.batch.names import file_stems
from s2st.cli.main import main
from s2st.hsmm.catalogue import average_voice
from tests import speech

WILD = "../<b>Zoë</b>"
OPTIONS = {"to": "de,zh", "source": "en", "supervised": True}


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("corpus"), ["path,speaker,text", "bad.wav,low,Hello."]
    (folder / "bad.wav").write_text("no sound")
    for name, factor in (("low", speech.LOW), (WILD, speech.HIGH)):
        for index, text in enumerate(speech.ENGLISH):
            speech.write_wav(folder / f"{factor}-{index}.wav", speech.spoken(text, "en", factor))
            rows.append(f"{factor}-{index}.wav,{name},{text}")
    rows[-1] = rows[-1].replace(speech.ENGLISH[-1], speech.ENGLISH[0])
    (folder / "m.csv").write_text("\n".join(rows), encoding="utf-8")
    return folder / "m.csv"


@pytest.fixture(scope="module")
def finished(manifest, tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch") / "out"
    call = f"batch {manifest} --to de,zh --from en --supervised --workers 2 -o {folder}"
    assert main(call.split()) == 1  # for the bad file
    return folder, json.loads((folder / "report.json").read_bytes())


def spectra(path):
    voice = s2st.Voice.load(path)
    return [each.transforms["spectrum"].matrix for each in (voice, *voice.mapped)]


def test_everything_but_the_bad_file_is_finished(finished, voice):
    folder, report = finished
    (error,), (low, wild) = report["errors"], report["speakers"]
    assert (error["speaker"], "not an audio" in error["cause"]) == ("low", True)
    assert error["path"].endswith("bad.wav")
    assert (low["voice"], low["seconds_left_out"], len(wild["left_out"])) == ("low.voice", 0, 1)
    assert list(folder.parent.iterdir()) == [folder]
    for entry in (low, wild):
        assert entry["likelihood_gain"] > 0
        assert entry["after"]["pitch_hz"] == pytest.approx(entry["real"]["pitch_hz"], rel=0.03)
        german = decode.read(folder / entry["samples"][0]["file"])
        assert speech.pitch(german) == pytest.approx(entry["real"]["pitch_hz"], rel=0.12)
    alone = voice.transforms["spectrum"].matrix  # as `s2st adapt` learns it
    assert np.std(spectra(folder / "low.voice")[0] - alone) < 0.1 * np.std(alone - np.eye(40, 41))


def test_the_page_keeps_names_as_text_and_its_players_have_files(finished):
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed((finished[0] / "report.html").read_text(encoding="utf-8"))
    names = [tag for tag, _ in tags]
    assert (WILD in texts, "b" in names, names.count("svg")) == (True, False, 4)
    sources = [unquote(found["src"]) for tag, found in tags if tag == "audio"]
    assert [(finished[0] / source).is_file() for source in sources] == [True] * 4


def test_a_second_run_redoes_only_what_is_missing_or_changed(manifest, finished, tmp_path):
    folder = finished[0]

    def times():
        return {
            p: p.stat().st_mtime_ns
            for p in folder.rglob("*")
            if p.suffix in (".voice", ".wav", ".npz")
        }

    before = times()
    (folder / "samples" / "low.zh.wav").unlink()
    os.utime(manifest.parent / f"{speech.HIGH}-0.wav")
    s2st.adapt_all(manifest, output=folder, workers=1, **OPTIONS)
    changed = [p.name for p, when in times().items() if before.get(p) != when]
    assert [name for name in changed if name.startswith("low")] == ["low.zh.wav"]
    assert sorted(name.rpartition(".")[2] for name in changed) == [
        "npz",
        "voice",
        "wav",
        "wav",
        "wav",
    ]


@contextlib.contextmanager
def dask(*arguments):
    command = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_real_cluster_that_loses_a_worker_gives_the_same_voices(
    manifest, finished, tmp_path, monkeypatch
):
    monkeypatch.setattr(learning, "CHUNK_SECONDS", 4)  # so that there is a tree to reduce
    note, folder = tmp_path / "scheduler.json", tmp_path / "out"
    with dask("scheduler", "--port", 0, "--scheduler-file", note):
        wait_for(lambda: note.exists() and note.read_text().endswith("}"))
        address = json.loads(note.read_text())["address"]
        worker = "worker", address, "--nthreads", 1, "--no-nanny"
        with dask(*worker) as doomed, ThreadPoolExecutor(1) as pool:
            running = pool.submit(
                s2st.adapt_all, manifest, output=folder, scheduler=address, **OPTIONS
            )
            wait_for(lambda: running.done() or len(list(folder.rglob("*.npz"))) > 2)
            with dask(*worker):
                doomed.kill()
                report = running.result(200)
    assert report["errors"] == finished[1]["errors"]
    for entry in report["speakers"]:
        found, expected = (spectra(each / entry["voice"]) for each in (folder, finished[0]))
        np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.slow
def test_folders_with_no_text_or_language_are_translated(manifest, tmp_path):
    (tmp_path / "ann").mkdir()
    shutil.copy(manifest.parent / f"{speech.LOW}-1.wav", tmp_path / "ann" / "car.wav")
    options = {"to": ["de"], "translate": True, "second_pass": True, "workers": 1}
    (entry,) = s2st.adapt_all(tmp_path, output=tmp_path / "out", **options)["speakers"]
    (done,) = entry["translations"]
    assert (entry["language"], entry["errors"], done["file"]) == (
        "en",
        [],
        "translations/ann/car.de.wav",
    )
    assert "Bruder" in done["segments"][0]["translation"]
    assert len(decode.read(tmp_path / "out" / done["file"])) > 16000


def test_the_hsmms_overrule_a_recogniser_that_is_unsure(voice):
    truth, rival = speech.ENGLISH[1], speech.ENGLISH[1].replace("car", "cheese")
    example = Example.of(average_voice("en"), speech.spoken(truth, "en", speech.LOW), rival)
    assert rescoring.best(example, [(rival, -1), (truth, -1.3)], voice.transforms).text == truth
    assert rescoring.best(example, [(rival, -1), (truth, -900)], voice.transforms).text == rival


@given(
    st.lists(
        st.text(max_size=5) | st.sampled_from(["a", "A", "..", "con", "é", "e\u0301", "x" * 300])
    )
)
def test_names_stay_inside_and_apart(names):
    stems = file_stems({name: name for name in names}, {})
    assert len({stem.casefold() for stem in stems.values()}) == len(set(names))
    assert all(
        re.fullmatch(r"[^./\\:\0][^/\\:\0]{0,199}", s) and s != "con" for s in stems.values()
    )
