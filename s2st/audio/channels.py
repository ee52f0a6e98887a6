"""Choosing the channels to listen to, anew for each half second.

Speech may lie in the centre under loud music, on one side alone, or in opposite phase.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from s2st.audio.blocks import in_blocks
from s2st.audio.endpoint import BLOCK, VoiceDetector
from s2st.support.arrays import Floats

_STEP = 16 * BLOCK  # samples
_FADE = np.linspace(0, 1, 160, dtype=np.float32)
_ALIKE = 0.02  # of the power, by which channels may differ and yet be one sound
_CANCELLED = 0.1  # of the channels' mean power, below which their mean has lost the sound
# A mix is left only for one in which the detector finds this much more speech, in shares of the
# time. Dialogue is mixed to the centre, so any speech there counts many times over.
_LOYALTY, _CENTRE_WEIGHT = 0.1, 6.0


class _Mixes:
    """The ways to listen, the usual one first: the centre, the mean, and each channel alone."""

    def __init__(self, names: Sequence[str]) -> None:
        alone = list(zip(names, np.eye(len(names), dtype=np.float32), strict=True))
        centre = [gains for name, gains in alone if name == "FC"][:1]
        others = [gains for name, gains in alone if name not in ("FC", "LFE")]
        mean = np.full(len(names), 1 / len(names), np.float32)
        self.gains, self._mean = np.array([*centre, mean, *others]), len(centre)
        self._detectors: list[VoiceDetector] = []

    def speech_in(self, block: Floats) -> Floats:
        """(channels, n) → (mixes,): the share of each that is speech."""
        power, shares = block.var(axis=1).mean(), np.zeros(len(self.gains))
        if (block - block.mean(axis=0)).var() <= _ALIKE * power:
            return shares
        self._detectors = self._detectors or [VoiceDetector() for _ in self.gains]
        mixes = self.gains @ block
        for number, (detector, mix) in enumerate(zip(self._detectors, mixes, strict=True)):
            shares[number] = sum(chance > 0.5 for _, chance in detector.feed(mix)) * BLOCK / _STEP
        if mixes[self._mean].var() < _CANCELLED * power:
            shares[self._mean] = -1
        shares[: self._mean] *= _CENTRE_WEIGHT
        return shares


def listened_to(pieces: Iterable[Floats], names: Sequence[str]) -> Iterator[Floats]:
    """(channels, any) pieces at 16 kHz → (n,) pieces. `names` are the channels', as FFmpeg's."""
    if len(names) == 1:
        yield from (piece[0] for piece in pieces)
        return
    mixes, chosen = _Mixes(names), 0
    around: deque[Floats] = deque(maxlen=3)  # the shares before, in and after the held block
    held: Floats | None = None

    def mixed(block: Floats) -> Floats:
        nonlocal chosen
        shares = np.mean(around, axis=0)
        before, chosen = chosen, int(np.argmax(shares >= shares.max() - _LOYALTY))
        if shares[before] > shares[chosen]:
            chosen = before  # it is not left in the midst of speech
        sound, old = mixes.gains[chosen] @ block, mixes.gains[before] @ block[:, : len(_FADE)]
        sound[: len(old)] += (1 - _FADE[: len(old)]) * (old - sound[: len(old)])
        return np.asarray(sound)

    for block in in_blocks(pieces, _STEP):
        around.append(mixes.speech_in(block))
        if held is not None:
            yield mixed(held)
        held = block
    if held is not None:
        yield mixed(held)
