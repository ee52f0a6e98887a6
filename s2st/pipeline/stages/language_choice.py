"""Which language a sentence is in, from the recogniser's opinion and the sentence before."""

from collections.abc import Collection, Mapping

from babel import Locale

from s2st.errors import S2stError
from s2st.text.frontend import front_end

# How many times likelier than the language before another must be. A short sentence says little.
_ODDS = 10.0
_SHORT_SECONDS, _SHORT_ODDS = 1.5, 100.0
_LEAST_PROBABILITY = 0.6
# Accents and short clips spread the probability, so one of our languages need not come first.
_LEAST_SHARE = 0.2  # of the likeliest language's probability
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


def is_unsure(probability: float, seconds: float) -> bool:
    """Whether a first guess at the language, from so much speech, may well be wrong."""
    return probability < _LEAST_PROBABILITY or seconds < _SHORT_SECONDS


def language_name(code: str) -> str:
    own = front_end(code).name
    return f"{own if own != code else Locale('en').languages.get(code, 'Language')} ({code})"


def likeliest_known(
    probability: Mapping[str, float], known: Collection[str], certain: bool = False
) -> tuple[str, float]:
    """Return a `known` language and its chance. Another is refused, unless one is `certain`."""
    best = max(known, key=lambda code: probability.get(code, 0))
    heard = max(probability, key=probability.__getitem__)
    if probability.get(best, 0) < _LEAST_SHARE * probability[heard] and not certain:
        ours = ", ".join(map(language_name, known))
        raise S2stError(
            f"The speech sounds like {language_name(heard)}, and s2st has only {ours}. "
            "If that is wrong, name the language with --from."
        )
    return best, probability.get(best, 0)
