import itertools
import logging

import ctranslate2
import numpy as np
import pytest

import s2st
from s2st.audio.io import decode
from s2st.errors import S2stError
from s2st.hsmm.catalogue import languages
from s2st.models.conversion.cache import converted
from s2st.mt import registry
from s2st.mt.sentences import pieces
from s2st.text.frontend import front_end
from tests import speech
from tests.loaded import load_translator, sentences
from tests.marian import PAIRS, make, make_m2m


def test_marian_equals_transformers(marian):
    folder, model, tokenizer = marian
    translator = load_translator("en", "de", str(folder), live=True)
    for sentence in list(PAIRS)[:3]:
        ids = model.generate(
            **tokenizer([sentence], return_tensors="pt"), num_beams=1, max_length=60
        )
        expected = tokenizer.decode(ids[0], skip_special_tokens=True)
        assert list(sentences(translator, sentence)) == [expected] == [PAIRS[sentence]]


def test_a_marian_model_that_was_trained_in_transformers_keeps_its_start_token(tmp_path):
    pairs = dict(list(PAIRS.items())[:3])
    model, tokenizer = make(tmp_path, pairs, starts_from_zero=False)
    ours = ctranslate2.Translator(str(converted(str(tmp_path)).folder), compute_type="float32")
    for source, target in pairs.items():
        assert list(sentences(load_translator("en", "de", str(tmp_path)), source)) == [target]
    # The probabilities of every possible first token show what the decoder started from.
    batch = tokenizer([source], text_target=[target], return_tensors="pt")
    firsts = [[token] for token in tokenizer.convert_ids_to_tokens(range(tokenizer.pad_token_id))]
    tokens = tokenizer.convert_ids_to_tokens(batch["input_ids"][0])
    found = [score.log_probs[0] for score in ours.score_batch([tokens] * len(firsts), firsts)]

    def distance():
        theirs = model(**batch).logits[0, 0, :-1].log_softmax(-1).detach().numpy()
        return np.abs(theirs - found).mean()

    from_its_own_row = distance()
    model.get_input_embeddings().weight.data[-1] = 0
    assert from_its_own_row < distance() / 4


def test_marian_goes_on_from_what_was_spoken(marian):
    translator = load_translator("en", "de", str(marian[0]), live=True)
    assert translator.continuation("My brother has a new car.", "Mein Bruder").text == (
        "hat ein neues Auto."
    )


@pytest.mark.parametrize("name", ["large-v3-turbo", "turbo", "distil-whisper/distil-large-v3"])
def test_a_whisper_that_only_transcribes_is_refused_before_any_download(name, home):
    with pytest.raises(S2stError, match="not trained to translate"):
        load_translator("de", "en", name)
    assert not list(home.iterdir())


def test_a_loop_is_stopped(marian):
    folder, model, tokenizer = marian
    ids = model.generate(
        **tokenizer(["Never stop."], return_tensors="pt"), num_beams=1, max_length=60
    )
    assert tokenizer.decode(ids[0]).count("nie") > 10
    (text,) = sentences(load_translator("en", "de", str(folder), live=True), "Never stop.")
    assert text is None


def test_t5_drops_no_sentence():
    found = list(sentences(load_translator("en", "de"), " ".join(speech.ENGLISH)))
    for sentence, word in zip(found, ["Garten", "Bruder", "Wasser", "Wetter", "Buch"], strict=True):
        assert word in sentence


def test_whisper_translates_speech_into_english():
    translator = load_translator("de", "en")
    text = " ".join(sentences(translator, "", speech.spoken(speech.GERMAN[1], "de")))
    assert {"brother", "car"} <= set(speech.words(text))


def test_a_route_that_fails_is_reported_once_and_the_next_taken(tmp_path, marian, caplog):
    with caplog.at_level(logging.WARNING):
        for _ in range(2):
            translator = load_translator("en", "de", f"{tmp_path},{marian[0]}")
    assert list(sentences(translator, "The house is big.")) == ["Das Haus ist groß."]
    assert caplog.text.count("instead") == 1


