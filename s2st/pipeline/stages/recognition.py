"""Transcribing a recording whose speaker may change language from one sentence to the next."""

import itertools
import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

from s2st.asr.coverage import account_for
from s2st.asr.policy import Recognisers
from s2st.asr.protocol import Recogniser, TimedWord, Transcript
from s2st.audio.endpoint import Utterance, is_noisy
from s2st.hsmm import catalogue
from s2st.mt.glossary import Glossary
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.language_choice import choose_language, language_name
from s2st.pipeline.stages.reading_ahead import read_ahead
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end

log = logging.getLogger(__name__)

# A reading this good shows that what seemed a language that we lack was only an accent.
_CLEAR_CONFIDENCE = 0.75
_MOST_WARNINGS = 5  # of one kind

Warn = Callable[[str], None]


def stretch(start: float, end: float) -> str:
    return f"from {start:.1f} to {end:.1f} s"


class FewWarnings:
    """Passes on the first few warnings of a kind, and at the end how many more there were."""

    def __init__(self, warn: Warn, more: str) -> None:
        self._warn, self._more, self._count = warn, more, 0

    def __call__(self, message: str) -> None:
        self._count += 1
        if self._count <= _MOST_WARNINGS:
            self._warn(message)

    def close(self) -> None:
        if self._count > _MOST_WARNINGS:
            self._warn(f"{self._count - _MOST_WARNINGS} more {self._more}.")


def in_usual_script(words: Iterable[TimedWord], language: str) -> tuple[TimedWord, ...]:
    usual = front_end(language).in_usual_script
    return tuple(replace(word, text=usual(word.text)) for word in words)


@dataclass(frozen=True)
class Recognition:
    recognisers: Recognisers
    glossary: Glossary = field(default_factory=Glossary)
    warn: Warn = log.warning

    def _recogniser(self, utterance: Utterance, language: str) -> Recogniser:
        return self.recognisers.for_speech(language, is_noisy(utterance.samples))

    def _read(self, utterance: Utterance, language: str) -> Transcript:
        hints = self.glossary.terms(language)
        return self._recogniser(utterance, language).transcribe([utterance], language, hints)[0]

    def transcript(self, samples: Floats, language: str) -> Transcript:
        """Recognise (n,) samples at 16 kHz, with the glossary's terms as hints."""
        read = self._read(Utterance(samples), language)
        return replace(read, text=front_end(language).in_usual_script(read.text))

    def follow(self, speech: Iterable[Utterance], language: str, is_fixed: bool) -> Iterator[Heard]:
        """Yield all the speech, with its words or as unheard, starting out in `language`.

        If that `is_fixed`, speech in another gets a warning and a transcript that is not trusted.
        """
        expected, warn = language, FewWarnings(self.warn, "stretches sound like another language")
        hints = self.glossary.terms(expected)
        for utterance, first in read_ahead(
            speech, expected, hints, lambda each: self._recogniser(each, expected)
        ):
            readings = {expected: first}
            found = self._language_of(utterance, language, is_fixed, readings)
            is_followed = found == language or (not is_fixed and found in catalogue.languages())
            heard_as = found if is_followed else language
            transcript = readings.get(heard_as) or self._read(utterance, heard_as)
            is_accent = (
                found not in catalogue.languages() and transcript.confidence >= _CLEAR_CONFIDENCE
            )
            if is_followed or is_accent or not transcript.text:
                language = heard_as if transcript.text else language
                yield from self._accounted(Heard(utterance, transcript, heard_as))
                continue
            warn(_foreign(utterance, found, language, is_fixed))
            yield Heard(
                utterance, transcript if is_fixed else Transcript(""), language, is_foreign=True
            )
        warn.close()

    def _accounted(self, heard: Heard) -> Iterator[Heard]:
        """Yield an utterance with all its speech accounted for, in parts if need be."""
        sound, language, front = heard.utterance, heard.language, front_end(heard.language)
        account = account_for(heard.transcript, sound, lambda part: self._read(part, language))
        result = account.result
        is_mended = result.words != heard.transcript.words
        text = front.join(word.text for word in result.words) if is_mended else result.text
        words = in_usual_script(result.words, language)
        heard = replace(
            heard, transcript=replace(result, text=front.in_usual_script(text), words=words)
        )
        edges = [sound.start, *itertools.chain(*account.unheard), sound.end]
        parts = itertools.starmap(heard.between, itertools.pairwise(edges))
        for number, part in enumerate(parts if account.unheard else [heard]):
            if part.utterance.seconds and (part.text or number % 2):
                yield part

    def _language_of(
        self, utterance: Utterance, before: str, is_fixed: bool, readings: dict[str, Transcript]
    ) -> str:
        """`readings` holds what some languages' recognisers have made of it, and gains more."""

        def opinion(language: str) -> str:
            if language not in readings:
                readings[language] = self._read(utterance, language)
            chances = readings[language].languages
            return choose_language(chances, before, utterance.seconds, catalogue.languages())

        found = opinion(before)
        if is_fixed or found == before or found not in catalogue.languages():
            return found
        return opinion(found)  # that recogniser may be a larger one, and must agree


def _foreign(utterance: Utterance, found: str, language: str, is_fixed: bool) -> str:
    where = stretch(utterance.onset, utterance.end)
    sounds = f"The speech {where} sounds like {language_name(found)}"
    if found not in catalogue.languages():
        fate = f"It was taken for {language_name(language)}" if is_fixed else "It is left out"
        return f"{sounds}, which s2st does not have. {fate}."
    return f"{sounds}, but was taken for {language_name(language)}."
