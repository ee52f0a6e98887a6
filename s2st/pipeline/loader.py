"""From `Options` to models. Files, batches and live sessions all load through here."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace

from s2st.adaptation import library
from s2st.adaptation.adapter import up_to_date
from s2st.adaptation.library import VoiceChoice
from s2st.adaptation.methods import method_named
from s2st.adaptation.voice import Voice
from s2st.asr.policy import Recognisers
from s2st.models.device import choose_device
from s2st.models.loaded import LoadedModels
from s2st.models.options import USUAL_MAPPING, Options
from s2st.mt.glossary import Glossary
from s2st.mt.protocol import Use
from s2st.mt.registry import load_translator
from s2st.mt.translator import Translator
from s2st.pipeline.learning.learner import Learner
from s2st.tts.protocol import Engine, tuned_for
from s2st.tts.registry import for_engine, load_engine

log = logging.getLogger(__name__)


def ready_voice(
    choice: VoiceChoice | None,
    language: str,
    mapping: str = USUAL_MAPPING,
    prepare: Callable[[Voice], Voice] | None = None,
) -> Voice | None:
    """Return the chosen voice, fit to speak with today's models, or None for the average voice."""
    maps_data = mapping == USUAL_MAPPING

    def renew(voice: Voice) -> Voice:
        voice = up_to_date(voice, language if maps_data else voice.language)
        return prepare(voice) if prepare else voice

    voice = library.renewed(choice, renew)
    return replace(voice, mapped=()) if voice and not maps_data else voice


class Loader:
    """Loads each model when it is first asked for. Any number of threads may share it.

    The weights belong to `loaded`, which loaders with other options may share.
    """

    def __init__(
        self, options: Options, live: bool = False, loaded: LoadedModels | None = None
    ) -> None:
        self.options, self.loaded = options, loaded or LoadedModels()
        self.device = choose_device(options.device)
        self.method = method_named(options.method)
        self.glossary = Glossary.read(options.glossary) if options.glossary else Glossary()
        self.recognisers = Recognisers(options.asr, live, self.device, self.loaded)
        self._use = Use(self.loaded, live, self.device)
        self._ready = LoadedModels()  # the same models, as these options set them up

    def unload(self) -> None:
        self._ready.clear()
        self.loaded.clear()

    def translator(self, source: str, target: str) -> Translator:
        def load() -> Translator:
            plain = load_translator(source, target, self.options.mt, self._use)
            if self.glossary.rows and source != target and not self.glossary.pairs(source, target):
                log.warning("The glossary has no terms from '%s' to '%s'.", source, target)
            return plain.with_glossary(self.glossary)

        return self._ready.once((source, target), load)

    def engine(self, name: str | None = None) -> Engine:
        """Return the chosen engine, or the named one with those of the options that it takes."""
        is_chosen = name is None or name == self.options.engine
        options = self.options if is_chosen else for_engine(str(name), self.options)
        return self._ready.once(options.engine, lambda: load_engine(options, self.loaded))

    def learner(self, targets: Iterable[str] | None = None) -> Learner:
        return Learner(targets, self.method)

    def voice(
        self, choice: VoiceChoice | None, language: str, engine: str | None = None
    ) -> Voice | None:
        mapping = self.options.mapping
        return ready_voice(choice, language, mapping, lambda voice: self.prepared(voice, engine))

    def prepared(self, voice: Voice, engine: str | None = None) -> Voice:
        """Let the engine learn what it needs of a voice. That may take seconds, the first time."""
        return tuned_for(self.engine(engine), voice)
