"""Answering a transcriber's `Read`: the echo, the language, the words, and what they leave out."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

from s2st.asr import coverage
from s2st.asr.protocol import Continuation, Recogniser, Stream, TellsLanguages, Transcript, Window
from s2st.audio.endpoint import LEAST_VOICED_SECONDS, Utterance, voiced_seconds
from s2st.errors import S2stError
from s2st.hsmm import catalogue
from s2st.live.events import Notice, failure
from s2st.live.recognition.echo import EchoGuard
from s2st.live.recognition.transcriber import Hypothesis, Read
from s2st.live.runtime.models import Models
from s2st.pipeline.stages.language_choice import (
    choose_language,
    is_unsure,
    language_name,
    likeliest_known,
)
from s2st.pipeline.stages.recognition import in_usual_script

_LEAST_CONFIDENCE = 0.3  # below this, a transcript is what the recogniser dreamt up over noise
_LEAST_GUESS_CONFIDENCE = 0.4  # for the first guess at a sentence, which can wait for more
_LEAST_GUESSED_SECONDS = 1.2  # of a window, for a guess at its language
_LEAST_CHECKED_SECONDS = 1.5  # of a window, for a warning that it is in another language
_SHORT_ANSWER_SECONDS = 1.5
_LEAST_SHORT_CONFIDENCE = 0.2  # one word has no neighbours to make it likely


def _is_short_answer(window: Window) -> bool:
    is_alone = window.is_whole and not window.committed
    is_short = window.sound.seconds < _SHORT_ANSWER_SECONDS
    return is_alone and is_short and voiced_seconds(window.sound.samples) >= LEAST_VOICED_SECONDS


def _short_answer(heard: Transcript, window: Window) -> coverage.Account[Continuation]:
    """Take what was heard in the window as in a clip of a file, which is read with more care."""
    words = coverage.carried(heard.words, window.sound)
    if words and heard.confidence >= _LEAST_SHORT_CONFIDENCE:
        return coverage.Account(Continuation(words, heard.confidence))
    return coverage.Account(Continuation(), ((window.sound.start, window.sound.end),))


class Hypotheses:
    """`read` blocks, and may run on two threads at once."""

    def __init__(
        self, models: Models, echo: EchoGuard, had_echo: Callable[[float, float], bool]
    ) -> None:
        """`had_echo` tells whether one was cancelled between two times of the input."""
        self._recognisers, self._echo, self._had_echo = models.recognisers, echo, had_echo
        self._stream: tuple[object, Stream] | None = None  # with what it was made for
        self._lock = threading.Lock()
        self._has_stepped_down = self._could_step_down = False

    def step_down(self) -> bool:
        """Go on with the quick recogniser. Return whether that is a change."""
        is_change = self._could_step_down and not self._has_stepped_down
        self._has_stepped_down |= is_change
        return is_change

    def read(self, read: Read) -> Hypothesis:
        try:
            return self._read(read)
        except Exception as error:
            return Hypothesis(read, trouble=failure(error))

    def _read(self, read: Read) -> Hypothesis:
        window = read.window
        sound, has_echo = self._echo.muted(window.sound, window.open_from)
        is_undecided = not (read.settings.spoken or window.committed or window.is_whole)
        is_all_echo = has_echo and not sound.speech_seconds(window.open_from, sound.end)
        if is_all_echo or (is_undecided and sound.seconds < _LEAST_GUESSED_SECONDS):
            return Hypothesis(read)
        language, notice = self._language(read, sound)
        account = self._words(read, replace(window, sound=sound), language)
        found = replace(account.result, words=in_usual_script(account.result.words, language))
        open_seconds = sound.end - window.open_from
        has_echo |= self._had_echo(read.heard_until - open_seconds, read.heard_until)
        return Hypothesis(read, found, language, has_echo, notice, account.unheard)

    def _words(self, read: Read, window: Window, language: str) -> coverage.Account[Continuation]:
        recogniser, hints = self._recogniser(read, language), read.settings.glossary.terms(language)
        self._could_step_down = recogniser != self._recognisers.for_speech(language, hurried=True)
        found = self._stream_of(recogniser, language, hints).feed(window)
        is_guess = not (window.is_whole or window.committed)
        if found.confidence < (_LEAST_GUESS_CONFIDENCE if is_guess else _LEAST_CONFIDENCE):
            found = Continuation(is_draft=found.is_draft)
        if not (found.words or found.is_draft) and _is_short_answer(window):
            return _short_answer(recogniser.transcribe([window.sound], language, hints)[0], window)
        if found.is_draft:  # its times are guesses, and a last reading will follow
            return coverage.Account(found)
        if not window.is_whole:  # no word beyond a gap is committed until that has been heard
            words = coverage.carried(found.words, window.sound)
            gap = min(
                coverage.gaps(words, window.sound, window.open_from), default=(window.sound.end,)
            )
            return coverage.Account(
                replace(found, words=tuple(w for w in words if w.start < gap[0]))
            )

        def heard_alone(part: Utterance) -> Continuation:
            committed = window.committed if part.start == window.sound.start else ()
            return recogniser.stream(language, hints).feed(Window(part, committed, True, True))

        return coverage.account_for(found, window.sound, heard_alone, window.open_from)

    def _recogniser(self, read: Read, language: str) -> Recogniser:
        hurried = read.settings.pace.is_hurried or self._has_stepped_down
        return self._recognisers.for_speech(language, hurried=hurried)

    def _stream_of(self, recogniser: Recogniser, language: str, hints: Sequence[str]) -> Stream:
        with self._lock:
            purpose = (recogniser, language, hints)
            if self._stream is None or self._stream[0] != purpose:
                self._stream = purpose, recogniser.stream(language, hints)
            return self._stream[1]

    def _language(self, read: Read, sound: Utterance) -> tuple[str, Notice | None]:
        """Decide the language at the start of each sentence, by the rule that files follow."""
        settings, known = read.settings, catalogue.languages()
        if read.window.committed and read.language:
            return read.language, None
        if settings.spoken:
            return settings.spoken, self._mismatch(read, sound, settings.spoken)
        if read.language is None or settings.pair:
            return self._first_language(sound, settings.pair)
        recogniser = self._recogniser(read, read.language)
        if not (isinstance(recogniser, TellsLanguages) or read.window.is_whole):
            return read.language, None
        detector = (
            recogniser if isinstance(recogniser, TellsLanguages) else self._recognisers.detector()
        )
        language = choose_language(
            detector.languages(sound.samples), read.language, sound.seconds, known
        )
        if language not in known:
            raise S2stError(
                f"Some speech sounds like {language_name(language)}, which s2st cannot translate. "
                "If that is wrong, name the language."
            )
        return language, None

    def _first_language(self, sound: Utterance, pair: Sequence[str]) -> tuple[str, Notice | None]:
        chances = self._recognisers.detector().languages(sound.samples)
        language, chance = likeliest_known(chances, pair or catalogue.languages(), bool(pair))
        if pair or not is_unsure(chance, sound.seconds):
            return language, None
        message = f"The language is unsure, and is taken for {language_name(language)}."
        return language, Notice("language_unsure", f"{message} If that is wrong, name it.")

    def _mismatch(self, read: Read, sound: Utterance, named: str) -> Notice | None:
        recogniser = self._recogniser(read, named)
        if not isinstance(recogniser, TellsLanguages) or sound.seconds < _LEAST_CHECKED_SECONDS:
            return None
        probabilities = recogniser.languages(sound.samples)
        heard = choose_language(probabilities, named, sound.seconds, catalogue.languages())
        if heard == named:
            return None
        return Notice(
            "other_language",
            f"Some speech sounds like {language_name(heard)}, and was taken as "
            f"{language_name(named)}. Name no language to have each sentence's detected.",
        )
