"""M2M-100, one model for every direction."""

from s2st.errors import S2stError
from s2st.models.conversion.cache import Converted
from s2st.mt.seq2seq.model import SentencePieceModel


class M2M(SentencePieceModel):
    def __init__(self, model: Converted, source: str, target: str, beam_size: int) -> None:
        super().__init__(model, source, target, beam_size)
        tokens = self._tokenizer.lang_code_to_token
        if unknown := {source, target} - set(tokens):
            raise S2stError(f"{model.name} does not know '{min(unknown)}'. Name another with --mt.")
        self._source_prefix, self._target_prefix = [tokens[source]], [tokens[target]]
