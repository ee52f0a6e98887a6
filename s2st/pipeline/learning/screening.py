"""Which speech a voice can learn from, and why the rest is left out."""

import enum
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from s2st.adaptation.example import MAX_SECONDS, MIN_SECONDS, Example, least_fit
from s2st.adaptation.voice import Excerpt
from s2st.audio.endpoint import is_noisy
from s2st.diarisation.people import Voiceprint
from s2st.hsmm.catalogue import average_voice
from s2st.pipeline.stages.heard import Heard
from s2st.separation.cleaning import cleaned
from s2st.support.arrays import Floats

_NEAR_PEAK, _CLIPPED_SHARE = 0.9, 0.02  # clean speech has about 0.0002 of its samples up there


class Cause(enum.StrEnum):
    """Each ends the sentence "… is left out, because"."""

    OTHER_LANGUAGE = "it is in another language"
    OTHER_SPEAKER = "it sounds like another person"
    CLIPPED = "it is clipped, from being recorded too loud"
    NOISY = "it is too noisy"
    TOO_SHORT = "it is too short"
    TOO_LONG = f"a clip is too long to match with its text, at over {MAX_SECONDS} s"
    DOUBTFUL = "its words could not be made out"
    MISFIT = "its text does not fit its sound"


@dataclass(frozen=True)
class Usable:
    example: Example
    excerpt: Excerpt
    voiceprint: Voiceprint
    is_clean: bool = False  # cleaning left it as it was

    @property
    def language(self) -> str:
        return self.example.model.language

    @property
    def seconds(self) -> float:
        return self.excerpt.seconds

    @staticmethod
    def again(excerpt: Excerpt, language: str) -> "Usable | None":
        """Take a part of a voice's sample, whose text was once found to fit."""
        samples = excerpt.samples()
        example = Example.of(average_voice(language), samples, excerpt.text, least_fit=0)
        return Usable(example, excerpt, Voiceprint.of(samples)) if example else None


def is_clipped(samples: Floats) -> bool:
    """Take (n,) samples."""
    magnitudes = np.abs(samples - samples.mean())
    return bool((magnitudes > _NEAR_PEAK * np.percentile(magnitudes, 99.9)).mean() > _CLIPPED_SHARE)


def _fault_of_sound(samples: Floats, otherwise: Cause) -> Cause:
    if is_clipped(samples):
        return Cause.CLIPPED
    return Cause.NOISY if is_noisy(samples) else otherwise


def screened(heard: Heard) -> Iterator[tuple[Heard, Usable | Cause]]:
    """Yield an utterance with its verdict, or else each sentence, if they are several people's."""
    samples, seconds = heard.utterance.samples, heard.utterance.seconds
    if heard.is_foreign:
        yield heard, Cause.OTHER_LANGUAGE
    elif not MIN_SECONDS <= seconds <= MAX_SECONDS:
        yield heard, Cause.TOO_SHORT if seconds < MIN_SECONDS else Cause.TOO_LONG
    elif not (heard.text and heard.is_trusted):
        yield heard, _fault_of_sound(samples, Cause.DOUBTFUL)
    else:
        sentences = heard.sentences() or [heard]
        prints = [Voiceprint.of(sentence.utterance.samples) for sentence in sentences]
        if all(one.margin(other) >= 0 for one, other in itertools.combinations(prints, 2)):
            sentences, prints = [heard], [sum(prints[1:], prints[0])]
        yield from zip(sentences, map(_aligned, sentences, prints), strict=True)


def _aligned(heard: Heard, voiceprint: Voiceprint) -> Usable | Cause:
    samples = heard.utterance.samples
    speech, was_noisy = cleaned(samples), is_noisy(samples)
    example = Example.of(average_voice(heard.language), speech, heard.text, least_fit(was_noisy))
    if example is None:
        return _fault_of_sound(samples, Cause.MISFIT)
    return Usable(example, Excerpt.of(speech, heard.text, was_noisy), voiceprint, speech is samples)


class Spoken(Protocol):
    @property
    def language(self) -> str: ...

    @property
    def seconds(self) -> float: ...


def main_language(speech: Iterable[Spoken]) -> str:
    seconds = Counter[str]()
    for each in speech:
        seconds[each.language] += round(1000 * each.seconds)
    return seconds.most_common(1)[0][0]


def rival_cause(is_main_language: bool, is_main_speaker: bool) -> Cause | None:
    """Usable speech may still be left out, for a voice is one person's, in one language."""
    if not is_main_language:
        return Cause.OTHER_LANGUAGE
    return None if is_main_speaker else Cause.OTHER_SPEAKER


def explained(left_out: Mapping[Cause, float]) -> str:
    """Take the seconds for each cause."""
    causes = sorted(left_out, key=left_out.__getitem__, reverse=True)
    return " ".join(f"Left out {left_out[cause]:.1f} s, because {cause}." for cause in causes)
