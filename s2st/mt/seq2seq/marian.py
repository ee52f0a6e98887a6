"""Marian models, such as those of OPUS-MT."""

from s2st.models.conversion.cache import Converted
from s2st.mt.seq2seq.model import SentencePieceModel
from s2st.text.frontend import front_end


class Marian(SentencePieceModel):
    def __init__(self, model: Converted, source: str, target: str, beam_size: int) -> None:
        super().__init__(model, source, target, beam_size)
        # A model with several target languages is told which by a first token.
        vocabulary = self._tokenizer.get_vocab()
        tokens = (f">>{code}<<" for code in (*front_end(target).wider_codes, target))
        self._source_prefix = [token for token in tokens if token in vocabulary][:1]
