"""How long each state lasts, by the HSMMs at a rate."""

from collections.abc import Sequence

import numpy as np

from s2st.audio.frames import FRAME_RATE
from s2st.hsmm.model import STATES
from s2st.support.arrays import Floats, Ints
from s2st.text.phonetics import phones

PAUSE_SECONDS = {"start": 0.04, "phrase": 0.2, "end": 0.3}
ELASTICITY = {"pause": 1.5, "vowel": 1.15, "consonant": 0.75}  # exponents of a change of rate
_MAX_STATE_FRAMES = 60


def usual_frames(mean: Floats, phone: Ints) -> Floats:
    """Return (P, 5) frames from (P, 5) expected frames of (P,) phones, with our own pauses."""
    frames = np.clip(mean, 1, _MAX_STATE_FRAMES)
    for where, rows in (("phrase", phone == 0), ("start", 0), ("end", -1)):
        frames[rows] = PAUSE_SECONDS[where] * FRAME_RATE / STATES
    return np.asarray(frames)


def elasticities(phone: Ints, inventory: Sequence[str]) -> Floats:
    """Return (P, 1) for (P,) phones."""
    kinds = ["vowel" if "syllabic" in phones.classes(p) else "consonant" for p in inventory[1:]]
    return np.array([ELASTICITY[kind] for kind in ("pause", *kinds)])[phone, None]


def stretched(lengths: Floats, elasticity: Floats, total: float) -> Floats:
    """Bring lengths to a total. The more elastic ones take more of the change."""
    changed = lengths * (total / lengths.sum()) ** elasticity
    return np.asarray(changed * total / changed.sum())


def whole_frames(lengths: Floats) -> Ints:
    """Round (n,) lengths to one frame or more. Rounding their ends keeps errors from adding up."""
    steps = np.arange(1, lengths.size + 1)
    ends = np.maximum.accumulate(np.maximum(np.rint(np.cumsum(lengths)).astype(int) - steps, 0))
    return np.diff(ends + steps, prepend=0)


def at_rate(mean: Floats, phone: Ints, inventory: Sequence[str], rate: float) -> Ints:
    """Return (5P,) frames from (P, 5) expected frames of (P,) phones."""
    frames = usual_frames(mean, phone)
    return whole_frames(stretched(frames, elasticities(phone, inventory), frames.sum() / rate))
