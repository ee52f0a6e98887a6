"""What the pipeline asks of a recogniser: clips and hints in, timed words out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, runtime_checkable

from s2st.audio.endpoint import Utterance
from s2st.support.arrays import Floats


@dataclass(frozen=True)
class TimedWord:
    text: str
    start: float  # seconds
    end: float

    def later_by(self, seconds: float) -> "TimedWord":
        return replace(self, start=self.start + seconds, end=self.end + seconds)


@dataclass(frozen=True)
class Transcript:
    text: str  # empty if the sound was no speech
    confidence: float = 0.0  # from 0 to 1
    words: tuple[TimedWord, ...] = ()  # timed as the utterance is. A user's own text has none.
    # Each language's probability, from a recogniser that finds it on the way.
    languages: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Window:
    """The latest sound of a stream. The next window starts here or later."""

    sound: Utterance
    committed: tuple[TimedWord, ...] = ()  # its first words, which can no longer change
    is_whole: bool = False  # its words may be committed as they are read, as at a pause
    is_last: bool = False  # the utterance is over

    @property
    def open_from(self) -> float:
        """The time at which the sound without committed words begins."""
        return self.committed[-1].end if self.committed else self.sound.start


@dataclass(frozen=True)
class Continuation:
    """The words of a window after its committed ones."""

    words: tuple[TimedWord, ...] = ()
    confidence: float = 0.0  # from 0 to 1
    is_draft: bool = False  # the same sound would be read better as the last window
    # Whether the sentence sounds as if it went on. None: this recogniser marks no sentences.
    goes_on: bool | None = False


class Stream(Protocol):
    """Follows one speaker. Two threads may feed it at once."""

    def feed(self, window: Window) -> Continuation: ...


class Recogniser(Protocol):
    """A loaded model, which threads may share. `hints` are terms that may be said."""

    @property
    def batch_seconds(self) -> float:
        """How much speech is worth handing over at once."""

    def transcribe(
        self, clips: Sequence[Utterance], language: str, hints: Sequence[str] = ()
    ) -> list[Transcript]:
        """Take clips of up to 30 s."""

    def stream(self, language: str, hints: Sequence[str] = ()) -> Stream: ...


@runtime_checkable
class TellsLanguages(Protocol):
    def languages(self, samples: Floats) -> dict[str, float]:
        """Return each language's probability for (n,) samples at 16 kHz."""


@runtime_checkable
class ListsAlternatives(Protocol):
    def alternatives(
        self, samples: Floats, language: str, hints: Sequence[str], count: int
    ) -> Sequence[tuple[str, float]]:
        """Return the best texts for (n,) samples at 16 kHz, with their log probabilities."""
