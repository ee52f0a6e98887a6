import pytest
from hypothesis import given
from hypothesis import strategies as st

from s2st.text.frontend import front_end
from s2st.text.phonetics import phones
from s2st.text.phonetics.contexts import COLUMNS, Word, contexts

READINGS = {
    "en": {
        "$1,250.75": "one thousand two hundred fifty dollars and seventy five cents",
        "$1": "one dollar",
        "£0.01": "one penny",
        "$2.5 million": "two point five million dollars",
        "3.14": "three point one four",
        "1,000,000": "one million",
        "-5°C": "minus five degrees Celsius",
        "12.5%": "twelve point five percent",
        "1 km or 5 km": "one kilometer or five kilometers",
        "the 21st": "the twenty first",
        "in 1984": "in nineteen eighty four",
        "the 1990s": "the nineteen nineties",
        "May 3, 2021": "May third twenty twenty one",
        "3 May 2021": "the third of May twenty twenty one",
        "12/25/2020": "December twenty fifth twenty twenty",
        "2024-01-15": "January fifteenth twenty twenty four",
        "at 3:05 p.m. today": "at three oh five P-M today",
        "at 9:00": "at nine o'clock",
        "3/4": "three quarters",
        "Dr. J. Lee, Main St. etc.": "Doctor J Lee, Main Street et cetera",
        "St. Paul": "Saint Paul",
        "007": "zero zero seven",
    },
    "de": {
        "1.250,75 €": "eintausendzweihundertfünfzig Euro fünfundsiebzig",
        "1 €": "ein Euro",
        "101.000": "einhunderteintausend",
        "0,50 €": "fünfzig Cent",
        "1 Mio. €": "eine Million Euro",
        "$1,250.75": "eintausendzweihundertfünfzig Dollar fünfundsiebzig",
        "3,14": "drei Komma eins vier",
        "1.000": "eintausend",
        "-5 °C": "minus fünf Grad Celsius",
        "am 3. Mai": "am dritten Mai",
        "der 3. Mai": "der dritte Mai",
        "3. Mai": "dritter Mai",
        "vom 1. bis 3. Okt. 2020": "vom ersten bis dritten Oktober zweitausendzwanzig",
        "am 24.12.1999": "am vierundzwanzigsten Dezember neunzehnhundertneunundneunzig",
        "in der 2. Klasse": "in der zweiten Klasse",
        "um 14:30 Uhr": "um vierzehn Uhr dreißig",
        "um 9.05 Uhr": "um neun Uhr fünf",
        "um 1 Uhr": "um ein Uhr",
        "die 80er": "die achtziger",
        "z. B. Dr. Weber": "zum Beispiel Doktor Weber",
        "d.h. ca. 3 km": "das heißt circa drei Kilometer",
    },
}
SENTENCES = {
    "en": [
        ["Dr. Smith met J. K. Rowling.", "They talked!", "Why?"],
        ["It costs $3.50.", "Mr. Lee left at 5 p.m.", "He was tired."],
        ["The U.S. Army is large, e.g. Texas has many.", "So do I.", "Tom agrees."],
        ['She said "Stop."', "It is 5 °C.", "Winter came."],
    ],
    "de": [
        ["Am 3. Mai kommt Dr. Weber.", "Er bleibt z. B. Montag."],
        ["Ich bin 30.", "Peter ist älter.", "J. S. Bach lebte im 18. Jahrhundert."],
        ["Es gibt Äpfel, Birnen usw.", "Das kostet 1.250,75 €.", "Wirklich?"],
    ],
}


@pytest.mark.parametrize(
    ("language", "written", "spoken"),
    [(k, *pair) for k, v in READINGS.items() for pair in v.items()],
)
def test_written_forms_are_read_by_the_languages_conventions(language, written, spoken):
    assert front_end(language).normalise(written) == spoken


@pytest.mark.parametrize(("language", "parts"), [(k, s) for k, v in SENTENCES.items() for s in v])
def test_sentences_end_only_where_they_do(language, parts):
    assert front_end(language).sentences(" ".join(parts)) == parts


@pytest.mark.parametrize("language", ["en", "de", "nl"])
@given(st.text(max_size=40) | st.text("0123456789.,:/-$€ %apmst", max_size=30))
def test_no_text_crashes_or_swallows_its_neighbours(language, text):
    front = front_end(language)
    assert "".join("".join(front.sentences(text)).split()) == "".join(text.split())
    words = front.words(f"mama {text} mama")
    assert words[0].phonemes[0] == words[-1].phonemes[0] == "m"


def test_stress_marks_and_phrases():
    words = front_end("en").words("Hello, is it a banana? What is it?")
    assert [phones.stress(s[-1]) for s in phones.syllables(words[4].phonemes)] == [0, 2, 0]
    assert [word.mark for word in words if word.pause] == [",", "?", "."]
    assert front_end("en").words("IT IS FOR US") == front_end("en").words("it is for us")
    assert front_end("en").words("A. Lee")[0].phonemes[0].endswith("eɪ")


def test_contexts_of_a_worked_example():
    inventory = ("_", "a", "b", "n", "ə")
    words = [Word(("ə",)), Word(("b", "ə", "n", "ˈa", "n", "ə"), "?", True)]
    table = contexts(words, inventory)
    assert len(table) == 9
    expected = {
        "phone-2": 2, "phone-1": 4, "phone": 3, "phone+1": 1, "phone+2": 3, "syllable vowel": 1,
        "onset, nucleus or coda": 0, "stress-1": 0, "stress": 2, "phones before in word": 2,
        "syllables before in word": 1, "syllables before in phrase": 2,
        "syllables after in phrase": 1,
        "content word-1": 1, "content word": 2, "word size": 3, "phrase size": 4, "mark": 3,
    }  # fmt: skip
    assert {name: table[4, COLUMNS.index(name)] for name in expected} == expected


def test_a_phone_that_a_model_lacks_becomes_its_nearest():
    inventory = ("_", "a", "iː", "k", "s", "z")
    assert [inventory[phones.nearest(p, inventory)] for p in ("θ", "ʒ", "ɪ", "q")] == [
        "s",
        "z",
        "iː",
        "k",
    ]
