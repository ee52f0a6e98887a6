"""The models that all live sessions share, each loaded once."""

import functools
import logging
import time
from collections.abc import Sequence

import numpy as np
import soxr

from s2st.adaptation.state_map import state_map
from s2st.asr.protocol import Recogniser, transcribe
from s2st.asr.registry import LIVE_SIZE, language_detector, likeliest_known
from s2st.audio.endpoint import VoiceDetector
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.errors import S2stError
from s2st.hsmm import catalogue
from s2st.live.runtime.workers import Workers
from s2st.models.conversion.cache import on_disk
from s2st.models.options import Options
from s2st.mt.table import routes
from s2st.pipeline.loader import Loader
from s2st.separation.cleaning import cleaned
from s2st.support.arrays import Floats
from s2st.support.machine import cores
from s2st.text.frontend import front_end
from s2st.tts.registry import BUILT_IN, check_language, choose_engine, entry

log = logging.getLogger(__name__)

_LIKELIEST_SOURCE = "en"
# A larger recogniser is used on two cores or more, if `base` hears this much sound this quickly.
_PROBE_SECONDS, _QUICK_SECONDS = 8, 0.9


class Models(Loader):
    """The operator chooses the models. A session can choose only languages and an engine."""

    def __init__(self, options: Options) -> None:
        super().__init__(choose_engine(options), live=True)
        self.workers = Workers()

    def close(self) -> None:
        self.workers.close()

    def check_speaks(self, engine: str | None, language: str) -> None:
        self.engine(engine)
        check_language(language, Options(engine or self.options.engine))

    def usual_target(self, otherwise: str = "en") -> str:
        """Return the language of a session that names none: one that the engine speaks."""
        return (entry(self.options.engine).languages or (otherwise,))[0]

    def live_recogniser(self, language: str, wants_larger: bool) -> Recogniser:
        """Return the chosen recogniser, or that of files if this machine has the time for it."""
        size = front_end(language).file_recogniser
        if self.options.asr or size == LIVE_SIZE or not wants_larger:
            return self.recogniser(language)
        return self._once(("live asr", language), lambda: self._larger(language, size))

    def _larger(self, language: str, size: str) -> Recogniser:
        try:
            if self._once(("is quick",), self._is_quick):
                return self.recogniser(language, name=size)
        except S2stError as error:
            log.warning("%s Using %s instead.", error, LIVE_SIZE)
        return self.recogniser(language)

    def _is_quick(self) -> bool:
        if cores() < 2:
            return False
        recogniser = self.recogniser(_LIKELIEST_SOURCE)
        for level in (0.0, 0.1):  # the first try may be slow for being the first
            began = time.monotonic()
            recogniser.languages(np.full(_PROBE_SECONDS * SAMPLE_RATE, level, np.float32))
            if time.monotonic() - began <= _QUICK_SECONDS:
                return True
        return False

    def first_language(self, samples: Floats, pair: Sequence[str] = ()) -> str:
        """Return the language of (n,) samples at 16 kHz, one of `pair` if given, with no bias."""
        detector = self._once(
            ("detector",), lambda: language_detector(self.options.asr, True, self.device)
        )
        known = pair or catalogue.languages()
        return likeliest_known(detector.languages(samples), known, certain=bool(pair))[0]

    def prepare(self, source: str | None, target: str, wants_larger: bool = False) -> None:
        """Load what a direction needs. With no `source`, that is only what speaks."""
        for language in filter(None, (target, source)):
            self._once(("text", language), functools.partial(front_end(language).words, "1"))
        if source is not None:
            self.live_recogniser(source, wants_larger)
            self.translator(source, target)
            pair = catalogue.average_voice(source), catalogue.average_voice(target)
            state_map(*pair)
            state_map(*pair[::-1])

    def warm_up_at_hand(self, target: str) -> None:
        """Warm up from English to `target`, and back if that translator is on disk.

        Other directions load when first used. One that fails is reported, and the others serve.
        """
        self.engine()  # its faults are the operator's to mend
        back = routes(target, _LIKELIEST_SOURCE, self.options.mt)
        try:
            self.warm_up(_LIKELIEST_SOURCE, target)
            if back and on_disk(back[0]):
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
        list(VoiceDetector().feed(samples))
        transcribe(self.recogniser(source), samples, source)
        translation = " ".join(self.translator(source, target).translate(text, samples))
        adapter = self.adapter(source, [target])
        adapter.add(cleaned(samples), text)
        list(self.engine().speak(translation, target, adapter.voice()))
