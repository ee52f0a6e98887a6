"""The transcribing stage: from utterances to what was heard in them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from s2st.asr.protocol import Recogniser, Transcript, transcribe
from s2st.audio.endpoint import Utterance

_LEAST_TRUSTED_CONFIDENCE = 0.55


@dataclass(frozen=True)
class Heard:
    utterance: Utterance
    transcript: Transcript
    language: str
    speaker: int = 1
    language_is_sure: bool = True

    @staticmethod
    def known(utterance: Utterance, text: str, language: str) -> "Heard":
        """Take speech that came with its text."""
        return Heard(utterance, Transcript(text, confidence=1.0), language)

    @property
    def text(self) -> str:
        return self.transcript.text

    @property
    def is_trusted(self) -> bool:
        """Whether a voice may learn from it. Wrong words would teach it wrong sounds."""
        return self.transcript.confidence >= _LEAST_TRUSTED_CONFIDENCE


def transcribed(
    speech: Iterable[Utterance], recogniser: Recogniser, language: str
) -> Iterator[Heard]:
    """Yield the utterances in which there are words."""
    for utterance in speech:
        transcript = transcribe(recogniser, utterance.samples, language)
        if transcript.text:
            yield Heard(utterance, transcript, language)
