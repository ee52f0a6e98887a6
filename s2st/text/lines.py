"""Telling a list of short lines, each a sentence, from prose that is wrapped over lines."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from s2st.text.frontend import FrontEnd
from s2st.text.marks import SENTENCE_STOPS
from s2st.text.normalise.scripts import columns

_STOP = re.compile(rf"[{SENTENCE_STOPS}]\W*(?:\s|$)|[。！？]")
_GOES_ON = re.compile(r"[,;，、；(\u00ad–—-]$")
_NARROWEST_PROSE, _SURELY_PROSE = 24, 60  # columns
_FULL = 0.8  # of the longest line: a wrapped line and the next word reach this
_MOST_HELD = 20  # lines


def _breaks(lines: Sequence[str], language: FrontEnd) -> Iterator[bool]:
    """Say of each line but the last whether it ends a sentence. Only the last may have a stop."""
    width, has_stop = max(map(columns, lines)), bool(_STOP.search(lines[-1]))
    all_lower = not has_stop and all(line[0].islower() for line in lines)
    is_wide = width >= (_NARROWEST_PROSE if has_stop else _SURELY_PROSE)
    for line, following in itertools.pairwise(lines):
        word = following.split()[0] if language.spaced else following[0]
        is_full = is_wide and columns(f"{line} {word}") >= _FULL * width
        last = line.split()[-1]
        is_label = last == line and not following[0].isdigit()  # "On" above "Off"
        leans_on = not is_label and last.lower() in language.conventions.never_last
        reads_on = following[0].islower() and not all_lower
        yield not (is_full or leans_on or reads_on or _GOES_ON.search(line))


def with_breaks(lines: Iterable[str], language: FrontEnd) -> Iterator[str]:
    """Pass lines on, with a blank one after each that is a sentence though it has no stop."""
    held: list[str] = []
    for line in itertools.chain(lines, [""]):
        held.append(line)
        is_open = line.endswith("\n") and line.strip() and not _STOP.search(line)
        if is_open and len(held) < _MOST_HELD:
            continue
        written = [each.strip() for each in held if each.strip()]
        breaks = [*(_breaks(written, language) if written else ()), False, False]
        ready = len(held) - bool(is_open)  # an open line waits for the one after it
        yield from (each + "\n" * breaks[number] for number, each in enumerate(held[:ready]))
        held = held[ready:]
