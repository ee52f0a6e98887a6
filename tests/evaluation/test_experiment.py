import json
from pathlib import Path

import numpy as np
import pytest

from s2st.audio.io import decode
from s2st.cli.main import main
from s2st.evaluation.experiment import likeness
from s2st.evaluation.instruments import Instruments, error_rates
from tests import speech

SAMPLE = Path(__file__).parents[2] / "samples" / "hello.opus"  # a clean neural voice


def test_error_rates_ignore_case_punctuation_and_spelling_of_numbers():
    assert error_rates(["MISTER LEE HAS TWO CATS"], ["Mr. Lee has 2 cats."], "en") == (0, 0)
    assert error_rates(["one red cat", "two"], ["one bed cat", "two"], "en") == (1 / 4, 1 / 14)


def test_likeness_and_picked_on_planted_vectors():
    scores = likeness(np.array([[1, 0], [0.8, 0.6]]), [0, 1], np.eye(2))
    assert scores == {"likeness": pytest.approx(0.8), "picked": 0.5}


@pytest.mark.slow
def test_noise_lowers_the_mos(rng):
    clean, instruments = decode.read(SAMPLE, 4), Instruments()
    noisy = clean + rng.normal(0, clean.std() / 2, len(clean))
    assert instruments.mos(clean) > instruments.mos(noisy) + 0.5


@pytest.mark.slow
def test_the_command_tells_two_speakers_apart(tmp_path, capsys):
    rows = ["path\tspeaker\ttext"]
    for name, factor in (("low", 0.8), ("high", 1.25)):
        for index, text in enumerate(speech.ENGLISH * 3):
            speech.write_wav(tmp_path / f"{name}{index}.wav", speech.spoken(text, "en", factor))
            rows.append(f"{name}{index}.wav\t{name}\t{text}")
    (tmp_path / "m.tsv").write_text("\n".join(rows))
    (tmp_path / "de.txt").write_text("\n".join(["Es ist 5 Uhr.", *speech.GERMAN]), encoding="utf-8")
    arguments = [*"--to de --sentences 1 --seconds 10 --text".split(), str(tmp_path / "de.txt")]
    assert main(["eval", str(tmp_path / "m.tsv"), *arguments, "--json"]) == 0
    scores = json.loads(capsys.readouterr().out)
    assert scores["picked"] == 1
    assert scores["likeness"] > scores["average_likeness"] + 0.03
    assert scores["transcript_wer"] < 0.2
    assert scores["cer"] < 0.15
    # The "real" speakers came out of the same vocoder, so their copies sound about as good.
    assert scores["mos"] == pytest.approx(scores["real_mos"], abs=0.5)
    judged = ("likeness", "picked", "near_likeness", "near_picked", "mos")
    released = {whose + name for whose in ("", "average_", "real_") for name in judged}
    assert scores.keys() >= released | {"wer", "cer", "transcript_wer"}
