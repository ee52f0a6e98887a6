"""What a translator's back end offers, and what comes of it."""

import enum
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, Self, runtime_checkable

from s2st.errors import S2stError
from s2st.models.device import CPU, Device
from s2st.models.loaded import LoadedModels
from s2st.support.arrays import Floats

PIVOT = "en"  # where the two legs of an indirect route meet
MAX_SPEECH_SECONDS = 30  # that a `SpeechTranslator` takes at once

Pairs = tuple[tuple[str, str], ...]  # of source and translation


class Status(enum.StrEnum):
    TRANSLATED = "translated"
    UNTRANSLATED = "untranslated"  # there is no route, or nothing passed the check
    UNHEARD = "unheard"  # there is speech, but no words to translate


@dataclass(frozen=True)
class Result:
    source: str
    text: str = ""
    status: Status = Status.TRANSLATED

    @staticmethod
    def of(source: str, text: str | None) -> "Result":
        """None stands for a failure."""
        return Result(source, "", Status.UNTRANSLATED) if text is None else Result(source, text)

    @property
    def has_failed(self) -> bool:
        return self.status is not Status.TRANSLATED


class Unavailable(S2stError):
    """A translator does not answer now, and may later."""


class WrongDirection(S2stError):
    """A model works, but not in this direction."""


class TextTranslator(Protocol):
    """A model behind the check. Any number of threads may share it."""

    @property
    def takes_instructions(self) -> bool:
        """If so, it does better for knowing the `earlier` sentences."""

    def with_terms(self, terms: Mapping[str, str]) -> Self: ...

    def translate(self, sentences: Sequence[str], earlier: Pairs = ()) -> list[Result]: ...

    def continuation(self, source: str, spoken: str, earlier: Pairs = ()) -> Result:
        """Return what follows `spoken` in the translation of one sentence, or of its start."""


@runtime_checkable
class SpeechTranslator(Protocol):
    def with_terms(self, terms: Mapping[str, str]) -> Self: ...

    def translate_speech(self, samples: Floats, transcript: str) -> Result:
        """Take (n,) samples at 16 kHz. The answer is checked against any `transcript`."""


@dataclass(frozen=True)
class Use:
    """What a translator is loaded for."""

    loaded: LoadedModels
    live: bool = False
    device: Device = CPU
    has_reserve: bool = False  # so a server that is not up yet may be kept

    @property
    def beam_size(self) -> int:
        return 1 if self.live else 2


@dataclass(frozen=True)
class Prompt:
    text: str
    prefix: str = ""  # with which the translation must start
    blank: str = ""  # what `text` would be with nothing to translate
    # Only a model that takes instructions reads these pairs of source and translation.
    terms: Pairs = ()
    earlier: Pairs = ()


@dataclass(frozen=True)
class Draft:
    """`support` is 2 log p(text | source) − log p(text | blank), in nats a token.

    It is high if the model is sure of the text, and the source is what makes it so.
    """

    text: str
    support: float = math.inf


class TextModel(Hashable, Protocol):
    def translate(self, prompts: Sequence[Prompt], search: bool = False) -> list[Draft]:
        """With `search`, take more care and repeat nothing."""

    def pieces(self, word: str) -> int:
        """Count a source word's tokens, or return 0 if some letter has none."""
