import itertools
import logging
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import s2st
from s2st.audio.io import decode
from s2st.cli.main import main
from s2st.errors import S2stError
from s2st.evaluation import experiment
from s2st.evaluation.instruments import pinyin_error_rates
from s2st.mandarin import inventory
from s2st.models.options import Options
from s2st.pipeline.loader import ready_voice
from s2st.text.frontend import front_end
from s2st.tts.registry import load_engine
from tests import speech
from tests.loaded import load_recogniser, transcribe

PARTS = (
    ("我们", "他的朋友", "中国学生"),
    ("今天下午", "明天早上"),
    ("去学校看书。", "在家里吃饭。", "一起喝水。", "开车回北京。"),
)
SENTENCES = ["".join(parts) for parts in itertools.product(*PARTS)]
UNSEEN = ("我的学生明天在北京吃饭。", "他的朋友今天在学校喝水。", "我们明天下午一起回家看书。")

pytestmark = pytest.mark.slow


def corpus(folder, texts, speak):
    for index, text in enumerate(texts):
        speech.write_wav(folder / f"{index}.wav", speak(text))
    rows = [f"{index}.wav\tone\t{text}\n" for index, text in enumerate(texts)]
    (folder / "manifest.tsv").write_text("path\tspeaker\ttext\n" + "".join(rows), encoding="utf-8")
    return folder / "manifest.tsv"


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    names = {s.name for w in front_end("zh").words("".join(SENTENCES)) for s in w.syllables}
    slow = load_engine(Options("hsmm", prosody="hsmm"))

    def alone(text):
        return experiment.spoken(slow, text, "zh", None, 0.7)

    def usual(text):  # not `speech.spoken`, whose one recorded sentence is in another voice
        return experiment.spoken(load_engine(Options("hsmm")), text, "zh", None)

    found = {}
    for engine, texts, speak in (
        ("psola", [f"{name}1" for name in sorted(names)], alone),
        ("units", SENTENCES, usual),
    ):
        found[engine] = tmp_path_factory.mktemp(engine)
        manifest = corpus(found[engine], texts, speak)
        assert main(["inventory", str(manifest), "--engine", engine, "-o", str(found[engine])]) == 0
    return found


@pytest.mark.parametrize("engine", ["psola", "units"])
def test_unseen_sentences_are_understood_and_take_a_voice(engine, folders, voice, tmp_path):
    options = {"lang": "zh", "engine": engine, "inventory": folders[engine]}
    said, low_and_fast = "".join(UNSEEN), {"voice": voice, "rate": 1.3, "prosody": "stem-ml"}
    s2st.say(said, output=tmp_path / "own.wav", **options)
    s2st.say(said, output=tmp_path / "low.wav", **low_and_fast, **options)
    own, low = (decode.read(tmp_path / f"{name}.wav") for name in ("own", "low"))
    heard = transcribe(load_recogniser("small", "zh"), own, "zh").text
    assert pinyin_error_rates([said], [heard])[0] < 0.1
    assert speech.pitch(low) == pytest.approx(np.exp(voice.profile.mean("pitch")[0]), rel=0.12)
    assert len(low) < 0.9 * len(own)


@pytest.mark.parametrize("engine", ["psola", "units"])
def test_what_is_missing_is_spoken_and_told(engine, folders, caplog):
    speaker = load_engine(Options(engine, inventory=folders[engine]))
    with caplog.at_level(logging.INFO, "s2st"):
        sound = np.concatenate(list(speaker.speak("wo4 man3 ruan3 yes", "zh", None)))
    assert "1 joined from parts, 2 spoken by the HSMMs" in caplog.text
    assert ("1 in another tone" in caplog.text) == (engine == "units")
    assert (np.abs(sound[: len(sound) // 240 * 240]).reshape(-1, 240).max(axis=1) > 0.02).sum() > 50


def test_a_sentence_of_the_corpus_selects_its_own_units(folders):
    words = front_end("zh").words(SENTENCES[0])
    chosen = load_engine(Options("units", inventory=folders["units"])).choose(words, Counter())[1]
    assert chosen[:, -1].tolist() == list(range(len(chosen)))


def test_clear_messages(folders, tmp_path, voice):
    with pytest.raises(S2stError, match="only Mandarin"):
        list(
            load_engine(Options("psola", inventory=folders["psola"])).speak(
                "Hi", "en", ready_voice(voice, "en")
            )
        )
    with pytest.raises(S2stError, match="is for --engine psola"):
        load_engine(Options("units", inventory=folders["psola"]))
    with pytest.raises(S2stError, match="no inventory in"):
        load_engine(Options("units", inventory=tmp_path))
    with inventory.opened(folders["units"], "units") as (units, own):
        inventory.save(tmp_path, replace(units, edges=units.edges * 2), own)
    with pytest.raises(S2stError, match="damaged"):
        load_engine(Options("units", inventory=tmp_path))
    small = corpus(tmp_path, SENTENCES[:2], lambda text: speech.spoken(text, "zh"))
    for engine in folders:
        with pytest.raises(S2stError, match="too few"):
            s2st.build_inventory(small, engine=engine, output=tmp_path / "out")


def test_a_live_session_from_mandarin_to_mandarin(folders, tmp_path, capsys):
    (said,) = speech.RECORDED["zh"]
    recording = speech.write_wav(tmp_path / "in.wav", speech.spoken(said, "zh", speech.LOW))
    call = (
        f"talk --from zh --to zh --engine units --inventory {folders['units']} --input {recording}"
    )
    # At the other paces, the machine's speed decides where the line is broken.
    assert main([*call.split(), "--pace", "sentence", "-o", str(tmp_path / "out.wav")]) == 0
    assert "今天下午" in capsys.readouterr().out
    spoken, heard = (speech.pitch(decode.read(path)) for path in (tmp_path / "out.wav", recording))
    assert spoken == pytest.approx(heard, rel=0.12)


@pytest.mark.parametrize("engine", ["psola", "units"])
def test_an_inventory_of_format_version_1_still_speaks(engine):
    folder = Path(__file__).with_name("stored") / f"{engine}-version1"
    sound = np.concatenate(
        list(load_engine(Options(engine, inventory=folder)).speak("我们去学校。", "zh", None))
    )
    assert len(sound) == pytest.approx(1.5 * len(speech.spoken("我们去学校。", "zh")), rel=0.3)
    assert sound.std() > 0.03
