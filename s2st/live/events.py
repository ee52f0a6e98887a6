"""What a live session tells its client. Times are seconds of input."""

import logging
from dataclasses import dataclass

from s2st.errors import S2stError, whereabouts
from s2st.support.arrays import Floats

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PartialText:
    """A guess at the words after the committed ones, which the next guess replaces."""

    text: str


@dataclass(frozen=True)
class CommittedText:
    """The next words that were said. They never change."""

    text: str
    language: str
    start: float
    end: float
    sentence: int  # the number of the sentence that they are part of


@dataclass(frozen=True)
class TranslatedText:
    """A clause or a sentence, told just before its sound. The times are its source's."""

    text: str
    language: str
    start: float
    end: float
    sentence: int
    due: float  # that of its first sound


@dataclass(frozen=True, eq=False)
class Audio:
    samples: Floats  # (4800,): 200 ms at 24 kHz
    language: str
    due: float  # when it would play if the work took no time: a multiple of 0.2


@dataclass(frozen=True)
class Notice:
    """Something that the user should know, such as a sentence left untranslated."""

    code: str
    message: str


@dataclass(frozen=True)
class Answered:
    """All the sound of an utterance, or of some seconds of a long one, has been given out."""

    start: float
    end: float
    source: str
    target: str
    transcript: str
    translation: str
    rate: float


@dataclass(frozen=True)
class VoiceChanged:
    seconds: float  # of speech behind the voice


@dataclass(frozen=True)
class Failed:
    """Some speech is lost, and the session goes on."""

    message: str


def failure(error: Exception) -> Failed:
    """Return what a client is told of an error. The log never gets its message: it may quote."""
    if isinstance(error, S2stError):
        return Failed(str(error))
    log.error("An utterance failed with %s.", whereabouts(error))
    return Failed("The server failed on this utterance. Say it again.")


Event = (
    PartialText | CommittedText | TranslatedText | Audio | Notice | Answered | VoiceChanged | Failed
)
