"""Where each syllable lies among a sentence's phones and frames."""

from collections.abc import Sequence

import numpy as np

from s2st.hsmm.model import STATES
from s2st.support.arrays import Ints
from s2st.text.phonetics.contexts import PHONE, Word


def syllable_phones(words: Sequence[Word], contexts: Ints) -> Ints:
    """Return (S, 3) rows of (P, columns) contexts: a syllable's first, its final's, and its end."""
    spoken, at, rows = np.flatnonzero(contexts[:, PHONE]), 0, []
    for word in words:
        for phones in word.split():
            onset = len(phones) > 1 and phones[0] not in ("j", "w", "ɥ")
            rows.append((spoken[at], spoken[at] + onset, spoken[at] + len(phones)))
            at += len(phones)
    return np.array(rows)


def syllable_frames(words: Sequence[Word], contexts: Ints, boundaries: Ints) -> Ints:
    """Return the same (S, 3) in frames, from (5P + 1,) state boundaries."""
    return np.asarray(boundaries[STATES * syllable_phones(words, contexts)])
