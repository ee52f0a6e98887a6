"""The sentences before: what one file, text or session has had translated."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from s2st.mt.protocol import Pairs

KEPT_SENTENCES = 4
_LONGEST_CHARACTERS = 600  # of a sentence that is shown, so that all fit a small model's window


@dataclass(frozen=True)
class Said:
    language: str
    text: str
    target: str
    translation: str


class Context:
    """It belongs to one file, text or session, and is never shared."""

    def __init__(self, earlier: Iterable[Said] = ()) -> None:
        self._earlier = deque(earlier, KEPT_SENTENCES)

    def add(self, said: Said) -> None:
        self._earlier.append(said)

    def pairs(self, source: str, target: str) -> Pairs:
        """Return each sentence in both languages. What the other side said counts too."""
        texts = [{s.language: s.text, s.target: s.translation} for s in self._earlier]
        pairs = [(each.get(source, ""), each.get(target, "")) for each in texts]
        return tuple(p for p in pairs if all(0 < len(text) <= _LONGEST_CHARACTERS for text in p))
