"""Vocoder parameters to sound, a stretch at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from s2st.audio.frames import FRAME_RATE, HOP, Frames
from s2st.errors import UsageError
from s2st.support.arrays import Floats

Vocoder = Callable[[Frames], Floats]  # T frames → (80 T,) samples at 16 kHz

VOCODERS = ("world", "mlsa")
_FIRST_STRETCH = FRAME_RATE // 3  # frames; short, because the listener is waiting for it
_LATER_STRETCH = FRAME_RATE
_OVERLAP = 8  # frames on each side that let the filter's ringing build up
_FADE = np.sin(np.linspace(0, np.pi / 2, HOP))  # equal in power, for it joins unrelated noises


def load_vocoder(name: str) -> Vocoder:
    if name not in VOCODERS:
        raise UsageError(f"Unknown vocoder {name!r}. Choose from {', '.join(VOCODERS)}.")
    if name == "mlsa":
        from s2st.audio.vocoders.mlsa import mlsa

        return mlsa
    from s2st.audio.vocoders.world import world

    return world


def stretches(frames: Frames, vocoder: Vocoder) -> Iterator[Floats]:
    """Yield the sound of T frames as (n,) pieces at 16 kHz, 80 T samples in all.

    Pieces meet inside unvoiced sounds, where there is no pitch phase to keep.
    """
    joints = np.flatnonzero(np.convolve(frames.voiced, np.ones(5))[2:-2] == 0)
    joints = joints[joints < len(frames) - _OVERLAP]
    start, tail = 0, None
    while start < len(frames):
        later = joints[joints >= start + (_LATER_STRETCH if start else _FIRST_STRETCH)]
        end = int(later[0]) if len(later) else len(frames)
        lead = min(start, _OVERLAP)
        samples = vocoder(frames[start - lead : end + _OVERLAP])[lead * HOP :]
        if tail is not None:
            samples[:HOP] = samples[:HOP] * _FADE + tail * _FADE[::-1]
        size = (end - start) * HOP
        yield samples[:size]
        start, tail = end, samples[size : size + HOP]