def test_a_model_of_the_wrong_direction_fails_its_probe(marian):
    with pytest.raises(S2stError, match=r"No translator from German to English works.*probe"):
        load_translator("de", "en", str(marian[0]))


def routes(*direction):
    return list(registry.routes(*direction))


def test_the_table_of_routes_and_what_replaces_it(monkeypatch):
    assert routes("en", "de") == ["google-t5/t5-small"]
    assert routes("de", "en", "Helsinki-NLP/opus-mt-en-de, google-t5/t5-small") == []
    monkeypatch.delenv("S2ST_MT")
    assert routes("en", "de") == ["Helsinki-NLP/opus-mt-en-de", "google-t5/t5-small"]
    assert routes("de", "en") == ["Helsinki-NLP/opus-mt-de-en", "openai/whisper-small"]


@pytest.mark.parametrize("text", ["one two, three " * 70, "word " * 200, "x" * 1000])
def test_an_endless_sentence_is_cut_with_nothing_lost(text):
    found = list(pieces(text))
    assert max(map(len, found)) <= 300
    assert "".join(found).replace(" ", "") == text.replace(" ", "")


def test_every_direction_has_a_route(monkeypatch):
    monkeypatch.delenv("S2ST_MT")
    for pair in itertools.permutations(languages(), 2):
        plan = registry.Plan.of(*pair)
        first = [leg.direct[0] for leg in plan.through or [plan]]
        assert all("opus-mt" in name or "fugumt" in name for name in first), pair


def test_m2m_equals_transformers(tmp_path):
    model, tokenizer = make_m2m(tmp_path)
    for source, target, text, expected in (
        ("en", "ja", "The house is big.", "家は大きいです。"),
        ("ja", "de", "家は大きいです。", "Das Haus ist groß."),
    ):
        tokenizer.src_lang, first = source, tokenizer.get_lang_id(target)
        ids = model.generate(
            **tokenizer([text], return_tensors="pt"), forced_bos_token_id=first, max_length=40
        )
        theirs = tokenizer.decode(ids[0, 2:], skip_special_tokens=True)
        assert (
            list(sentences(load_translator(source, target, str(tmp_path), True), text))
            == [theirs]
            == [expected]
        )


CARS = {
    "es": ("spa", "Mi hermano compró un coche."),
    "fi": ("fin", "Veljeni osti auton."),
    "ja": ("jpn", "兄は車を買いました。"),
    "zh": ("cmn_Hans", "我哥哥买了一辆车。"),
}


@pytest.fixture(scope="module")
def from_english(tmp_path_factory):
    folder, pairs = tmp_path_factory.mktemp("many"), {}
    for code, (token, text) in CARS.items():
        pairs[f">>{token}<< {speech.ENGLISH[1]}"] = text
        pairs[f">>{token}<< {front_end('en').probe[0]}"] = front_end(code).probe[0]
    make(folder, pairs)
    return str(folder)


@pytest.mark.parametrize("target", CARS)
def test_a_marian_folder_serves_from_end_to_end(target, from_english, tmp_path):
    recording = speech.write_wav(tmp_path / "in.wav", speech.conversation(speech.ENGLISH[1:2]))
    result = s2st.translate(
        recording, source="en", to=target, mt=from_english, output=tmp_path / "o.wav"
    )
    assert [segment.translation for segment in result.segments] == [CARS[target][1]]
    assert len(decode.read(tmp_path / "o.wav")) > 16000


def test_a_direction_without_a_model_goes_through_english():
    translator = load_translator("de", "fr")
    text = " ".join(sentences(translator, "", speech.spoken(speech.GERMAN[1], "de")))
    assert {"frère", "voiture"} <= set(speech.words(text))
