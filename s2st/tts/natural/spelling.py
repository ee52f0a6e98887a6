"""Our phonemes in the symbols that Kokoro was trained on: those of its front end, misaki.

It was not trained on German or Finnish, which get the nearest symbols that it knows.
"""

import re
from collections.abc import Callable, Mapping, Sequence

from s2st.text.phonetics import phones
from s2st.text.phonetics.contexts import Word

# A diphthong or an affricate is one symbol.
_GENERAL = {
    "aɪ": "I", "aʊ": "W", "eɪ": "A", "oʊ": "O", "əʊ": "Q", "ɔɪ": "Y", "dz": "ʣ", "dʒ": "ʤ",
    "ts": "ʦ", "tʃ": "ʧ", "ss": "S",
}  # fmt: skip
_ENGLISH = _GENERAL | {
    "aɪə": "Iə", "aɪɚ": "Iəɹ", "ɚ": "əɹ", "ɜː": "ɜɹ", "əl": "ᵊl", "n̩": "ᵊn", "ɾ": "T", "ʔ": "t",
    "ɐ": "ə", "e": "A", "r": "ɹ", "x": "k", "ç": "k", "ɬ": "l", "ts": "ts",
}  # fmt: skip
# Its American has no length, no nasal vowels and no plain o, and an r is never doubled.
_AMERICAN = [("[ːʲ\u0303]", ""), ("o", "ɔ"), ("ɹɹ", "ɹ"), ("ɪə", "iə"), ("tˌ?ᵊn", "tn")]
_ENGLISH_WORDS = {"I": "ˌI", "ə": "ɐ", "ən": "ɐn"}  # I, a and an
_GERMAN = _GENERAL | {"ʏ": "y", "ɜ": "ɐ", "r": "ʁ", "ɾ": "ʁ", "ɑː": "aː", "ɔø": "Y"}
# It learnt these three from eSpeak NG's own letters, which our front ends have mended.
_ITALIAN = _GENERAL | {"sː": "S", "dzː": "ʣː", "dʒː": "ʤː", "tsː": "ʦː", "tʃː": "ʧː"}
_PORTUGUESE = _GENERAL | {"ɪ": "y", "ɐ": "æ", "ɾᵊ": "ɾə"}
_HINDI = _GENERAL | {"ɽ": "r.", "cʰː": "cʰcʰ", "ʈː": "ʈʈ", "ʈʰː": "ʈʰʈʰ", "ɖː": "ɖɖ", "ɖʰː": "ɖʰɖʰ"}
_JAPANESE = [
    ("\u0325", ""), ("c\u0327", "ç"), ("ʷ", "ᵝ"), ("w", "β"), ("tɕ", "ʨ"), ("dʑ", "ʥ"), ("ts", "ʦ"),
    ("z(?=[aeo])", "ʣ"), ("ni", "ɲi"), ("hi", "çi"), ("([kɡbpmɾtdɸvʦ])i", r"\1ʲi"),
    ("(?<=[szʦʲɕʨʥɲç])ɯ", "ɨ"), ("([aieoɯ])\\1|(ɨ)ɯ", r"\1\2ː"), ("ɴ(?=[mpb])", "m"),
    ("ɴ(?=[kɡ])", "ŋ"), ("ɴ(?=[ɲʨʥ])", "ɲ"), ("ɴ(?=[ntdɾz])", "n"),
]  # fmt: skip
_MANDARIN = {"tɕ": "ʨ", "ʈʂ": "ꭧ", "ts": "ʦ", "˞": ""}
_INTERJECTIONS = {"o": "ɔ", "ê": "ɛ"}
_TONE_ARROWS = {1: "→", 2: "↗", 3: "↓", 4: "↘"}


def _by_table(phonemes: Sequence[str], symbols: Mapping[str, str]) -> str:
    return "".join(phones.renamed(phonemes, symbols))


def _rewritten(spelling: str, rewrites: Sequence[tuple[str, str]]) -> str:
    for pattern, replacement in rewrites:
        spelling = re.sub(pattern, replacement, spelling)
    return spelling


def _general(word: Word) -> str:
    return _by_table(word.phonemes, _GENERAL)


def _english(word: Word) -> str:
    spelling = _rewritten(_by_table(word.phonemes, _ENGLISH), _AMERICAN)
    return _ENGLISH_WORDS.get(spelling, spelling)


def _german(word: Word) -> str:
    """Kokoro knows no German, so it is told that an r with no vowel after it is a vowel."""
    is_vowel = ["vowel" in phones.classes(phones.unstressed(each)) for each in word.phonemes]
    vowel_follows = [*is_vowel[1:], False]
    phonemes = [
        "ɐ" if phoneme == "ɾ" and not before_vowel else phoneme
        for phoneme, before_vowel in zip(word.phonemes, vowel_follows, strict=True)
    ]
    return _by_table(phonemes, _GERMAN)


def _finnish(word: Word) -> str:
    return re.sub(r"([lmnŋrs])ː", r"\1\1", _general(word))


def _italian(word: Word) -> str:
    return _by_table(word.phonemes, _ITALIAN).replace(phones.NON_SYLLABIC, "")


def _portuguese(word: Word) -> str:
    return _by_table(word.phonemes, _PORTUGUESE)


def _hindi(word: Word) -> str:
    return _by_table(word.phonemes, _HINDI)


def _japanese(word: Word) -> str:
    return _rewritten("".join(map(phones.unstressed, word.phonemes)), _JAPANESE)


def _mandarin(word: Word) -> str:
    is_foreign = not word.syllables[0].name
    if is_foreign:
        return _english(word)
    spelling = ""
    for syllable, phonemes in zip(word.syllables, word.split(), strict=True):
        vowels, coda = re.findall("(.*?)([nŋ]?)$", "".join(phonemes))[0]
        vowels = _INTERJECTIONS.get(syllable.name, vowels)
        spelling += vowels + _TONE_ARROWS.get(syllable.tone, "") + coda
    for ours, theirs in _MANDARIN.items():
        spelling = spelling.replace(ours, theirs)
    return spelling


_SPELLERS: dict[str, Callable[[Word], str]] = {
    "de": _german,
    "en": _english,
    "fi": _finnish,
    "hi": _hindi,
    "it": _italian,
    "ja": _japanese,
    "pt": _portuguese,
    "zh": _mandarin,
}


def spell_word(word: Word, language: str) -> str:
    """Return a word's symbols, and the mark that follows it."""
    return _SPELLERS.get(language, _general)(word) + (word.punctuation or word.mark)


def spell(words: Sequence[Word], language: str) -> str:
    return " ".join(spell_word(word, language) for word in words)
