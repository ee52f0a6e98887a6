"""Sentences from text that is still arriving, in bounded memory."""

import itertools
import re
from collections.abc import Iterable, Iterator

from s2st.text.frontend import FrontEnd
from s2st.text.lines import with_breaks
from s2st.text.normalise.rewriting import CONTEXT_CHARACTERS

_MAX_CHARACTERS = 1000  # of a line, and of a sentence, before it is taken in parts
# A line's last full stop ends its sentence if it does so before a word and before a number.
_NEXT_LINES = ("Abc", "5")


def sentences(chunks: Iterable[str], language: FrontEnd) -> Iterator[str]:
    """Yield each sentence once its line is whole. Where the chunks are cut makes no difference."""
    pending = ""
    for line in with_breaks(_lines(chunks), language):
        pending += line
        cuts = [0, *_settled_ends(pending, language)]
        for start, end in itertools.pairwise(cuts):
            yield from language.sentences(pending[start:end])
        pending = pending[cuts[-1] :]
    yield from language.sentences(pending)


def _lines(chunks: Iterable[str]) -> Iterator[str]:
    rest = ""
    for chunk in chunks:
        rest, start = rest + chunk, 0
        while True:
            limit = start + _MAX_CHARACTERS
            end = rest.find("\n", start, limit) + 1 or limit
            if end > len(rest):
                break
            yield rest[start:end]
            start = end
        rest = rest[start:]
    yield rest


def _settled_ends(text: str, language: FrontEnd) -> list[int]:
    """Return the ends of the sentences in `text` that nothing which follows can change."""
    if text.endswith("\n"):
        first, second = (set(language.sentence_ends(text + line)) for line in _NEXT_LINES)
        ends = [end for end in first & second if end <= len(text)]
    else:
        ends = [end for end in language.sentence_ends(text) if end < len(text) - CONTEXT_CHARACTERS]
    if ends or len(text) <= _MAX_CHARACTERS:
        return sorted(ends)
    for gap in (r"[,;:]\s|[，、；：]", r"\s"):
        if found := [match.end() for match in re.finditer(gap, text)]:
            return found[-1:]
    return [len(text)]
