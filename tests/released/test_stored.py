"""What users stored with earlier commits still opens. Never write these files again.

Both come of synthetic speech. `stored/model` is from `s2st train` of commit 81fb654, on sixteen
sentences of the English average voice played at 0.8 of its speed. `stored/batch` is from
`s2st batch` of commit 83f205e, on the first two English recordings in the low voice, less `work`.
Old voices and inventories are tested in `tests/adaptation` and `tests/mandarin`.
"""

import json
import shutil
from pathlib import Path

import pytest

import s2st
from s2st.audio.io import decode
from s2st.cli.main import main
from tests import speech
from tests.released import wire
from tests.released.surface import breaks

STORED = Path(__file__).with_name("stored")
TRAINED_ON = "My brother bought a new car."


def said(text, language, folder, **options):
    s2st.say(text, lang=language, output=folder / "said.wav", **options)
    return decode.read(folder / "said.wav")


def test_a_trained_model_is_installed_and_speaks_as_its_corpus_did(home, tmp_path):
    shipped = said(TRAINED_ON, "en", tmp_path)
    assert main(["models", "add", str(STORED / "model")]) == 0
    own = said(TRAINED_ON, "en", tmp_path)
    assert speech.pitch(own) == pytest.approx(120, rel=0.08)  # as that clip of the corpus
    assert len(own) / speech.RATE == pytest.approx(2.13, rel=0.15)
    assert main(["models", "remove", "en"]) == 0
    assert (said(TRAINED_ON, "en", tmp_path) == shipped).all()


@pytest.mark.slow
def test_a_batchs_voice_speaks_at_the_pitch_that_its_report_gives(tmp_path):
    (entry,) = json.loads((STORED / "batch" / "report.json").read_bytes())["speakers"]
    voice = shutil.copy(STORED / "batch" / entry["voice"], tmp_path)
    german = said(speech.GERMAN[0], "de", tmp_path, voice=voice)
    assert speech.pitch(german) == pytest.approx(entry["real"]["pitch_hz"], rel=0.08)


@pytest.mark.slow
def test_a_batch_runs_again_in_its_old_folder_and_reports_the_same(tmp_path):
    folder, rows = shutil.copytree(STORED / "batch", tmp_path / "out"), ["path\tspeaker\ttext"]
    for index, text in enumerate(speech.ENGLISH[:2]):
        speech.write_wav(tmp_path / f"{index}.wav", speech.spoken(text, "en", speech.LOW))
        rows.append(f"{index}.wav\tlow\t{text}")
    (tmp_path / "m.tsv").write_text("\n".join(rows))
    old = json.loads((folder / "report.json").read_bytes())
    options = {"to": "de", "source": "en", "supervised": True, "workers": 1}
    new = s2st.adapt_all(tmp_path / "m.tsv", output=folder, **options)
    assert breaks(wire.shape(old), wire.shape(new)) == []
    (before,), (after,) = old["speakers"], new["speakers"]
    assert (after["voice"], after["seconds_used"]) == (before["voice"], before["seconds_used"])
    assert after["samples"][0]["file"] == before["samples"][0]["file"]
    assert after["real"]["pitch_hz"] == pytest.approx(before["real"]["pitch_hz"], rel=0.02)
