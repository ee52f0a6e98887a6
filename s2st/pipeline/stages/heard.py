"""An utterance with what was heard in it."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from s2st.asr.protocol import Transcript
from s2st.audio.endpoint import Utterance
from s2st.text.frontend import front_end
from s2st.text.marks import SENTENCE_STOPS
from s2st.text.normalise.scripts import spoken_length

_LEAST_TRUSTED_CONFIDENCE = 0.55
_REACH_SECONDS = 0.2  # by which a word's time may be off


@dataclass(frozen=True)
class Heard:
    utterance: Utterance
    transcript: Transcript  # with no text, if the speech went unheard
    language: str
    speaker: int = 1
    is_foreign: bool = False  # it sounds like another language than it was taken for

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
        return self.transcript.confidence >= _LEAST_TRUSTED_CONFIDENCE and not self.is_foreign

    def between(self, start: float, end: float) -> "Heard":
        """Return the sound between two times, with the words whose middles lie in it."""
        words = [w for w in self.transcript.words if start <= (w.start + w.end) / 2 < end]
        text = front_end(self.language).join(word.text for word in words)
        transcript = replace(self.transcript, text=text, words=tuple(words))
        return replace(self, utterance=self.utterance.between(start, end), transcript=transcript)

    def sentences(self) -> list["Heard"]:
        sound = self.utterance
        cuts = [
            sound.best_cut(word.end - _REACH_SECONDS, following.start + _REACH_SECONDS)
            for word, following in itertools.pairwise(self.transcript.words)
            if word.text[-1] in SENTENCE_STOPS
        ]
        if not cuts:
            return [self]
        parts = itertools.starmap(self.between, itertools.pairwise([sound.start, *cuts, sound.end]))
        return [part for part in parts if part.text and part.utterance.seconds]

    def time_at(self, share: float) -> float:
        """Return when a `share` of the text has been said."""
        words, sound = self.transcript.words, self.utterance
        if not words:
            return sound.onset + share * (sound.end - sound.onset)
        lengths = np.cumsum([spoken_length(word.text) for word in words])
        return words[int(np.abs(lengths - share * lengths[-1]).argmin())].end
