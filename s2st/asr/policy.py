"""Which recogniser hears what. Every rule of that choice is here."""

import logging
import time
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from s2st.asr.protocol import ListsAlternatives, Recogniser, TellsLanguages
from s2st.asr.registry import back_end_of
from s2st.audio.frames import SAMPLE_RATE
from s2st.errors import S2stError
from s2st.models.device import CPU, Device
from s2st.models.loaded import LoadedModels
from s2st.support.machine import cores

log = logging.getLogger(__name__)

_LIGHT, _CAREFUL = "base", "small"  # the second makes half the errors in noise
_LIGHT_IS_ENOUGH = ("en",)  # if the speech is clean
# The default on a GPU with this much memory free, which leaves room for a translator and a voice.
_GPU_DEFAULTS = ((6 * 2**30, "large-v3-turbo"), (3 * 2**30, _CAREFUL))
# Live, a machine has time for care if the light one hears this much sound this quickly.
_PROBE_SECONDS, _QUICK_SECONDS = 8, 0.9


@dataclass(frozen=True)
class Recognisers:
    choice: str | None = None  # the user's, which overrides every rule
    live: bool = False
    device: Device = CPU
    loaded: LoadedModels = field(default_factory=LoadedModels)

    def for_speech(
        self, language: str, is_noisy: bool = False, hurried: bool = False
    ) -> Recogniser:
        """A live session is `hurried` if delay matters more to it than errors."""
        names = self._names(language, is_noisy, hurried)
        key = ("recogniser", names, language, self.live, self.device)
        return self.loaded.once(key, lambda: self._first_at_hand(names, language))

    def detector(self, language: str = "en") -> TellsLanguages:
        """Return the user's choice for a language if it can tell languages, or else our own."""
        chosen = self._load(self.choice or _LIGHT, language)
        if isinstance(chosen, TellsLanguages):
            return chosen
        return cast(TellsLanguages, self._load(_LIGHT, language))

    def for_alternatives(self, language: str) -> ListsAlternatives | None:
        recogniser = self.for_speech(language)
        return recogniser if isinstance(recogniser, ListsAlternatives) else None

    def install(self, language: str) -> None:
        """Fetch all that any rule may choose for a language."""
        for name in self._names(language, is_noisy=True, hurried=False):
            back_end_of(name).install(name, language)
        if self.choice:
            self.detector(language)

    def _names(self, language: str, is_noisy: bool, hurried: bool) -> tuple[str, ...]:
        """Return the first choice, and then what stands in if that cannot be had."""
        if self.choice:
            return (self.choice,)
        names = [name for least, name in _GPU_DEFAULTS if self.device.free_bytes >= least][:1]
        needs_care = is_noisy or language not in _LIGHT_IS_ENOUGH
        if needs_care and not (self.live and (hurried or not self._has_time_for_care())):
            names.append(_CAREFUL)
        return tuple(dict.fromkeys([*names, _LIGHT]))

    def _first_at_hand(self, names: tuple[str, ...], language: str) -> Recogniser:
        for name in names[:-1]:
            try:
                return self._load(name, language)
            except S2stError as error:
                log.warning("%s Until then, a smaller recogniser is used.", error)
        return self._load(names[-1], language)

    def _load(self, name: str, language: str) -> Recogniser:
        return back_end_of(name).load(name, language, self.live, self.device, self.loaded)

    def _has_time_for_care(self) -> bool:
        def seconds_taken(level: float) -> float:
            detector, began = self.detector(), time.monotonic()
            detector.languages(np.full(_PROBE_SECONDS * SAMPLE_RATE, level, np.float32))
            return time.monotonic() - began

        def probe() -> bool:  # the first try may be slow for being the first
            return any(seconds_taken(level) <= _QUICK_SECONDS for level in (0.0, 0.1))

        return cores() > 1 and self.loaded.once(("has time", self.device), probe)
