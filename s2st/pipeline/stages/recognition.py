"""Transcribing a recording whose speaker may change language from one sentence to the next."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from s2st.asr.protocol import FirstReading, Recogniser, Transcript, transcribe
from s2st.asr.registry import language_name
from s2st.audio.endpoint import Utterance, is_noisy
from s2st.hsmm import catalogue
from s2st.mt.glossary import Glossary
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.language_choice import choose_language
from s2st.pipeline.stages.reading_ahead import read_ahead
from s2st.support.arrays import Floats

log = logging.getLogger(__name__)

# A reading this good shows that what seemed a language that we lack was only an accent.
_CLEAR_CONFIDENCE = 0.75
_MOST_WARNINGS = 5

Warn = Callable[[str], None]


def stretch(start: float, end: float) -> str:
    return f"from {start:.1f} to {end:.1f} s"


@dataclass(frozen=True)
class Hearing:
    """Each sentence's language comes from the encoding that its transcript needs anyway."""

    loader: Loader
    glossary: Glossary
    hypotheses: int = 1
    warn: Warn = log.warning

    def _recogniser(self, samples: Floats, language: str) -> Recogniser:
        if self.loader.options.asr is None and is_noisy(samples):
            return self.loader.recogniser_for_noise(language, self.hypotheses)
        return self.loader.recogniser(language, self.hypotheses)

    def transcript(self, samples: Floats, language: str) -> Transcript:
        """Recognise (n,) samples at 16 kHz, with the glossary's terms as hints."""
        recogniser = self._recogniser(samples, language)
        return transcribe(recogniser, samples, language, self.glossary.terms(language))

    def follow(self, speech: Iterable[Utterance], language: str, is_fixed: bool) -> Iterator[Heard]:
        """Yield the utterances in which there are words, starting out in `language`.

        If that `is_fixed`, speech in another gets a warning and a transcript that is not trusted.
        """
        warned, expected = 0, language
        hints = self.glossary.terms(expected)
        for utterance, first in read_ahead(speech, expected, hints, self._recogniser):
            found = self._language_of(utterance, language, is_fixed, {expected: first})
            is_followed = found == language or (not is_fixed and found in catalogue.languages())
            heard_as = found if is_followed else language
            if first and heard_as == expected:
                transcript = first.transcript
            else:
                transcript = self.transcript(utterance.samples, heard_as)
            if not transcript.text:
                continue
            is_accent = (
                found not in catalogue.languages() and transcript.confidence >= _CLEAR_CONFIDENCE
            )
            if is_followed or is_accent:
                language = heard_as
                yield Heard(utterance, transcript, language)
                continue
            warned += 1
            if warned <= _MOST_WARNINGS:
                self.warn(_foreign(utterance, found, language, is_fixed))
            if is_fixed:
                yield Heard(utterance, replace(transcript, confidence=0.0), language)
        if warned > _MOST_WARNINGS:
            self.warn(f"{warned - _MOST_WARNINGS} more stretches sound like another language.")

    def _language_of(
        self,
        utterance: Utterance,
        before: str,
        is_fixed: bool,
        read: Mapping[str, FirstReading | None],
    ) -> str:
        """`read` holds what some languages' recognisers have made of the utterance already."""

        def opinion(recogniser_of: str) -> str:
            recogniser = self._recogniser(utterance.samples, recogniser_of)
            if not recogniser.tells_languages:
                return before
            first = read.get(recogniser_of)
            chances = first.languages if first else recogniser.languages(utterance.samples)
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
