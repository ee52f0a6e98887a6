"""Where s2st keeps things, and how they get there whole: atomic files and folders."""

import contextlib
import errno
import glob
import os
import secrets
import shutil
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import platformdirs

from s2st.errors import S2stError, UsageError, reason

PathLike = str | os.PathLike[str]
STANDARD_OUTPUT = Path("-")


def paths(given: PathLike | Sequence[PathLike]) -> list[Path]:
    """Take one path or several."""
    found = [Path(p) for p in ([given] if isinstance(given, str | os.PathLike) else given)]
    if not found:
        raise UsageError("No file was given. Name at least one.")
    return found


def home() -> Path:
    """Return the folder of saved voices, converted models and caches."""
    return Path(os.environ.get("S2ST_HOME") or platformdirs.user_data_dir("s2st")).expanduser()


def is_standard_output(path: Path) -> bool:
    names = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
    return path.as_posix() in names


def is_full(error: BaseException) -> bool:
    full = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))
    return isinstance(error, OSError) and error.errno in full


def write_error(path: Path, error: OSError) -> S2stError:
    """Explain a failed write."""
    if is_full(error):
        return S2stError(f"The disk is full: cannot write {path}. Free some space and try again.")
    return S2stError(f"Cannot write {path}: {reason(error)}. Choose a place that you can write to.")


def _try_writing(folder: Path) -> None:
    # Not with `tempfile`, which on Windows tries for hours in a folder that refuses it.
    folder = folder.absolute()
    trial = _sibling(next((p for p in (folder, *folder.parents) if p.exists()), folder) / "trial")
    trial.touch(exist_ok=False)
    trial.unlink()


def takes_files(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        _try_writing(folder)
        return True
    return False


def check_folder(path: Path) -> None:
    """Refuse, before any work, a folder in which nothing could be written."""
    try:
        _try_writing(path)
    except OSError as error:
        raise write_error(path, error) from error


def _stem(path: Path) -> str:
    return f".{path.name[:40]}-{zlib.crc32(os.fsencode(path.name)):x}"  # a name may be long


def _sibling(path: Path) -> Path:
    return path.with_name(f"{_stem(path)}.{secrets.token_hex(4)}.part")


def _flush(path: Path) -> None:
    with open(path, "rb+") as written:
        os.fsync(written.fileno())


@contextlib.contextmanager
def atomic_file(path: Path, private: bool = False) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` only if the block succeeds.

    A `private` file is readable by its owner alone from its first byte on.
    """
    if path == STANDARD_OUTPUT or (path.exists() and not path.is_file() and not path.is_dir()):
        # A device or a pipe must be written to: renaming would replace it.
        try:
            yield path
        except OSError as error:
            raise write_error(path, error) from error
        return
    target = Path(os.path.realpath(path))
    temporary = _sibling(target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        os.close(
            os.open(temporary, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600 if private else 0o666)
        )
        yield temporary
        _flush(temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise write_error(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_bytes(path: Path, data: bytes, private: bool = False) -> None:
    """Replace `path` with `data`, or leave it as it was."""
    with (
        atomic_file(path, private) as temporary,
        open(
            1 if path == STANDARD_OUTPUT else temporary, "wb", closefd=path != STANDARD_OUTPUT
        ) as file,
    ):
        file.write(data)


@contextlib.contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    """Yield a temporary folder that becomes `path`. If another process got there first, it wins."""
    temporary = _sibling(path)
    try:
        temporary.mkdir(parents=True)
        yield temporary
        for file in filter(Path.is_file, temporary.rglob("*")):
            _flush(file)
        try:
            temporary.rename(path)
        except OSError:
            if not path.is_dir():
                raise
    except OSError as error:
        raise write_error(path, error) from error
    finally:
        shutil.rmtree(temporary, ignore_errors=True)


@contextlib.contextmanager
def making(path: Path) -> Iterator[None]:
    """Wait until no other process is making `path`, and clear away what a killed one left."""
    import filelock

    lock = filelock.FileLock(home() / "locks" / f"{_stem(path)[1:]}.lock")
    try:
        (home() / "locks").mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except NotImplementedError:  # some network disks have no locks, and then the first one wins
        yield
        return
    except OSError as error:
        raise write_error(path, error) from error
    try:
        for left in path.parent.glob(f"{glob.escape(_stem(path))}.????????.part"):
            shutil.rmtree(left, ignore_errors=True)
        yield
    finally:
        lock.release()


def remove_folder(path: Path) -> None:
    """Delete a folder if it is there. It vanishes at once, so nobody can find half of it."""
    doomed = _sibling(path)
    with contextlib.suppress(FileNotFoundError, NotADirectoryError):
        path.rename(doomed)
    shutil.rmtree(doomed, ignore_errors=True)
