"""Voices that the user has saved, in a file or under a name."""

import contextlib
import hashlib
import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from s2st.adaptation.voice import Voice
from s2st.errors import S2stError, UsageError
from s2st.support import store

AVERAGE = "average"
_MOST_DERIVED = 32

VoiceChoice = Voice | str | os.PathLike[str]


def saved() -> dict[str, Path]:
    return {path.stem: path for path in sorted((store.home() / "voices").glob("*.voice"))}


def place_for(name: str) -> Path:
    if not re.fullmatch(r"\w[\w -]{0,63}", name) or name.lower() == AVERAGE:
        raise UsageError(
            f"A voice cannot be named {name!r}. Use up to 64 letters, digits, spaces and hyphens, "
            f"other than '{AVERAGE}'."
        )
    return store.home() / "voices" / f"{name}.voice"


def path_of(name: str) -> Path:
    if name not in saved():
        raise S2stError(f"No voice is saved as {name!r}. `s2st voices` lists those that are.")
    return saved()[name]


def file_of(choice: VoiceChoice | None) -> Path | None:
    """Return the file behind a path or a saved name, and None for any other choice."""
    if choice is None or isinstance(choice, Voice) or choice == AVERAGE:
        return None
    if isinstance(choice, str) and choice in saved() and not Path(choice).is_file():
        return saved()[choice]
    if not os.path.exists(choice):
        raise S2stError(
            f"There is no voice {os.fspath(choice)!r}. Give a .voice file, a name from "
            f"`s2st voices`, or '{AVERAGE}'."
        )
    return Path(choice)


def remove(name: str) -> None:
    _derived_path(path_of(name)).unlink(missing_ok=True)
    path_of(name).unlink()


def _derived_path(path: Path) -> Path:
    """It is named after the file's contents, so a changed file has none."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return store.home() / "derived" / digest[:32]


def renewed(choice: VoiceChoice | None, renew: Callable[[Voice], Voice]) -> Voice | None:
    """Return the chosen voice as `renew` leaves it. The user's file is only read.

    What had to be learnt goes to a cache, but not the sample, which is a recording.
    """
    path = file_of(choice)
    if path is None:
        return renew(choice) if isinstance(choice, Voice) else None
    if not path.is_file():  # a pipe can be read only once
        return renew(Voice.load(path))
    known, derived = Voice.load(path), _derived_path(path)
    with contextlib.suppress(S2stError):  # there is none yet, or it is damaged
        known = replace(Voice.load(derived), sample=known.sample)
    voice = renew(known)
    if voice is not known:
        with contextlib.suppress(S2stError, OSError):  # the cache is only a saving
            replace(voice, sample=()).save(derived)
            by_age = sorted(derived.parent.glob("[!.]*"), key=os.path.getmtime)
            for old in by_age[:-_MOST_DERIVED]:
                old.unlink()
    return voice
