"""Which language a sentence is in, from the recogniser's opinion and the sentence before."""

from collections.abc import Collection, Mapping

# How many times likelier than the language before another must be. A short sentence says little.
_ODDS = 10.0
_SHORT_SECONDS, _SHORT_ODDS = 1.5, 100.0
_LEAST_PROBABILITY = 0.6
_LEAST_FOREIGN_PROBABILITY = 0.9  # accents are often taken for a language that we do not have


def choose_language(
    probabilities: Mapping[str, float], before: str, seconds: float, known: Collection[str]
) -> str:
    """Return `before`, unless a sentence of so many `seconds` is clearly in another language.

    That one need not be `known`: the caller then has speech that it cannot translate.
    """
    best = max(probabilities, key=probabilities.__getitem__, default=before)
    if best == before:
        return before
    is_short = seconds < _SHORT_SECONDS
    if best not in known and (is_short or probabilities[best] < _LEAST_FOREIGN_PROBABILITY):
        return before
    odds = _SHORT_ODDS if is_short else _ODDS
    needed = max(_LEAST_PROBABILITY, odds * probabilities.get(before, 0.0))
    return best if probabilities[best] >= needed else before
