"""The one hook by which a language brings prosody models of its own."""

import pkgutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from s2st.adaptation.example import Example
from s2st.adaptation.voice import OwnProsody, Voice
from s2st.audio.frames import Frames
from s2st.text.phonetics.contexts import Word

BY_HSMMS = "hsmm"  # the choice of --prosody that every language has


class ProsodyHook(Protocol):
    """`model` is a choice of --prosody, and `words` are one sentence."""

    def learn(self, examples: Iterable[Example]) -> OwnProsody: ...

    def fits(self, own: OwnProsody) -> bool:
        """Say whether it was learnt against today's model."""

    def frames(self, model: str, words: Sequence[Word], voice: Voice | None, rate: float) -> Frames:
        """Return the HSMMs' frames, with the model's timing, pitch and energy."""

    def breaks(
        self, model: str, words: Sequence[Word], voice: Voice | None, rate: float
    ) -> list[str]:
        """Return the name of the break after each syllable."""


@dataclass(frozen=True)
class _Entry:
    hook: str
    models: tuple[str, ...]  # the default first


_LANGUAGES = {"zh": _Entry("s2st.mandarin.hook:HOOK", ("hierarchical", "stem-ml"))}
PROSODIES = (BY_HSMMS, *(model for entry in _LANGUAGES.values() for model in entry.models))


def prosody_hook(language: str) -> ProsodyHook | None:
    entry = _LANGUAGES.get(language)
    return pkgutil.resolve_name(entry.hook) if entry else None


def languages_with(model: str | None) -> tuple[str, ...]:
    return tuple(code for code, entry in _LANGUAGES.items() if model in entry.models)


def model_for(language: str, choice: str | None) -> str:
    """Return the prosody model that speaks a language, given --prosody."""
    if language not in _LANGUAGES:
        return BY_HSMMS
    return choice or _LANGUAGES[language].models[0]


def own_prosody(language: str, examples: Iterable[Example]) -> OwnProsody | None:
    hook = prosody_hook(language)
    return hook.learn(examples) if hook else None
