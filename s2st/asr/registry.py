"""The recognisers' back ends, and finding the one that a name such as `--asr base` means."""

import importlib
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol, cast

from s2st.asr.protocol import Recogniser
from s2st.errors import UsageError
from s2st.models.device import Device
from s2st.models.loaded import LoadedModels

# The first that claims a name has it. Whisper takes any folder or repository, so it comes last.
BACK_ENDS = ("s2st.asr.vosk", "s2st.asr.whisper.back_end")


class BackEnd(Protocol):
    """A module. It must import its heavy libraries only as it loads a model."""

    NAMES: tuple[str, ...]  # that users are offered

    def claims(self, name: str) -> bool: ...

    def install(self, name: str, language: str | None) -> None:
        """Fetch what `load` will need. With no `language`, do so for all."""

    def load(
        self, name: str, language: str, live: bool, device: Device, loaded: LoadedModels
    ) -> Recogniser: ...

    def folders(self) -> list[tuple[str, str, Path]]:
        """Return the name, kind and folder of its models, but for those of the shared converter."""


def back_ends() -> Iterator[BackEnd]:
    return (cast(BackEnd, importlib.import_module(module)) for module in BACK_ENDS)


def back_end_of(name: str) -> BackEnd:
    for back_end in back_ends():
        if back_end.claims(name):
            return back_end
    names = ", ".join(offered for back_end in back_ends() for offered in back_end.NAMES)
    raise UsageError(f"Unknown recogniser {name!r}. Choose a folder, or one of {names}.")
