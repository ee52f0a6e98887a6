"""What the text models share: batches on CTranslate2, and how far a draft rests on its source."""

import abc
import math
import statistics
from collections.abc import Sequence
from typing import Any, Self

import ctranslate2

from s2st.errors import S2stError, reason
from s2st.models.conversion.cache import Converted
from s2st.models.device import Device
from s2st.mt.protocol import Draft, Prompt, Use
from s2st.support.machine import cores
from s2st.text.frontend import front_end

_BATCH = 16
_SEARCH_BEAM = 4
_MOST_TOKENS = 400
# In nats a token. Inventions score lower, so a draft above it is spared the test of its support.
CONFIDENT = -0.55


def _load(model: Converted, device: Device) -> Any:
    try:
        # One thread for each sentence: models this small are slower on two.
        return ctranslate2.Translator(
            str(model.folder),
            device.name,
            compute_type=device.compute_type,
            intra_threads=1,
            inter_threads=min(cores(), 2),
        )
    except (RuntimeError, ValueError, MemoryError) as error:
        raise S2stError(
            f"Cannot load {model.name} ({reason(error)}). Run `s2st models remove {model.name}`."
        ) from error


class Seq2Seq(abc.ABC):
    # With a length penalty, CTranslate2 stops once any two beams have ended. A model that is very
    # sure leaves the other beams only scraps, which end first and would cut the best one short.
    _waits_for_best_beam = False

    def __init__(self, model: Converted, source: str, target: str, beam_size: int) -> None:
        self._converted, self._beam_size, self._target = model, beam_size, target
        self._target_prefix: list[str] = []

    def loaded_for(self, use: Use) -> Self:
        """Load the weights, which all directions of a model share. Until then it only tokenises."""
        key = (self._converted, use.device)
        self._model = use.loaded.once(key, lambda: _load(*key))
        return self

    @abc.abstractmethod
    def encode(self, sentence: str) -> list[str]: ...

    @abc.abstractmethod
    def encode_target(self, text: str) -> list[str]: ...

    @abc.abstractmethod
    def decode(self, tokens: list[str]) -> str: ...

    @abc.abstractmethod
    def pieces(self, word: str) -> int: ...

    def translate(self, prompts: Sequence[Prompt], search: bool = False) -> list[Draft]:
        """Reading the weights is most of the cost, so eight sentences take as long as two."""
        sources = [self.encode(prompt.text) for prompt in prompts]
        prefixes = [self._target_prefix + self.encode_target(prompt.prefix) for prompt in prompts]
        beam_size = _SEARCH_BEAM if search else self._beam_size
        results = self._model.translate_batch(
            sources,
            target_prefix=prefixes if any(prefixes) else None,
            max_batch_size=_BATCH,
            beam_size=beam_size,
            num_hypotheses=beam_size if self._waits_for_best_beam else 1,
            length_penalty=0 if self._waits_for_best_beam else 1,
            max_decoding_length=min(3 * max(map(len, sources)) + 8, _MOST_TOKENS),
            no_repeat_ngram_size=4 if search else 0,
            return_scores=True,
        )
        drafts = []
        for prompt, prefix, result in zip(prompts, prefixes, results, strict=True):
            score, tokens = self._best(result)
            is_confident = score > CONFIDENT and not prompt.prefix
            support = math.inf if is_confident else self._support(prompt, tokens)
            drafts.append(Draft(self._text(prompt, tokens[len(prefix) :]), support))
        return drafts

    def _best(self, result: Any) -> tuple[float, list[str]]:
        """Return the best hypothesis, behind its log probability for each token."""
        scored = list(zip(result.scores, result.hypotheses, strict=True))
        if self._waits_for_best_beam:
            scored = [(total / (len(tokens) + 1), tokens) for total, tokens in scored]
        return max(scored)

    def _text(self, prompt: Prompt, tokens: list[str]) -> str:
        """A word that has been spoken cannot grow, so what the model adds to it is dropped."""
        if not prompt.prefix:
            return self.decode(tokens).strip()
        front = front_end(self._target)
        while front.spaced and tokens and tokens[0][0].isalnum():
            tokens = tokens[1:]
        rest = self.decode(tokens).strip()
        starts_word = bool(tokens) and tokens[0].startswith("▁")
        return front.join([prompt.prefix, rest]) if starts_word else prompt.prefix + rest

    def _support(self, prompt: Prompt, tokens: list[str]) -> float:
        sources = [self.encode(prompt.text), self.encode(prompt.blank)]
        scores = self._model.score_batch(sources, [tokens, tokens])
        own, blank = (statistics.fmean(s.log_probs[len(self._target_prefix) :]) for s in scores)
        return math.inf if own > CONFIDENT else 2 * own - blank


class SentencePieceModel(Seq2Seq):
    """A model whose tokenizer comes from transformers, and may be told a language by a token."""

    _waits_for_best_beam = True

    def __init__(self, model: Converted, source: str, target: str, beam_size: int) -> None:
        from s2st.models.conversion.specs import load_tokenizer  # slow to import

        super().__init__(model, source, target, beam_size)
        self._tokenizer = load_tokenizer(model.folder / "tokenizer", model.kind)
        self._source_prefix: list[str] = []

    def encode(self, sentence: str) -> list[str]:
        ids = self._tokenizer.encode(sentence, add_special_tokens=False)
        tokens = self._tokenizer.convert_ids_to_tokens(ids)
        return [*self._source_prefix, *tokens, self._tokenizer.eos_token]

    def encode_target(self, text: str) -> list[str]:
        ids = self._tokenizer(text_target=text, add_special_tokens=False)["input_ids"]
        return list(self._tokenizer.convert_ids_to_tokens(ids))

    def decode(self, tokens: list[str]) -> str:
        ids = self._tokenizer.convert_tokens_to_ids(tokens)
        return str(self._tokenizer.decode(ids, skip_special_tokens=True))

    def pieces(self, word: str) -> int:
        ids = self._tokenizer.encode(word, add_special_tokens=False)
        return 0 if self._tokenizer.unk_token_id in ids else len(ids)
