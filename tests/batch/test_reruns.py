"""What a batch makes of untidy corpora, and of a folder that an earlier run has used."""

import shutil

import pytest
from distributed import LocalCluster

import s2st
from tests import speech
from tests.speech import ENGLISH, GERMAN

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def batch():
    with LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        threads_per_worker=1,
    ) as cluster:

        def run(corpus, output, **options):
            options = {"to": "de", "scheduler": cluster.scheduler_address} | options
            return s2st.adapt_all(corpus, output=output, **options)

        yield run


def record(path, texts, language="en", factor=speech.LOW):
    path.parent.mkdir(parents=True, exist_ok=True)
    return speech.write_wav(path, speech.conversation(texts, language, factor))


def test_most_of_the_speech_is_used_whatever_comes_first(batch, tmp_path):
    record(tmp_path / "c/anna/a.wav", ENGLISH[:2])
    for number, text in enumerate(GERMAN * 2):
        record(tmp_path / f"c/anna/b{number}.wav", [text], "de")
    (entry,) = batch(tmp_path / "c", tmp_path / "out", asr="base")["speakers"]
    assert entry["language"] == "de" and entry["seconds_used"] > entry["seconds_left_out"]
    causes = {each["cause"] for each in entry["left_out"] if each["path"].endswith("a.wav")}
    assert causes == {"it is in another language"}


@pytest.mark.parametrize("level", ["wav", "2024"])
def test_speakers_are_found_below_a_folder_that_is_no_ones(batch, tmp_path, level):
    for name, factor in (("anna", 1.25), ("ben", speech.LOW)):
        record(tmp_path / "c" / level / name / "a.wav", ENGLISH[:3], factor=factor)
    report = batch(tmp_path / "c", tmp_path / "out", source="en")
    assert [entry["voice"] for entry in report["speakers"]] == ["anna.voice", "ben.voice"]


def test_a_text_that_is_not_what_is_said_is_not_delivered(batch, tmp_path):
    rows = [
        f"{record(tmp_path / f'{n}.wav', [ENGLISH[n]])},me,{ENGLISH[text]}"
        for n, text in enumerate([0, 1, 3, 4, 2])
    ]
    (tmp_path / "m.csv").write_text("\n".join(["path,speaker,text", *rows]))
    report = batch(
        tmp_path / "m.csv", tmp_path / "out", source="en", supervised=True, translate=True
    )
    statuses = [each["segments"][0]["status"] for each in report["speakers"][0]["translations"]]
    assert statuses == ["translated"] * 2 + ["untranslated"] * 3


def test_names_last_a_move_redoes_nothing_and_what_is_left_is_named(batch, tmp_path):
    def run(top, **options):
        return batch(top / "c", top / "out", source="en", translate=True, **options)

    def files(report):
        return {
            each["path"].split("/")[-2]: each["file"]
            for each in report["speakers"][0]["translations"]
        }

    def written(top):
        paths = (p for p in (top / "out").rglob("*") if p.suffix in (".wav", ".voice", ".npz"))
        return {path.relative_to(top): path.stat().st_mtime_ns for path in paths}

    for day in (1, 2):
        record(tmp_path / f"old/c/anna/day{day}/take.wav", [ENGLISH[day]])
    first = files(run(tmp_path / "old"))
    record(tmp_path / "old/c/anna/day0/take.wav", ENGLISH[:1])
    second = files(run(tmp_path / "old"))
    assert first.items() < second.items() and len(set(second.values())) == 3

    before, top = written(tmp_path / "old"), (tmp_path / "old").rename(tmp_path / "new")
    report = run(top)
    assert written(top) == before and not report["left_from_before"]

    shutil.rmtree(top / "c/anna/day0")
    report = run(top, to="fr")
    assert set(report["left_from_before"]) == {*second.values(), "samples/anna.de.wav"}
    (entry,) = report["speakers"]
    assert s2st.Voice.load(top / "out" / entry["earlier_voice"]).seconds > entry["seconds_used"] + 2
