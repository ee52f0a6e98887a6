"""The "no." of "bus no. 5", which in some languages is also a word that ends a sentence."""

import re
from dataclasses import dataclass

from s2st.text.normalise.rewriting import LETTER, Context, Rule


@dataclass(frozen=True)
class NumberSign:
    """A language's word for it, and the patterns that tell it from the word no."""

    word: str  # with the space after it
    answers: str = ""  # before the word no: said
    undecided: str = ""  # before either: is
    counted: str = ""  # after a number that begins a sentence: people

    def rules(self) -> list[Rule]:
        return [
            (rf"(?<!{LETTER})[Nn]o\. ?(?=\d)", self._spoken),
            (rf"(?<!{LETTER})(?:[Nn]\.?[°º]|n:o)(?!{LETTER})|№|#(?=\d)", self.word),
        ]

    def continues(self, before: str, after: str) -> bool:
        """Say whether a full stop between the two texts is this sign's."""
        found = re.search(rf"(?<!{LETTER})[Nn]o$", before)
        return bool(found and after[:1].isdigit() and self._is_sign(before[:-2], after))

    def _spoken(self, match: re.Match[str]) -> str:
        context = Context.of(match)
        return self.word if self._is_sign(context.before, context.after) else match[0]

    def _is_sign(self, before: str, after: str) -> bool:
        context = Context(before.rstrip(" \"'“¡"), re.sub(r"^[\d.,]+", "", after))
        if context.follows(self.answers):
            return False
        could_be_either = context.follows(self.undecided) or context.follows(r"^|[,:.?!]")
        return not (could_be_either and context.precedes(self.counted))
