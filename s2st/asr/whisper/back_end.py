"""Whisper's names, and loading the model that one stands for."""

from pathlib import Path
from typing import TYPE_CHECKING

from s2st.asr.protocol import Recogniser
from s2st.models.conversion.cache import converted
from s2st.models.device import Device
from s2st.models.loaded import LoadedModels

if TYPE_CHECKING:
    from s2st.asr.whisper.model import Whisper

NAMES = ("tiny", "base", "small", "medium", "large-v2", "large-v3", "large-v3-turbo")
_ENGLISH_SIZES = ("tiny.en", "base.en", "small.en", "medium.en")
_SHORT_NAMES = {"turbo": "large-v3-turbo", "large": "large-v3"}  # as in Whisper's own package
_FILE_BEAM = 5  # for the larger models, where the encoder is most of the cost anyway


def repository(name: str) -> str:
    """Return the model that a name such as `base` or `whisper-base` stands for."""
    size = name.removeprefix("whisper-")
    size = _SHORT_NAMES.get(size, size)
    return f"openai/whisper-{size}" if size in NAMES + _ENGLISH_SIZES else name


def claims(name: str) -> bool:
    return "/" in repository(name) or Path(name).is_dir()


def install(name: str, language: str | None) -> None:
    converted(repository(name))


def folders() -> list[tuple[str, str, Path]]:
    return []


def shared_model(name: str, device: Device, loaded: LoadedModels) -> "Whisper":
    """Recognisers and the translator share one copy of the weights."""
    from s2st.asr.whisper.model import Whisper

    return loaded.once((repository(name), device), lambda: Whisper(repository(name), device))


def load(name: str, language: str, live: bool, device: Device, loaded: LoadedModels) -> Recogniser:
    from s2st.asr.whisper.recogniser import WhisperRecogniser

    beam_size = 1 if live or name == "base" else _FILE_BEAM
    return WhisperRecogniser(shared_model(name, device, loaded), beam_size, live)
