"""What `s2st talk` shows in a terminal."""

import shutil
import sys

from s2st.cli.main import printable
from s2st.text.normalise import scripts

_FAINT, _PLAIN = "\x1b[2m", "\x1b[0m"


def _last(text: str, columns: int) -> str:
    """Return the end of a text, as much of it as fits."""
    text = text[-columns:] if columns else ""
    while scripts.columns(text) > columns:
        text = text[1:]
    return text


class Captions:
    """Words wait on a line that is redrawn, the guess faint, until a translation follows them."""

    def __init__(self) -> None:
        self._committed = self._guess = ""

    def guess(self, text: str) -> None:
        self._guess = text
        self._draw(self._committed, self._guess)

    def commit(self, delta: str) -> None:
        self._committed, self._guess = self._committed + delta, ""
        self._draw(self._committed, self._guess)

    def translate(self, delta: str) -> None:
        self.flush()
        print("  " + printable(delta.strip()), flush=True)
        self._draw("", self._guess)

    def flush(self) -> None:
        self.clear()
        if self._committed:
            print("> " + printable(self._committed.strip()), flush=True)
        self._committed = ""

    def clear(self) -> None:
        self._draw("", "")

    def _draw(self, committed: str, guess: str) -> None:
        if not sys.stderr.isatty():
            return
        width = shutil.get_terminal_size().columns - 1
        guess = _last(printable(f" {guess}" if committed else guess), width)
        committed = _last(printable(committed.lstrip()), width - scripts.columns(guess))
        rest = " " * (width - scripts.columns(committed + guess))
        print(f"\r{committed}{_FAINT}{guess}{_PLAIN}{rest}\r", end="", file=sys.stderr, flush=True)
