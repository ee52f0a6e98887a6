"""Fitting speech to the times of the original: by pace first, and then by borrowing from pauses."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from s2st.audio.io.encode import OUTPUT_RATE
from s2st.support.arrays import Floats
from s2st.tts.protocol import MAX_RATE

NATURAL_RATES = (0.9, 1.25)
_LATE_SECONDS = 0.2  # that a segment may start late, before the one ahead is hurried more
GAP_SECONDS = 0.08
_QUIET = 0.004  # of full scale


@dataclass(frozen=True)
class Slot:
    start: float  # seconds in the original
    end: float
    length: float  # seconds that its translation takes at a rate of 1


def trimmed(samples: Floats) -> Floats:
    """Take the silence off both ends of (n,) samples at 24 kHz."""
    loud, margin = np.flatnonzero(np.abs(samples) > _QUIET), OUTPUT_RATE // 50
    return samples[max(loud[0] - margin, 0) : loud[-1] + margin] if len(loud) else samples[:0]


def deadlines(slots: Sequence[Slot], total: float) -> list[float]:
    """Return the latest start of each slot at which all later ones still fit, and then the end."""
    latest = [total]
    for slot in reversed(slots):
        hurried = slot.length / (0.95 * MAX_RATE) + GAP_SECONDS
        latest.append(min(slot.start + _LATE_SECONDS, latest[-1] - hurried))
    return latest[::-1]


def place(
    slots: Sequence[Slot], total: float, speak: Callable[[int, float], Floats], free: float = 0.0
) -> Iterator[tuple[int, Floats]]:
    """Yield each slot's first sample and its (n,) sound, which `speak(index, rate)` makes.

    Sounds never overlap and are never cut. Where even the fastest speech is too long, those before
    it start early, though not before `free`, and at worst the last ends after `total` seconds.
    """
    latest = deadlines(slots, total)
    for index, slot in enumerate(slots):
        start = max(free, min(slot.start, latest[index]))
        room = max(latest[index + 1] - GAP_SECONDS - start, 1e-3)
        following = slots[index + 1].start if index + 1 < len(slots) else total
        usual = np.clip(slot.length / max(slot.end - slot.start, 1e-3), *NATURAL_RATES)
        # A natural pace is worth more than the next segment's starting to the moment.
        punctual = min(slot.length / max(following - GAP_SECONDS - start, 1e-3), NATURAL_RATES[1])
        rate = float(min(max(usual, punctual, slot.length / room), MAX_RATE))
        sound = speak(index, rate)
        while (excess := len(sound) / OUTPUT_RATE / room) > 1 and rate < MAX_RATE:
            sound = speak(index, rate := min(1.02 * excess * rate, MAX_RATE))
        yield round(start * OUTPUT_RATE), sound
        free = start + len(sound) / OUTPUT_RATE + GAP_SECONDS
