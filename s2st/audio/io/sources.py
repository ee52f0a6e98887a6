"""Where a recording comes from: a file, a pipe or standard input, and whether it is whole."""

import contextlib
import io
import struct
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING

from s2st.errors import S2stError, UsageError
from s2st.support import store

STANDARD_INPUT = Path("-")
MAX_PIPE_BYTES = 2 * 10**9  # three hours of a CD's sound; a pipe may never end
_PIECE_BYTES = 1 << 20
_OGG_PAGE_BYTES = 65307  # at most
_UNKNOWN_RIFF_BYTES = 0x7FFF0000  # and above: what recorders write before they know the length

if TYPE_CHECKING:
    _Path = Path
else:
    _Path = type(Path())  # Path itself cannot be subclassed before Python 3.12


class NamedFile(_Path):
    """A temporary file, which messages call by its last name alone."""

    def __fspath__(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        return self.name


def is_pipe(path: Path) -> bool:
    """Say whether a path can be read only once."""
    return path == STANDARD_INPUT or (path.exists() and not path.is_file() and not path.is_dir())


def open_file(path: Path) -> io.BufferedReader:
    if path == STANDARD_INPUT and (sys.stdin is None or sys.stdin.isatty()):
        raise UsageError("Standard input is no recording. Pipe one in, or name a file.")
    try:
        if path == STANDARD_INPUT:
            return open(sys.stdin.fileno(), "rb", closefd=False)
        return open(path, "rb")
    except FileNotFoundError:
        raise S2stError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise S2stError(f"Cannot read {path}: {error.strerror}. Name an audio file.") from None


def _copy(pipe: IO[bytes], copy: Path) -> None:
    with open(copy, "wb") as file:
        while piece := pipe.read(_PIECE_BYTES):
            if file.tell() + len(piece) > MAX_PIPE_BYTES:
                raise S2stError(
                    f"{copy} is over {MAX_PIPE_BYTES / 1e9:g} GB, the limit for a pipe. "
                    "Save the recording as a file, and name that."
                )
            file.write(piece)


@contextlib.contextmanager
def as_file(path: Path) -> Iterator[Path]:
    """Yield a file with the contents of a pipe, or else `path` itself.

    An MP4 may have its index at the end, and some jobs read a recording twice.
    """
    if not is_pipe(path) or path.is_char_device():  # a device may never end
        yield path
        return
    with (
        open_file(path) as pipe,
        copied(pipe, "standard input" if path == STANDARD_INPUT else path.name) as copy,
    ):
        yield copy


@contextlib.contextmanager
def copied(pipe: IO[bytes], name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        copy = NamedFile(folder, name)
        try:
            _copy(pipe, copy)
        except OSError as error:
            raise store.write_error(Path(folder), error) from error
        yield copy


def lacks_its_end(file: IO[bytes]) -> bool:
    """Say whether a WAV, Ogg or MP3 file is shorter than it says. FFmpeg makes do in silence."""
    size, _ = file.seek(0, io.SEEK_END), file.seek(0)
    head = file.read(12).ljust(12, b"\0")
    if head.startswith(b"RIFF"):
        claimed: int = struct.unpack("<I", head[4:8])[0]
        return size < claimed < _UNKNOWN_RIFF_BYTES
    if head.startswith(b"OggS"):
        file.seek(max(size - _OGG_PAGE_BYTES, 0))
        page = file.read().rpartition(b"OggS\0")[2].ljust(22, b"\0")
        lengths = page[22 : 22 + page[21]]
        return not page[0] & 4 or len(page) < 22 + page[21] + sum(lengths)  # 4: the last page
    tags = sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1])) + 10
    file.seek(tags if head.startswith(b"ID3") else 0)
    frame = file.read(64).replace(b"Info", b"Xing").partition(b"Xing")[2]
    if len(frame) >= 12 and frame[3] & 3 == 3:  # it counts both frames and bytes
        return bool(size < struct.unpack(">I", frame[8:12])[0])
    return False
