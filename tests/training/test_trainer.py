import itertools
import json
import logging
import re

import pytest

import s2st
from s2st.audio.io import decode
from s2st.cli.main import main
from s2st.evaluation.instruments import error_rates
from s2st.hsmm.model import load_model
from s2st.training import reestimation
from tests import speech
from tests.loaded import load_recogniser, transcribe

SUBJECTS = ("My brother", "The children", "Our teacher", "A young woman")
ACTIONS = ("bought a new car", "walked in the garden", "found a good book", "cleaned the house")
TIMES = ("last week.", "this morning.", "after dinner.")
TEXTS = [" ".join(parts) for parts in itertools.product(SUBJECTS, ACTIONS, TIMES)]
UNSEEN = [" ".join(parts) for parts in zip(SUBJECTS, ACTIONS, itertools.cycle(TIMES))]

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    rows = ["path\tspeaker\ttext", "absent.wav\tlow\tNobody said this."]
    for index, text in enumerate(text for text in TEXTS if text not in UNSEEN):
        name, factor = (("low", 0.93), ("high", 1.07))[index % 2]
        speech.write_wav(folder / f"{index}.wav", speech.conversation([text], "en", factor, 0.1))
        rows.append(f"{index}.wav\t{name}\t{text}")
    rows.append(f"0.wav\tlow\t{' '.join(UNSEEN)}")
    (folder / "manifest.tsv").write_text("\n".join(rows))
    return folder / "manifest.tsv"


@pytest.fixture(scope="module")
def trained(manifest, tmp_path_factory):
    folder = tmp_path_factory.mktemp("trained")
    # On Dask's workers. The test of resuming holds the result equal to that of threads.
    s2st.train(manifest, lang="en", output=folder, workers=2)
    return folder


def test_a_trained_voice_speaks_unseen_sentences(trained, tmp_path, monkeypatch):
    recogniser = load_recogniser("base", "en")
    monkeypatch.setenv("S2ST_HOME", str(tmp_path))
    said = " ".join(UNSEEN)
    s2st.say(said, lang="en", output=tmp_path / "shipped.wav")
    assert main(["models", "add", str(trained)]) == main(["models", "add", str(trained)]) == 0
    s2st.say(said, lang="en", output=tmp_path / "own.wav")
    assert (tmp_path / "own.wav").read_bytes() != (tmp_path / "shipped.wav").read_bytes()
    heard = transcribe(recogniser, decode.read(tmp_path / "own.wav"), "en").text
    assert error_rates([said], [heard], "en")[1] < 0.25  # it has had two minutes of speech
    assert main(["models", "remove", "en"]) == 0
    assert main(["models", "remove", "en"]) == 1  # the shipped one stays


def test_the_report_says_what_was_used_and_dropped(trained):
    report = json.loads((trained / "report.json").read_bytes())
    assert [each["reason"] for each in report["dropped"]] == ["unreadable", "alignment"]
    assert (report["used"], report["speakers"]) == (len(TEXTS) - len(UNSEEN), 2)


def test_an_interrupted_run_resumes_to_the_same_model(
    manifest, trained, tmp_path, monkeypatch, caplog
):
    grow, calls = reestimation.grow_forests, itertools.count(1)

    def interrupted(*arguments):
        if next(calls) == 3:
            raise KeyboardInterrupt
        return grow(*arguments)

    monkeypatch.setattr(reestimation, "grow_forests", interrupted)
    with caplog.at_level(logging.INFO, "s2st"):
        with pytest.raises(KeyboardInterrupt):
            s2st.train(manifest, lang="en", output=tmp_path)
        assert not (tmp_path / "model.npz").exists()
        s2st.train(manifest, lang="en", output=tmp_path)
    assert "Resuming after round 3" in caplog.text
    assert "absent.wav does not exist" in caplog.text
    assert load_model(tmp_path / "model.npz").identity == load_model(trained / "model.npz").identity
    likelihoods = [float(x) for x in re.findall(r"log likelihood (\S+)", caplog.text)]
    assert likelihoods[-1] > likelihoods[0]
