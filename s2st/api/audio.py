"""The forms in which a program may hand sound over, and get it back."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from s2st.audio.io import decode, sources
from s2st.errors import UsageError
from s2st.support.store import PathLike

# An array is (n,), (n, channels) or (channels, n): floats within ±1, or integers at full scale.
AudioInput = PathLike | IO[bytes] | NDArray[Any]

_MOST_CHANNELS = 8


def check_sample_rate(rate: object) -> None:
    if not isinstance(rate, int | np.integer) or not 8000 <= rate <= 192000:
        raise UsageError("sample_rate must be a whole number from 8000 to 192000.")


def _samples_first(array: NDArray[Any]) -> NDArray[Any]:
    is_sound = array.dtype.kind == "f" or array.dtype in (np.int16, np.int32)
    if not is_sound or not (
        array.ndim == 1 or (array.ndim == 2 and 0 < min(array.shape) <= _MOST_CHANNELS)
    ):
        raise UsageError(
            "The array must be (samples,) or (samples, channels), of floats, int16 or int32."
        )
    array = array.T if array.ndim == 2 and len(array) < array.shape[1] else array
    return array.astype(np.float32) if array.dtype.kind == "f" else array


@contextlib.contextmanager
def as_file(audio: AudioInput, sample_rate: int | None) -> Iterator[Path]:
    """Some jobs read a recording twice, so any form becomes a file, for the length of the block."""
    if isinstance(audio, np.ndarray):
        from scipy.io import wavfile

        if sample_rate is None:
            raise UsageError("An array does not tell its rate. Give sample_rate.")
        check_sample_rate(sample_rate)
        with tempfile.TemporaryDirectory(prefix="s2st-") as folder:
            wavfile.write(
                os.fspath(path := sources.NamedFile(folder, "the array")),
                sample_rate,
                _samples_first(audio),
            )
            yield path
    elif sample_rate is not None:
        raise UsageError("A file tells its own rate. Give sample_rate only with an array.")
    elif isinstance(audio, str | os.PathLike):
        with sources.as_file(Path(audio)) as file:
            yield file
    elif hasattr(audio, "read") and isinstance(audio.read(0), bytes):
        with sources.copied(audio, "the file") as file:
            yield file
    else:
        raise UsageError("The audio must be a path, a file that is open for bytes, or an array.")


@contextlib.contextmanager
def destination(output: PathLike | None) -> Iterator[Path]:
    """Yield the user's file, or else a temporary one for `samples_in`."""
    if output is not None:
        yield Path(output)
        return
    with tempfile.TemporaryDirectory(prefix="s2st-") as folder:
        yield Path(folder, "sound.wav")


def samples_in(path: Path) -> dict[str, Any]:
    """Return a result's `samples`, (n,) or (n, channels), and its `sample_rate`."""
    form = decode.format_of(path)
    samples = np.hstack(list(decode.channels(path, form)), dtype=np.float32).T
    return {"samples": samples[:, 0] if form.channels == 1 else samples, "sample_rate": form.rate}
