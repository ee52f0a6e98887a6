"""T5, which learnt to translate from English into German, French and Romanian."""

import re

import tokenizers

from s2st.models.conversion.cache import Converted
from s2st.mt.seq2seq.model import Seq2Seq

TARGETS = {"de": "German", "fr": "French", "ro": "Romanian"}
_UNKNOWN = "<unk>"
# It met plain marks far more often, and an unknown token derails the whole sentence.
_PLAIN = str.maketrans({"’": "'", "‘": "'", "“": '"', "”": '"', "…": "..."})
# It has no token for these letters of its own targets, and writes the unknown one, here �, in
# their place. The letters around it tell which is meant. The first rule that fits counts.
_LETTERS = {
    "de": {
        r"�(?=l(?!t(?:er|est)|ch)|ster|stl|stro|ff|fte|fen|k[ou]|de|dl|dn|dem|dip|rt|se|re\b)": "Ö",
        r"�(?=[a-zß])": "Ä",
    },
    "fr": {
        r"(?<!\w)�(?=a\b|à\b)": "Ç",
        r"(?<!\w)�(?=t(?:es|re|res)\b)": "Ê",
        r"(?<!\w)�(?=g[eé]|me|ne|pre)": "Â",
        r"(?<!\w)�(?=te[rz]?\b)": "Ô",
        r"(?<!\w)�(?=ve\b|re\b)": "È",
        r"^�(?=u[fv]|il|dip|so)": "Œ",
        r"�(?=u|il|dip|dè|so[p]|stro|no)|(?<=\bf)�(?=t)|(?<=\bc)�(?=l)": "œ",
        r"(?<!\w)�(?!\w)": "À",
        r"(?<=[ao])�(?=l(?:s|le|les)?\b|n\b)|(?<=gu)�(?=s?(?!\w))|(?<=[Cc]ano)�": "ë",
        r"(?<=[aoué])�": "ï",
    },
}


def with_letters(text: str, language: str) -> str:
    for pattern, letter in _LETTERS.get(language, {}).items():
        text = re.sub(pattern, letter, text)
    return text


class T5(Seq2Seq):
    def __init__(self, model: Converted, source: str, target: str, beam_size: int) -> None:
        super().__init__(model, source, target, beam_size)
        self._task = f"translate English to {TARGETS[target]}: "
        # transformers wrote this file at conversion. Importing it again would cost seconds.
        path = model.folder / "tokenizer" / "tokenizer.json"
        self._tokenizer = tokenizers.Tokenizer.from_file(str(path))

    def _tokens(self, text: str, is_whole: bool = False) -> list[str]:
        ids = self._tokenizer.encode(text.translate(_PLAIN), add_special_tokens=is_whole).ids
        return [self._tokenizer.id_to_token(i) or _UNKNOWN for i in ids]

    def encode(self, sentence: str) -> list[str]:
        tokens = self._tokens(self._task + sentence, is_whole=True)
        return [token for token in tokens if token != _UNKNOWN]  # emoji; words were masked

    def encode_target(self, text: str) -> list[str]:
        return self._tokens(text)

    def decode(self, tokens: list[str]) -> str:
        text = "".join(tokens).replace(_UNKNOWN, "�").replace("▁", " ")
        return with_letters(re.sub(r"<pad>|</s>|<extra_id_\d+>", "", text).strip(), self._target)

    def pieces(self, word: str) -> int:
        tokens = self._tokens(word)
        return 0 if _UNKNOWN in tokens else len(tokens)
