"""What the pipeline asks of a synthesis engine."""

from collections.abc import Iterator
from typing import Protocol, runtime_checkable

from s2st.adaptation.voice import Voice
from s2st.errors import UsageError
from s2st.support.arrays import Floats

MIN_RATE, MAX_RATE = 0.6, 1.8


class Engine(Protocol):
    """It is made from `Options` and `LoadedModels`. Any number of threads may share it."""

    def speak(
        self, text: str, language: str, voice: Voice | None, rate: float = 1.0
    ) -> Iterator[Floats]:
        """Yield (n,) pieces at 24 kHz as they are made. No voice means the engine's own."""


@runtime_checkable
class Tuner(Protocol):
    """An engine that learns more of a speaker than the transforms hold."""

    def tuned(self, voice: Voice) -> Voice:
        """Return the voice with that in it. This takes seconds, unless it is there already."""


def tuned_for(engine: Engine, voice: Voice) -> Voice:
    return engine.tuned(voice) if isinstance(engine, Tuner) else voice


def check_rate(rate: float) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise UsageError(f"The rate {rate} is out of range. Choose from {MIN_RATE} to {MAX_RATE}.")
