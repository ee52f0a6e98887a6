"""The models that all live sessions share, each loaded once."""

import functools
import logging

import numpy as np
import soxr

from s2st.adaptation.state_map import state_map
from s2st.audio.endpoint import Utterance
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.errors import S2stError
from s2st.hsmm import catalogue
from s2st.live.runtime.workers import Workers
from s2st.models.loaded import LoadedModels
from s2st.models.options import Options
from s2st.mt.registry import back_end_of, routes
from s2st.mt.translator import Passage
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.heard import Heard
from s2st.text.frontend import front_end
from s2st.tts.registry import BUILT_IN, check_language, choose_engine, entry

log = logging.getLogger(__name__)

_LIKELIEST_SOURCE = "en"


class Models(Loader):
    """The operator chooses the models. A session can choose only languages and an engine."""

    def __init__(self, options: Options, loaded: LoadedModels | None = None) -> None:
        super().__init__(choose_engine(options), True, loaded)
        self.workers = Workers()

    def close(self) -> None:
        self.workers.close()

    def check_speaks(self, engine: str | None, language: str) -> None:
        self.engine(engine)
        check_language(language, Options(engine or self.options.engine))

    def usual_target(self, otherwise: str = "en") -> str:
        """Return the language of a session that names none: one that the engine speaks."""
        return (entry(self.options.engine).languages or (otherwise,))[0]

    def prepare(self, source: str | None, target: str, hurried: bool = True) -> None:
        """Load what a direction needs. With no `source`, that is only what speaks."""
        for language in filter(None, (target, source)):
            self._ready.once(("text", language), functools.partial(front_end(language).words, "1"))
        if source is not None:
            self.recognisers.for_speech(source, hurried=hurried)
            self.translator(source, target)
            self._ready.once(("maps", source, target), lambda: _map_states(source, target))

    def warm_up_at_hand(self, target: str) -> None:
        """Warm up from English to `target`, and back if that translator is on disk.

        Other directions load when first used. One that fails is reported, and the others serve.
        """
        self.engine()  # its faults are the operator's to mend
        back = routes(target, _LIKELIEST_SOURCE, self.options.mt)
        try:
            self.warm_up(_LIKELIEST_SOURCE, target)
            if back and back_end_of(back[0]).is_on_disk(back[0]):
                self.prepare(target, _LIKELIEST_SOURCE)
        except S2stError as error:
            language = self.usual_target(_LIKELIEST_SOURCE)
            self.warm_up(language, language)
            log.warning("%s", error)

    def warm_up(self, source: str, target: str) -> None:
        """Run a sentence through every stage, so that no session waits for loading or compiling."""
        self.prepare(source, target)
        text = (front_end(source).probe or ("1, 2, 3, 4.",))[0]
        sound = np.concatenate(list(self.engine(BUILT_IN).speak(text, source, None)))
        samples = soxr.resample(sound, OUTPUT_RATE, SAMPLE_RATE)
        speech = Utterance(samples)
        self.recognisers.for_speech(source, hurried=True).transcribe([speech], source)
        (results,) = self.translator(source, target).translate([Passage(text, samples)])
        learner = self.learner([target])
        learner.add(Heard.known(speech, text, source))
        list(self.engine().speak(results[0].text or "1.", target, learner.voice()))


def _map_states(source: str, target: str) -> None:
    pair = catalogue.average_voice(source), catalogue.average_voice(target)
    state_map(*pair)
    state_map(*pair[::-1])
