"""Running a command: messages to standard error, and the exit status."""

import contextlib
import importlib
import io
import logging
import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Sequence

from s2st.cli.parser import build_parser
from s2st.errors import S2stError, UsageError, reason
from s2st.support import machine

_MODULES = {
    **dict.fromkeys(("translate", "adapt", "say", "batch", "train", "inventory"), "jobs"),
    **dict.fromkeys(("languages", "voices", "models"), "listings"),
    "doctor": "doctor",
    "eval": "measuring",
    "serve": "serving",
    "talk": "talking",
}
_UTF8_MODE = {"PYTHONUTF8": "1"}


def printable(text: object) -> str:
    """Keep users' text on one line, and keep it from steering the terminal."""
    return "".join(
        c if c.isprintable() else " " if c.isspace() else repr(c)[1:-1] for c in str(text)
    )


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        tqdm.write(printable(self.format(record)), file=sys.stderr)


def _leave_ascii_locale() -> None:
    """Start again in Python's UTF-8 mode, which alone changes how arguments and names are read."""
    if sys.getfilesystemencoding() == "ascii" and os.environ.get("PYTHONUTF8") != "1":
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | _UTF8_MODE)


def _text_apart_from_output(options: Namespace) -> contextlib.AbstractContextManager[object]:
    """If a file goes to standard output, text goes to standard error."""
    from s2st.support.store import STANDARD_OUTPUT, is_standard_output

    for name in ("output", "save_voice"):
        if (path := vars(options).get(name)) and is_standard_output(path):
            if options.command in ("batch", "train", "inventory"):
                raise UsageError("This command writes a folder. Give -o its name.")
            setattr(options, name, STANDARD_OUTPUT)
            return contextlib.redirect_stdout(sys.stderr)
    return contextlib.nullcontext()


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:
        _leave_ascii_locale()
    # Our matrices are small: more BLAS threads only take cores from the recogniser.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    machine.reuse_memory()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Windows gives files and pipes a code page, which holds few of our languages.
        utf8 = os.name == "nt" and "PYTHONIOENCODING" not in os.environ
        sys.stdout.reconfigure(encoding="utf-8" if utf8 else None, errors="backslashreplace")
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that partial files go
    logger, messages = logging.getLogger("s2st"), _Messages()
    logger.addHandler(messages)
    try:
        options = build_parser().parse_args(arguments)
        logger.setLevel(logging.WARNING if options.quiet else logging.INFO)
        module = importlib.import_module(f"s2st.cli.{_MODULES[options.command]}")
        with _text_apart_from_output(options):
            getattr(module, f"run_{options.command}")(options)
        sys.stdout.flush()
        return 0
    except BrokenPipeError:  # whoever read our output has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except S2stError as error:
        return _fail(error, 2 if isinstance(error, UsageError) else 1)
    except OSError as error:
        return _fail(
            f"{reason(error)}: {error.filename or 'output'}. Check the path and the disk.", 1
        )
    except MemoryError:
        return _fail(
            "Out of memory. Close other programs, or choose a smaller model with --asr.", 1
        )
    except KeyboardInterrupt:
        return _fail("Interrupted.", 1)
    finally:
        logger.removeHandler(messages)
        logger.setLevel(logging.NOTSET)


def _fail(message: object, status: int) -> int:
    print(f"s2st: {printable(message)}", file=sys.stderr)
    return status
