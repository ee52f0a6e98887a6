"""Marian models, such as those of OPUS-MT."""

from s2st.conversion.cache import Converted
from s2st.conversion.specs import load_tokenizer
from s2st.mt.seq2seq import TextTranslator

# A model with several target languages is told which by a first token, in one of these forms.
_TARGET_CODES = {"en": ("eng", "en"), "de": ("deu", "de")}


class Marian(TextTranslator):
    def __init__(self, model: Converted, source: str, target: str, beam_size: int) -> None:
        super().__init__(model, source, beam_size)
        self._tokenizer = load_tokenizer(model.folder / "tokenizer", "marian")
        vocabulary = self._tokenizer.get_vocab()
        tokens = (f">>{code}<<" for code in _TARGET_CODES.get(target, (target,)))
        self._prefix = [token for token in tokens if token in vocabulary][:1]

    def encode(self, sentence: str) -> list[str]:
        ids = self._tokenizer.encode(sentence)
        return [*self._prefix, *self._tokenizer.convert_ids_to_tokens(ids)]

    def decode(self, tokens: list[str]) -> str:
        ids = self._tokenizer.convert_tokens_to_ids(tokens)
        return str(self._tokenizer.decode(ids, skip_special_tokens=True))
