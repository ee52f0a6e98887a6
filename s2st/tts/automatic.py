"""The `auto` engine: `natural` where it can be had, and `hsmm` where it cannot."""

import logging
from collections.abc import Iterator

from s2st.adaptation.voice import Voice
from s2st.errors import S2stError
from s2st.hsmm.catalogue import SHIPPED, languages
from s2st.models.loaded import LoadedModels
from s2st.models.options import Options
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end
from s2st.tts.protocol import Engine, tuned_for
from s2st.tts.registry import BUILT_IN, PREFERRED, for_engine, load_engine

log = logging.getLogger(__name__)


def _is_shipped(language: str) -> bool:
    """Someone who has trained a language's average voice wants to hear it."""
    return SHIPPED in languages()[language].parents


class AutomaticEngine:
    def __init__(self, options: Options, loaded: LoadedModels) -> None:
        self._built_in = load_engine(for_engine(BUILT_IN, options), loaded)
        self._preferred: Engine = self._built_in
        try:
            self._preferred = load_engine(for_engine(PREFERRED, options), loaded)
        except S2stError as error:
            log.warning("%s Speaking with the %s engine instead.", error, BUILT_IN)

    @property
    def has_fallen_back(self) -> bool:
        return self._preferred is self._built_in

    def _for(self, language: str) -> Engine:
        return self._preferred if _is_shipped(language) else self._built_in

    def tuned(self, voice: Voice) -> Voice:
        return tuned_for(self._for(voice.model().language), voice)

    def speak(
        self, text: str, language: str, voice: Voice | None, rate: float = 1.0
    ) -> Iterator[Floats]:
        is_clearer = front_end(language).is_clearer_by_hsmm
        engine = self._built_in if is_clearer else self._for(language)
        return engine.speak(text, language, voice, rate)
