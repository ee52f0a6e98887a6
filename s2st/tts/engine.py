"""What the pipeline asks of a synthesis engine, and which there are."""

from collections.abc import Iterator
from typing import Protocol

from s2st.adaptation.voice import Voice
from s2st.arrays import Floats
from s2st.errors import UsageError

ENGINES = ("hsmm",)
MIN_RATE, MAX_RATE = 0.6, 1.8


class Engine(Protocol):
    """Any number of threads may share an engine."""

    def speak(
        self, text: str, language: str, voice: Voice | None, rate: float = 1.0
    ) -> Iterator[Floats]:
        """Yield (n,) pieces at 24 kHz as they are made. No voice means the average voice."""


def check_rate(rate: float) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise UsageError(f"The rate {rate} is out of range. Choose from {MIN_RATE} to {MAX_RATE}.")


def load_engine(name: str | None = None, vocoder: str = "world") -> Engine:
    if name not in (None, *ENGINES):
        raise UsageError(f"Unknown engine {name!r}. Choose from {', '.join(ENGINES)}.")
    from s2st.tts.hsmm import HsmmEngine

    return HsmmEngine(vocoder)
