"""Cutting text into what a model translates at once, and joining the translations."""

import re
from collections.abc import Iterator, Sequence

from s2st.text.frontend import front_end

# These models were trained on single sentences, and skip parts of anything much longer.
_MAX_CHARACTERS = 300


def pieces(sentence: str, longest: int = _MAX_CHARACTERS) -> Iterator[str]:
    """Yield a sentence whole, or, if it is too long, cut near its middle, best at a clause."""
    if len(sentence) <= longest:
        yield sentence
        return
    middle = len(sentence) // 2
    for boundary in (r"[;:,]\s|[，、；]", r"\s", r"."):
        cuts = [
            m.end() for m in re.finditer(boundary, sentence) if abs(m.end() - middle) < middle / 2
        ]
        if cuts:
            break
    cut = min(cuts, key=lambda at: abs(at - middle))
    yield from pieces(sentence[:cut].strip(), longest)
    yield from pieces(sentence[cut:].strip(), longest)


def split(text: str, language: str) -> list[str]:
    """In Mandarin, Whisper often parts sentences by a space and no mark."""
    front = front_end(language)
    if not front.spaced:  # Vosk's spaces part words, which are shorter
        text = re.sub(r"(?<=[ぁ-ヿ㐀-鿿]{4})\s+(?=[ぁ-ヿ㐀-鿿]{4})", "。", text)
    longest = _MAX_CHARACTERS // (1 if front.spaced else 3)
    return [piece for sentence in front.sentences(text) for piece in pieces(sentence, longest)]


def joined(sentences: Sequence[str], language: str) -> str:
    front, closed = front_end(language), list(sentences)
    if not front.spaced:  # nothing else would keep them apart
        closed[:-1] = [text + "。" if text[-1:].isalnum() else text for text in closed[:-1]]
    return front.join(closed)
