"""Telling a name that was lost from a capitalised word that was rightly translated.

Moscow is Moskau, and Police is Polizei. The model shows which is which by what it makes of the
word alone: a name it copies or garbles. It is asked only about words that have gone missing.
"""

import difflib
import functools
import re

from s2st.mt.check.masking import Sentence
from s2st.mt.check.words import Kept, Kind, folded
from s2st.mt.protocol import Prompt, TextModel
from s2st.text.frontend import front_end

_MOST_PIECES_OF_A_KNOWN_WORD = 2  # the model cannot know a translation of a rarer one
_LEAST_PIECES_OF_A_RARE_WORD = 4
_AKIN, _MISSPELT = 0.6, 0.8  # how alike two spellings are


@functools.lru_cache(maxsize=1024)
def _alone(model: TextModel, phrase: str) -> list[str]:
    return re.findall(r"\w+", model.translate([Prompt(phrase)])[0].text)


def is_translated(word: Kept, sentence: Sentence, translation: str, model: TextModel) -> bool:
    """Judge a `word` of the sentence that the translation does not have."""
    if word.kind not in (Kind.MAYBE_NAME, Kind.IN_NAME):
        return False
    name, own = word.written, front_end(sentence.languages[0]).conventions
    found = re.findall(r"\w+", folded(translation))
    if any(other.startswith(folded(name)) for other in found):  # Québec, or an adjective of it
        return True
    if word.kind is Kind.IN_NAME:
        return _alone(model, word.phrase) != re.findall(r"\w+", word.phrase)
    is_known = model.pieces(name) <= _MOST_PIECES_OF_A_KNOWN_WORD
    if re.fullmatch(own.derived, name):  # Corinthian, korinthisch
        return is_known or bool(difflib.get_close_matches(folded(name), found, 1, _AKIN))
    is_copied = _alone(model, name) == [name]
    if not re.search(r"\w", sentence.text[: word.start]):  # any first word has a capital
        is_rare = model.pieces(name) >= _LEAST_PIECES_OF_A_RARE_WORD
        if is_rare and difflib.get_close_matches(folded(name), found, 1, _MISSPELT):
            return False
        is_verb = re.match(rf" (?:{own.objects})\b", sentence.text[word.end :])
        if is_verb or not is_copied:
            return True
        in_lower_case = [other.lower() for other in _alone(model, name.lower())]
        return in_lower_case != [name.lower()]
    if is_copied or not is_known:
        return False
    stems = tuple(folded(other)[: max(4, len(other) - 3)] for other in _alone(model, name))
    return model.pieces(name) == 1 or any(other.startswith(stems) for other in found)
