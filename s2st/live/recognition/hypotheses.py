"""Answering a transcriber's `Read`: the echo, the language, and then the words."""

import logging
import threading

from s2st.asr.protocol import Continuation, Follower, Recogniser
from s2st.asr.registry import language_name
from s2st.audio.frames import SAMPLE_RATE
from s2st.errors import S2stError, whereabouts
from s2st.hsmm import catalogue
from s2st.live.events import Failed, Notice
from s2st.live.recognition.echo import EchoGuard
from s2st.live.recognition.transcriber import Hypothesis, Read
from s2st.live.runtime.models import Models
from s2st.pipeline.stages.language_choice import choose_language

log = logging.getLogger(__name__)

_LEAST_CONFIDENCE = 0.3  # below this, a transcript is what the recogniser dreamt up over noise
_LEAST_GUESS_CONFIDENCE = 0.4  # for the first guess at a sentence, which can wait for more
_LEAST_GUESSED_SECONDS = 1.2  # of a window, for a guess at its language
_LEAST_CHECKED_SECONDS = 1.5  # of a window, for a warning that it is in another language


def failure(error: Exception) -> Failed:
    """Return what a client is told of an error. The log never gets its message: it may quote."""
    if isinstance(error, S2stError):
        return Failed(str(error))
    log.error("An utterance failed with %s.", whereabouts(error))
    return Failed("The server failed on this utterance. Say it again.")


class Recognition:
    """`read` blocks, and may run on two threads at once."""

    def __init__(self, models: Models, echo: EchoGuard | None = None) -> None:
        self._models, self._echo = models, echo or EchoGuard()
        self._follower: tuple[object, Follower] | None = None  # with what it was made for
        self._lock = threading.Lock()
        self._has_stepped_down = False
        self._uses_larger = False

    def step_down(self) -> bool:
        """Go on with the quick recogniser. Return whether that is a change."""
        is_change = self._uses_larger and not self._has_stepped_down
        self._has_stepped_down |= is_change
        return is_change

    def read(self, read: Read) -> Hypothesis:
        try:
            return self._read(read)
        except Exception as error:
            return Hypothesis(read, trouble=failure(error))

    def _read(self, read: Read) -> Hypothesis:
        window = read.window
        known_seconds = window.known[-1].end - window.start if window.known else 0
        new = window.samples[max(round(known_seconds * SAMPLE_RATE), 0) :]
        has_echo, is_all_echo = self._echo.judge(new, SAMPLE_RATE)
        is_undecided = not (read.settings.spoken or window.known or window.is_whole)
        if is_all_echo or (is_undecided and window.seconds < _LEAST_GUESSED_SECONDS):
            return Hypothesis(read)
        language, notice = self._language(read)
        continuation = self._follow(read, language).read(window)
        least = _LEAST_CONFIDENCE if window.is_whole or window.known else _LEAST_GUESS_CONFIDENCE
        if continuation.confidence < least:
            continuation = Continuation(is_draft=continuation.is_draft)
        return Hypothesis(read, continuation, language, has_echo, notice)

    def _recogniser(self, read: Read, language: str) -> Recogniser:
        wants_larger = read.settings.pace.wants_larger_recogniser and not self._has_stepped_down
        return self._models.live_recogniser(language, wants_larger)

    def _follow(self, read: Read, language: str) -> Follower:
        recogniser, glossary = self._recogniser(read, language), read.settings.glossary
        self._uses_larger = recogniser != self._models.recogniser(language)
        with self._lock:
            purpose = (recogniser, language, glossary)
            if self._follower is None or self._follower[0] != purpose:
                self._follower = purpose, recogniser.follow(language, glossary.terms(language))
            return self._follower[1]

    def _language(self, read: Read) -> tuple[str, Notice | None]:
        """Decide the language at the start of each sentence, by the rule that files follow."""
        window, settings, known = read.window, read.settings, catalogue.languages()
        if window.known and read.language:
            return read.language, None
        if settings.spoken:
            return settings.spoken, self._mismatch(read, settings.spoken)
        if read.language is None or settings.pair:
            return self._models.first_language(window.samples, settings.pair), None
        recogniser = self._recogniser(read, read.language)
        if not (recogniser.tells_languages or window.is_whole):
            return read.language, None
        probabilities = recogniser.languages(window.samples)
        language = choose_language(probabilities, read.language, window.seconds, known)
        if language not in known:
            raise S2stError(
                f"Some speech sounds like {language_name(language)}, which s2st cannot translate. "
                "If that is wrong, name the language."
            )
        return language, None

    def _mismatch(self, read: Read, named: str) -> Notice | None:
        window, recogniser = read.window, self._recogniser(read, named)
        if not recogniser.tells_languages or window.seconds < _LEAST_CHECKED_SECONDS:
            return None
        probabilities = recogniser.languages(window.samples)
        heard = choose_language(probabilities, named, window.seconds, catalogue.languages())
        if heard == named:
            return None
        return Notice(
            "other_language",
            f"Some speech sounds like {language_name(heard)}, and was taken as "
            f"{language_name(named)}. Name no language to have each sentence's detected.",
        )
