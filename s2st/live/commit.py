"""The rules for when words are stable, and where a clause or a sentence ends."""

import itertools
import re
from collections.abc import Sequence

from s2st.asr.protocol import TimedWord
from s2st.live.settings import Pace
from s2st.live.words import Word, seconds_of
from s2st.text.frontend import front_end
from s2st.text.marks import DANDAS
from s2st.text.normalise.scripts import is_in_word
from s2st.text.unfinished import is_unfinished

UNSURE_SECONDS = 0.8  # the last words before a forced cut may be halves of words
_EARLIEST_CUT_SECONDS = 4.0
_SHORTEST_CLAUSE = 0.42  # of the listener's patience
_CLAUSE_MARK = re.compile(r"[,;:，、；：–—]\W*$")
_SENTENCE_MARK = re.compile(rf"[.?!。？！{DANDAS}]\W*$")


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def _agree(one: TimedWord, other: TimedWord) -> bool:
    """A full stop must be agreed on too: Whisper puts one wherever its sound runs out."""
    stops = [bool(_SENTENCE_MARK.search(word.text)) for word in (one, other)]
    return _letters(one.text) == _letters(other.text) and stops[0] <= stops[1]


def begins_with(words: Sequence[TimedWord], first: Sequence[TimedWord]) -> bool:
    return [_letters(w.text) for w in words[: len(first)]] == [_letters(w.text) for w in first]


def stable_count(
    words: Sequence[TimedWord], earlier: Sequence[TimedWord], heard_until: float, pace: Pace
) -> int:
    """Return how many of a hypothesis's words to commit, given the hypothesis before it.

    The last word is never among them, for its mark depends on what follows.
    """
    for index, word in enumerate(words[:-1]):
        is_agreed = index < len(earlier) and _agree(word, earlier[index])
        if not is_agreed and heard_until - word.end < pace.longest_doubt:
            return index
    return max(len(words) - 1, 0)


def ends_sentence(before: Sequence[str], following: str, language: str) -> bool:
    """Say whether a sentence ends between some words and the next. "Dr." ends none."""
    front = front_end(language)
    if not _SENTENCE_MARK.search(before[-1]):
        return False
    text = front.join(before[-3:])
    if is_unfinished(text, language):
        return False
    return len(front.sentences(front.join([text, following]))) > len(front.sentences(text))


def forced_cut(words: Sequence[TimedWord], start: float, end: float) -> int | None:
    """Return after how many words to cut a window that has grown too long, if any will do."""

    def merit(count: int) -> float:
        word, following = words[count - 1], words[count]
        mark = 3 * bool(_SENTENCE_MARK.search(word.text)) + 2 * bool(_CLAUSE_MARK.search(word.text))
        return mark + 2 * (following.start - word.end) + (word.end - start) / (end - start)

    earliest, latest = start + _EARLIEST_CUT_SECONDS, end - UNSURE_SECONDS
    counts = [n for n in range(1, len(words)) if earliest <= words[n - 1].end <= latest]
    return max(counts, key=merit, default=None)


def _leans_forward(word: str, language: str) -> bool:
    """Say whether a word belongs with the next, as an article or a conjunction does."""
    return is_in_word(word[-1:]) and is_unfinished(f"{word}.", language)


def sentence_so_far(texts: Sequence[str]) -> Sequence[str]:
    """Return some words up to the first that may end their sentence."""
    ends = (count for count, text in enumerate(texts, 1) if _SENTENCE_MARK.search(text))
    return texts[: next(ends, len(texts))]


def sure_part(translation: str, share: float, language: str) -> str:
    """Return about a `share` of the translation of a sentence's start, up to a place to pause.

    A translator makes up an end for what it is given, so its last words are the least sure.
    """
    words = translation.split(" ")
    ends = itertools.accumulate(len(word) + 1 for word in words)
    places = {count: end / (len(translation) + 1) for count, end in enumerate(ends, 1)}

    def merit(count: int) -> float:
        last = words[count - 1]
        fit = 0.2 * bool(_CLAUSE_MARK.search(last)) - 0.3 * _leans_forward(last, language)
        return fit - abs(places[count] - share)

    counts = (count for count in range(1, len(words)) if _letters("".join(words[:count])))
    return " ".join(words[: max(counts, key=merit, default=0)])


def clause_length(
    words: Sequence[Word], upcoming: Sequence[str], ahead: float, language: str, patience: float
) -> int:
    """Return how many of the waiting words to translate now. None of them ends a sentence.

    Nothing is cut until the speech, with the seconds heard `ahead` of these words, has tried the
    listener's `patience`. The best place is then a mark, and the next best the start of a phrase.
    """
    waited = seconds_of(words) + ahead
    if not ahead or waited < patience:
        return 0
    texts = [*(word.text for word in words), *upcoming, ""]

    def merit(count: int) -> float:
        last, following = texts[count - 1], texts[count]
        is_marked = bool(_CLAUSE_MARK.search(last))
        opens_phrase = _leans_forward(following, language)
        return seconds_of(words[:count]) + 1.0 * is_marked + 0.5 * opens_phrase

    def will_do(count: int) -> bool:
        last, following = texts[count - 1], texts[count]
        parts_number = any(map(str.isdigit, last[-1] + following[:1])) and last[-1].isalnum()
        parts_name = count > 1 and last.istitle() and last.isalpha() and following.istitle()
        is_bound = _leans_forward(last, language) or parts_number or parts_name
        is_long_enough = seconds_of(words[:count]) >= _SHORTEST_CLAUSE * patience
        return is_long_enough and (not is_bound or waited > 3 * patience)

    return max(filter(will_do, range(1, len(words) + 1)), key=merit, default=0)
