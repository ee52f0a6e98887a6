"""The expected symbols are what misaki, Kokoro's own front end, writes."""

import pytest

from s2st.text.frontend import front_end
from s2st.text.phonetics.contexts import sentences
from s2st.tts.natural.spelling import spell

LANGUAGES = ["de", "en", "es", "fi", "fr", "hi", "it", "ja", "pt", "zh"]


def spelt(text, language):
    return spell(front_end(language).words(text), language)


@pytest.mark.parametrize(
    ("language", "word", "symbols"),
    [
        ("es", "aire", "ˈIɾe"),
        ("es", "causa", "kˈWsa"),
        ("es", "reina", "rˈAna"),
        ("es", "pizza", "pˈiʦa"),
        ("fr", "jazz", "ʤˈaz"),
        ("de", "Zeit", "ʦˈIt"),
        ("de", "Haus", "hˈWs"),
        ("en", "about", "əbˈWt"),
        ("en", "arrested", "əɹˈɛstᵻd"),
        ("en", "button", "bˈʌtn"),
        ("it", "posso", "pˈɔSo"),
        ("it", "pioggia", "pjˈɔʤːa"),
        ("it", "nuovo", "nʊˈɔvo"),
        ("pt", "tarde", "tˈaɾəʤy"),
        ("pt", "raiva", "xˈIvæ"),
        ("hi", "बड़ा", "bˈʌr.aː"),
        ("hi", "अच्छा", "ˈʌcʰcʰaː"),
        ("ja", "百", "çakɯ"),
        ("ja", "ツィ", "ʦʲi"),
        ("zh", "o1", "ɔ→"),
        ("zh", "zhi1", "ꭧɨ→"),
    ],
)
def test_words_are_spelt_as_the_voice_learnt_them(language, word, symbols):
    assert spelt(word, language) == symbols + "."


def test_the_english_articles_keep_their_own_vowel():
    assert spelt("a cat, an owl", "en") == "ɐ kˈæt, ɐn ˈWl."


@pytest.mark.parametrize(
    ("language", "text", "written", "mark"),
    [
        ("en", "Stop!", "!", "."),
        ("en", '"Where is it?"', "?", "."),
        ("en", "Is it here?!", "?", "?"),
        ("de", "Wo bist du?", "?", "."),
        ("es", "¡Qué bien!", "!", "."),
        ("fr", "Où est-il ?", "?", "."),
        ("fi", "Tuletko?", "?", "."),
        ("it", "Dove sei?", "?", "."),
        ("pt", "O que é isso?", "?", "."),
        ("hi", "वह आया।", ".", "."),
        ("ja", "すごい！", "!", "."),
        ("zh", "太好了！", "!", "."),
    ],
)
def test_the_neural_voice_gets_the_written_mark_and_the_hsmms_theirs(language, text, written, mark):
    assert spelt(text, language)[-1] == written
    assert front_end(language).words(text)[-1].mark == mark


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_clause_that_ends_in_a_comma_is_spoken_and_goes_on(language):
    text = {"ja": "はい。水を飲んで、", "zh": "好。我们喝水，"}.get(language, "Anna. Mama,")
    words = front_end(language).words(text)
    assert [run[-1].mark for run in sentences(words)] == [".", ","]
    assert spell(words, language)[-1] == ","
