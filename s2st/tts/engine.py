"""What the pipeline asks of a synthesis engine, and which there are."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from s2st import store
from s2st.adaptation.voice import Voice
from s2st.arrays import Floats
from s2st.errors import S2stError, UsageError

ENGINES = ("hsmm", "natural")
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


def natural_folder() -> Path:
    return store.home() / "natural" / "v1"


def natural_is_installed() -> bool:
    return (natural_folder() / "model.onnx").is_file()


def load_engine(name: str | None = None, vocoder: str = "world") -> Engine:
    """With no `name`, take `natural` once it is installed, unless a vocoder was chosen."""
    name = name or ("natural" if natural_is_installed() and vocoder == "world" else "hsmm")
    if name not in ENGINES:
        raise UsageError(f"Unknown engine {name!r}. Choose from {', '.join(ENGINES)}.")
    if name == "hsmm":
        from s2st.tts.hsmm import HsmmEngine

        return HsmmEngine(vocoder)
    if vocoder != "world":
        raise UsageError("The natural engine has no vocoder. Use --vocoder with --engine hsmm.")
    if not natural_is_installed():
        raise S2stError("The natural engine is not installed. Run `s2st models add natural`.")
    from s2st.tts.natural import NaturalEngine

    return NaturalEngine()
