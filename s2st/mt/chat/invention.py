"""Telling a chat model's fluent invention from a translation.

A server will not score a text that it is given, so a draft's support cannot be had as it is from
our own models. Instead a suspect draft is translated back, and must resemble its source.
"""

from collections.abc import Iterable

from s2st.mt.check.words import folded
from s2st.mt.seq2seq.model import CONFIDENT

_RUN = 3  # letters
# Unrelated sentences share fewer of their runs of letters than the first, and copies more than
# the second.
_RELATED, _COPIED = 0.3, 0.6


def _runs(text: str) -> set[str]:
    letters = "".join(filter(str.isalnum, folded(text)))
    return {letters[at : at + _RUN] for at in range(max(len(letters) - _RUN + 1, 1))}


def _likeness(one: str, other: str) -> float:
    """Return Dice's coefficient, from 0 to 1."""
    ours, theirs = _runs(one), _runs(other)
    return 2 * len(ours & theirs) / (len(ours) + len(theirs))


def are_related(one: str, other: str) -> bool:
    return _likeness(one, other) >= _RELATED


def is_suspect(
    source: str, draft: str, confidence: float, shown: Iterable[tuple[str, str]]
) -> bool:
    """Whether the model was unsure, or repeats what it was `shown` for another sentence.

    `confidence` is the mean log probability of the draft's tokens.
    """
    return confidence < CONFIDENT or any(
        _likeness(draft, translation) >= _COPIED and not are_related(source, earlier)
        for earlier, translation in shown
    )
