import itertools
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from s2st.pipeline.typed_text import chunks
from s2st.text import stream
from s2st.text.frontend import front_end

TEXT = (
    "# Grüße\nAm\n3. Mai kommt Dr.\nWeber. Er bleibt\nlange!\n\n- Äpfel\n- Birnen\n"
    "1. Milch\n2. Brot\n\n" + "Das ist z. B. ein Satz. " * 90 + "Ende"
)


def cut(whole, size):
    return [whole[start : start + size] for start in range(0, len(whole), size)]


@given(st.integers(1, 3000), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
def test_where_the_bytes_are_cut_makes_no_difference(size, encoding):
    blocks = cut(TEXT.replace("\n", "\r\n").encode(encoding), size)
    pipe = mock.Mock(**{"read1.side_effect": [*blocks, b""]})
    with mock.patch("sys.stdin", mock.Mock(buffer=pipe)):
        found = list(stream.sentences(chunks(None, "-", "de"), front_end("de")))
    assert list(found) == front_end("de").sentences(TEXT)


def test_headings_and_items_are_sentences_and_wrapped_lines_are_not():
    assert front_end("de").sentences(TEXT)[:9] == [
        *("# Grüße", "Am 3. Mai kommt Dr. Weber.", "Er bleibt lange!", "- Äpfel", "- Birnen"),
        *("1.", "Milch", "2.", "Brot"),
    ]


@pytest.mark.parametrize(
    ("language", "chunk"), [("en", "on and "), ("en", "one, two\n"), ("en", "x"), ("zh", "走，")]
)
def test_text_that_never_ends_a_sentence_comes_in_bounded_parts(language, chunk):
    parts = list(
        itertools.islice(stream.sentences(itertools.repeat(chunk), front_end(language)), 5)
    )
    assert all(0 < len(part) <= 2000 for part in parts)
    assert ("".join(chunk.split()) * 10000).startswith("".join("".join(parts).split()))


@pytest.mark.parametrize(
    ("language", "text", "count"),
    [
        (
            "en",
            "Welcome\nPlease choose a language\nYes\nNo\nNext\nBack\nSave settings\nCancel\n",
            8,
        ),
        ("en", "yes\nno\nsave settings", 3),
        ("en", "Welcome\nPlease hold the line.\nGoodbye\n", 3),
        ("de", "Bitte wählen Sie eine Sprache\nZurück\nWeiter", 3),
        ("zh", "欢迎\n请选择语言\n返回\n", 3),
        (
            "en",
            "We went to see my old friend\nAnna, who is now living near\nOslo.\n",
            1,
        ),
        ("de", "Die Kinder spielen heute im großen\nGarten hinter dem alten, roten\nHaus.\n", 1),
        ("en", "We went\nhome and saw the\nQueen.", 1),
    ],
)
def test_short_lines_are_sentences_and_wrapped_prose_is_joined(language, text, count):
    assert len(list(stream.sentences([text], front_end(language)))) == count


def test_a_number_before_the_next_sentence_is_no_ordinal():
    german = front_end("de")
    text = "Für Deutsch drücken Sie die 1. Für Englisch die 2. Wählen Sie die 3. Etage."
    assert list(map(german.spoken, german.sentences(text))) == [
        "Für Deutsch drücken Sie die eins.",
        "Für Englisch die zwei.",
        "Wählen Sie die dritte Etage.",
    ]
