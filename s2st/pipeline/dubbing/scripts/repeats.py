"""Text that is shown several times, and said once: rolling captions, and layers."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from s2st.pipeline.dubbing.scripts.formats import Caption

_TOUCHING_SECONDS = 0.1
_BLINK_SECONDS = 0.15  # nobody says a line in less
_MOST_ROLLING_LINES = 4
_LEAST_ROLLING_SHARE = 0.4  # of the captions that follow another at once


def without_layers(captions: Sequence[Caption]) -> Iterator[Caption]:
    """An outline or a glow is drawn by showing the same line twice at the same time."""
    shown_until: dict[tuple[str, ...], float] = {}
    for caption in captions:
        middle = (caption.start + caption.end) / 2
        if middle >= shown_until.get(caption.lines, 0):
            shown_until[caption.lines] = caption.end
            yield caption


def _touches(before: Caption, caption: Caption) -> bool:
    return caption.start - before.end <= _TOUCHING_SECONDS


def _new_lines(before: Caption, caption: Caption) -> tuple[str, ...]:
    """Return what a caption adds to those lines of the one before that stay on the screen."""
    old, new = before.lines, caption.lines
    if not _touches(before, caption):
        return new
    only_lingers = len(new) < len(old) or caption.end - caption.start < _BLINK_SECONDS
    if only_lingers and new == old[-len(new) :]:
        return ()
    for kept in range(min(len(old), len(new), _MOST_ROLLING_LINES), 0, -1):
        if new[: kept - 1] != old[-kept:-1]:
            continue
        last = new[kept - 1]
        if last == old[-1] and new[kept:]:
            return new[kept:]
        if last.startswith(f"{old[-1]} "):  # the line grows a word at a time
            return (last.removeprefix(f"{old[-1]} "), *new[kept:])
    return new


def _roll(captions: Sequence[Caption]) -> bool:
    pairs = [pair for pair in itertools.pairwise(captions) if _touches(*pair)]
    carried = sum(_new_lines(before, caption) != caption.lines for before, caption in pairs)
    return carried >= max(_LEAST_ROLLING_SHARE * len(pairs), 1)


def unrolled(captions: Sequence[Caption]) -> list[Caption]:
    """Keep each line where it first appears, if the file's captions roll."""
    if not _roll(captions):
        return list(captions)
    kept = [captions[0]]
    for before, caption in itertools.pairwise(captions):
        if lines := _new_lines(before, caption):
            kept.append(replace(caption, lines=lines))
        elif caption.end - caption.start < _BLINK_SECONDS:
            kept[-1] = replace(kept[-1], end=caption.end)
    return kept
