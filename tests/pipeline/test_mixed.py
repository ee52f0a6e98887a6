"""Recordings with more than one language, with hesitations, and with a glossary."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

import s2st
from s2st.asr.protocol import Transcript
from s2st.audio.endpoint import Utterance
from s2st.cli.main import main
from s2st.errors import S2stError
from s2st.models.options import Options
from s2st.mt.glossary import Glossary
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.language_choice import choose_language
from s2st.pipeline.stages.recognition import Recognition
from s2st.pipeline.stages.sentences import rejoined
from s2st.pipeline.stages.translation import translated
from tests import speech
from tests.loaded import load_translator


@pytest.mark.parametrize(
    ("chances", "seconds", "chosen"),
    [
        ({"de": 0.95, "en": 0.02}, 3, "de"),
        ({"de": 0.7, "en": 0.2}, 3, "en"),
        ({"de": 0.95, "en": 0.02}, 0.8, "en"),
        ({"nl": 0.8, "en": 0.01}, 3, "en"),
        ({"nl": 0.97, "en": 0.01}, 3, "nl"),
    ],
)
def test_the_language_changes_only_on_clear_evidence(chances, seconds, chosen):
    assert choose_language(chances, "en", seconds, ["de", "en"]) == chosen


class Recogniser:
    """Each utterance's samples hold the number of its language."""

    batch_seconds = 0

    def __init__(self, spoken):
        self.spoken, self.hints = spoken, {}

    def transcribe(self, clips, language, hints):
        self.hints[language] = hints
        return [
            Transcript(f"In {language}.", 0.6, (), {self.spoken[int(clip.samples[0])]: 1.0})
            for clip in clips
        ]


def follow(spoken, is_fixed):
    recogniser, warnings = Recogniser(spoken), []
    recognisers = SimpleNamespace(for_speech=lambda *_: recogniser)
    recognition = Recognition(recognisers, Glossary.parse("en,de\ndoor,Tür"), warnings.append)
    utterances = [Utterance(np.full(32000, n, np.float32), 10 * n) for n in range(len(spoken))]
    return list(recognition.follow(utterances, "en", is_fixed)), warnings, recogniser.hints


def test_each_sentence_is_heard_in_its_own_language_with_that_languages_terms():
    heard, warnings, hints = follow(["en", "de", "nl", "en"], is_fixed=False)
    assert [(each.language, each.text) for each in heard] == [
        ("en", "In en."),
        ("de", "In de."),
        ("de", ""),
        ("en", "In en."),
    ]
    assert hints == {"en": ("door",), "de": ("Tür",)}
    assert len(warnings) == 1
    assert " to 22.0 s sounds like Dutch" in warnings[0]


def test_a_given_language_is_kept_with_a_warning_and_other_speech_is_not_trusted():
    heard, (warning,), _ = follow(["en", "de"], is_fixed=True)
    assert [(each.language, each.is_trusted) for each in heard] == [("en", True), ("en", False)]
    assert " to 12.0 s sounds like German" in warning


def said(*texts, language="en", start=0):
    return [
        Heard.known(Utterance(speech.silence(1), start + 2 * n), text, language)
        for n, text in enumerate(texts)
    ]


def test_speech_with_no_route_is_named_and_the_rest_goes_on():
    def translator_from(language):
        if language == "fi":
            raise S2stError("No translator.")
        return load_translator("de", "de")

    heard, warnings = said("Hei.", language="fi") + said("Hallo.", language="de", start=5), []
    segments = translated(heard, translator_from, warnings.append)
    assert [(s.status, s.translation) for s in segments] == [
        ("untranslated", ""),
        ("translated", "Hallo."),
    ]
    assert warnings == ["The Finnish from 0.0 to 1.0 s is left out. No translator."]


