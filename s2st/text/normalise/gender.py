"""The gender of a noun, for the numbers that agree with it. The lists lie with the languages."""

import functools
import re
import tomllib
from importlib import resources

MASCULINE, FEMININE, NEUTER = "masculine", "feminine", "neuter"


class Nouns:
    """A listed word decides, and else the longest listed ending. The rest are masculine."""

    def __init__(self, language: str) -> None:
        path = resources.files("s2st.text.languages") / "genders" / f"{language}.toml"
        lists = tomllib.loads(path.read_text(encoding="utf-8"))
        self._plurals: list[list[str]] = lists.get("plurals", [])
        self._other_words = frozenset(lists["other_words"].split())
        self._words, self._endings = (
            {
                entry: gender
                for gender in (MASCULINE, FEMININE, NEUTER)
                for entry in lists.get(gender, {}).get(kind, "").split()
            }
            for kind in ("words", "endings")
        )

    def could_be_one(self, word: str) -> bool:
        """Say whether `word` could be a noun or its adjective, as a preposition cannot."""
        return len(word) > 1 and word.lower() not in self._other_words

    def gender(self, noun: str) -> str:
        word = noun.lower()
        forms = [
            word,
            *(re.sub(f"{plural}$", singular, word) for plural, singular in self._plurals),
        ]
        for form in forms:
            if form in self._words:
                return self._words[form]
        for size in range(len(word), 0, -1):
            for form in forms:
                if len(form) >= size and form[-size:] in self._endings:
                    return self._endings[form[-size:]]
        return MASCULINE

    def is_feminine(self, noun: str) -> bool:
        return self.gender(noun) == FEMININE


@functools.cache
def nouns(language: str) -> Nouns:
    return Nouns(language)
