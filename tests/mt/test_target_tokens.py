"""A Marian model of several target languages, asked for Italian, Portuguese and Hindi."""

from s2st.text.frontend import front_end
from tests.loaded import load_translator, whole
from tests.marian import make

SENTENCE = "The bus has 2 doors."
ANSWERS = {
    "it": ("ita", "Il pullman ha 2 porte."),
    "pt": ("pob", "O ônibus tem 2 portas."),
    "hi": ("hin", "बस में 2 दरवाजे हैं।"),
}


def test_each_is_asked_for_by_its_token_and_portuguese_as_brazils(tmp_path):
    pairs = {f">>por<< {SENTENCE}": "O autocarro tem 2 portas."}
    for code, (token, answer) in ANSWERS.items():
        pairs[f">>{token}<< {SENTENCE}"] = answer
        pairs[f">>{token}<< {front_end('en').probe[0]}"] = front_end(code).probe[0]
    make(tmp_path, pairs)
    for code, (_, answer) in ANSWERS.items():
        assert whole(load_translator("en", code, str(tmp_path)), [SENTENCE]) == [answer]
