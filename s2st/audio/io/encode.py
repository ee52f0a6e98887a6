"""Writing sound: output files, and the compressed speech inside a voice file."""

import contextlib
import io
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import IO, cast

import av
import numpy as np

from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io.formats import Format, TrackEncoder
from s2st.errors import UsageError
from s2st.support import store
from s2st.support.arrays import Floats, Ints

OUTPUT_RATE = 24000
SYNTHETIC_TAG = "Synthetic speech (s2st)"
_KNEE = 0.8  # peaks above this are rounded off, never clipped
_FORMATS = {
    "": ("wav", "pcm_s16le"),
    ".wav": ("wav", "pcm_s16le"),
    ".flac": ("flac", "flac"),
    ".mp3": ("mp3", "libmp3lame"),
    ".m4a": ("ipod", "aac"),
    ".ogg": ("ogg", "libopus"),
    ".opus": ("ogg", "libopus"),
}

Write = Callable[[Floats], None]


def limit(samples: Floats) -> Floats:
    """Keep (n,) samples inside ±1."""
    excess = np.maximum(np.abs(samples) - _KNEE, 0)
    softened = np.clip(samples, -_KNEE, _KNEE) + np.sign(samples) * 0.19 * np.tanh(excess / 0.19)
    return np.nan_to_num(softened).astype(np.float32)


def to_pcm(samples: Floats) -> Ints:
    """(n,) at full scale ±1 → (n,) little-endian int16."""
    return np.clip(np.rint(samples * 32768.0), -32768, 32767).astype("<i2")


def from_pcm(data: bytes) -> Floats:
    return np.frombuffer(data, "<i2") / np.float32(32768)


def check_format(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise UsageError(f"Cannot write {path.suffix} files. Use one of{' '.join(_FORMATS)}.")


def _url(path: Path) -> str:
    return "pipe:1" if path == store.STANDARD_OUTPUT else f"file:{path}"


@contextlib.contextmanager
def _container(
    file: IO[bytes] | str, name: str, comment: str, **options: str
) -> Iterator[av.container.OutputContainer]:
    with av.open(file, "w", format=name, options={"fflags": "+bitexact", **options}) as container:
        container.metadata["comment"] = comment
        yield container


@contextlib.contextmanager
def _encoder(
    file: IO[bytes] | str, suffix: str, rate: int, bit_rate: int, comment: str
) -> Iterator[Write]:
    form, codec = _FORMATS[suffix]
    with _container(file, form, comment) as container:
        stream = cast(av.AudioStream, container.add_stream(codec, rate=rate, layout="mono"))
        stream.bit_rate = bit_rate
        container.start_encoding()
        written = 0

        def write(samples: Floats) -> None:
            nonlocal written
            if len(samples):
                frame = av.AudioFrame.from_ndarray(
                    np.asarray(to_pcm(samples), np.int16)[None], format="s16", layout="mono"
                )
                frame.sample_rate, frame.pts, frame.time_base = rate, written, Fraction(1, rate)
                written += len(samples)
                container.mux(stream.encode(frame))

        yield write
        container.mux(stream.encode(None))


@contextlib.contextmanager
def speech_file(path: Path) -> Iterator[Write]:
    """Yield a function that appends (n,) samples at 24 kHz. The file appears only when whole."""
    check_format(path)
    with (
        store.atomic_file(path) as temporary,
        _encoder(_url(temporary), path.suffix.lower(), OUTPUT_RATE, 64000, SYNTHETIC_TAG) as write,
    ):
        yield write


def write_channels(path: Path, blocks: Iterable[Floats], form: Format) -> None:
    """Write (channels, n) blocks. The file appears only when whole."""
    check_format(path)
    container_name, codec = _FORMATS[path.suffix.lower()]
    options = {"rf64": "auto"} if container_name == "wav" else {}
    with (
        store.atomic_file(path) as temporary,
        _container(_url(temporary), container_name, SYNTHETIC_TAG, **options) as container,
    ):
        encoder = TrackEncoder(container, codec, form)
        container.start_encoding()
        for block in blocks:
            container.mux(encoder.encode(block))
        container.mux(encoder.finish())


def compress(samples: Floats) -> bytes:
    """Return (n,) samples at 16 kHz as Ogg Opus."""
    buffer = io.BytesIO()
    with _encoder(buffer, ".opus", SAMPLE_RATE, 40000, "Recorded speech") as write:
        write(samples * (0.9 / max(float(np.abs(samples).max()), 1e-6)))
    return buffer.getvalue()
