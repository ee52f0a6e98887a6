"""Whether a transcript stops in the middle of a sentence."""

import re

from s2st.text.frontend import front_end
from s2st.text.marks import DANDAS
from s2st.text.normalise.scripts import DEVANAGARI_LETTERS

_TRAILS_OFF = re.compile(rf"(?:[\w{DEVANAGARI_LETTERS},;:，、；：–—-]|\.\.\.|…)$")


def is_unfinished(text: str, language: str) -> bool:
    """Judge by the last mark and the last word. Text with no marks at all counts as unfinished."""
    text = text.strip().replace("’", "'")
    if _TRAILS_OFF.search(text):
        return True
    last = re.search(rf"([\w{DEVANAGARI_LETTERS}']+)[.。{DANDAS}]$", text)
    if last is None:
        return False
    word, never_last = last[1], front_end(language).conventions.never_last
    if not front_end(language).spaced:
        return word.endswith(tuple(never_last))
    names_a_letter = len(word) == 1 and word.isupper() and word != "I"  # "plan A."
    return word.lower() in never_last and not names_a_letter