@pytest.mark.parametrize(
    ("language", "halves", "together", "is_one"),
    [
        ("en", ["Please turn.", "The lights off."], "Please turn the lights off.", True),
        ("en", ["I want to order.", "2 cups"], "I want to order two cups.", True),
        ("en", ["If it rains,", "We stay."], "If it rains, we stay.", True),
        ("en", ["Thank you.", "See you."], "Thank you. See you.", False),
        ("en", ["It is late.", "We must go."], "It is late, we must go.", False),
        ("en", ["It is late.", "We must go."], "It is late.", False),
        ("de", ["Bitte mach.", "Das Licht aus."], "Bitte mach das Licht aus.", True),
        ("zh", ["请把", "灯关掉。"], "请把灯关掉。", True),
        ("zh", ["我用iPhone", "他买了车"], "我用iPhone他买了车", False),
    ],
)
def test_halves_are_joined_if_they_are_heard_as_one(language, halves, together, is_one):
    found = list(rejoined(said(*halves, language=language), lambda *_: Transcript(together)))
    assert [each.text for each in found] == ([together] if is_one else halves)
    assert (found[0].utterance.start, found[-1].utterance.end) == (0, 3)


def test_long_whole_sentences_are_not_heard_twice():
    assert len(list(rejoined(said(*speech.ENGLISH), pytest.fail))) == len(speech.ENGLISH)


@pytest.mark.slow
def test_a_hesitation_does_not_split_a_sentence_and_a_pause_still_parts_two(tmp_path):
    texts = ["Please turn", "the lights off.", speech.ENGLISH[1], speech.ENGLISH[2]]
    recording = speech.write_wav(tmp_path / "in.wav", speech.conversation(texts, gap=1.0))
    result = s2st.translate(
        recording, source="en", to="de", voice="average", engine="hsmm", output=tmp_path / "o.wav"
    )
    first, _, _ = result.segments
    assert speech.word_errors("Please turn the lights off", first.transcript) <= 1
    assert "wenden" not in first.translation


@pytest.mark.slow
def test_a_german_sentence_among_english_ones_is_spoken_again_as_it_is(tmp_path, capsys):
    parts = [(speech.ENGLISH[:2], "en"), (speech.GERMAN[2:], "de"), (speech.ENGLISH[3:4], "en")]
    samples = np.concatenate([speech.conversation(*part) for part in parts])
    recording = speech.write_wav(tmp_path / "in.wav", samples)
    (tmp_path / "terms.csv").write_text("en;de\ncar;Kraftwagen\n")
    call = f"translate {recording} --to de --engine hsmm --json --glossary {tmp_path}/terms.csv"
    assert main([*call.split(), "-o", str(tmp_path / "o.wav")]) == 0
    segments = json.loads(capsys.readouterr().out)["segments"]
    assert [segment["language"] for segment in segments] == ["en", "en", "de", "en"]
    assert "Kraftwagen" in segments[1]["translation"]
    assert segments[2]["translation"] == segments[2]["transcript"]
    assert speech.word_errors(speech.GERMAN[2], segments[2]["transcript"]) <= 1


@pytest.mark.slow
def test_a_batch_follows_a_changed_glossary(tmp_path):
    speech.write_wav(tmp_path / "car.wav", speech.spoken(speech.ENGLISH[1]))
    (tmp_path / "m.csv").write_text(f"path,speaker,text\ncar.wav,ann,{speech.ENGLISH[1]}")
    options = {"to": "de", "source": "en", "supervised": True, "translate": True, "workers": 1}
    glossary = tmp_path / "terms.csv"
    for term in ("Kraftwagen", "Automobil"):
        glossary.write_text(f"en,de\ncar,{term}")
        report = s2st.adapt_all(
            tmp_path / "m.csv", output=tmp_path / "out", engine="hsmm", glossary=glossary, **options
        )
        (segment,) = report["speakers"][0]["translations"][0]["segments"]
        assert (term in segment["translation"], segment["language"]) == (True, "en")


def test_noisy_speech_gets_the_larger_recogniser_unless_one_is_chosen(rng, monkeypatch, caplog):
    def load(_, name, language):
        if name == "small" and is_offline:
            raise S2stError("No network.")
        return name

    monkeypatch.setattr("s2st.asr.policy.Recognisers._load", load)
    clean = np.pad(speech.spoken(speech.ENGLISH[0]), 3000)
    noisy = clean + clean.std() / 3 * rng.normal(size=len(clean))

    def chosen(samples, asr=None):
        loader = Loader(Options(asr=asr))
        return Recognition(loader.recognisers)._recogniser(Utterance(samples), "en")

    is_offline = False
    assert (chosen(clean), chosen(noisy), chosen(noisy, "tiny")) == ("base", "small", "tiny")
    is_offline = True
    assert chosen(noisy) == "base" and "No network." in caplog.text
