"""The sounds of Mandarin: the phones of a pinyin syllable, and tone sandhi."""

import functools
import re
from collections.abc import Sequence

from s2st.text.phonetics.contexts import Syllable, Word

NEUTRAL = 5
INITIALS = {
    "b": "p", "p": "pʰ", "m": "m", "f": "f", "d": "t", "t": "tʰ", "n": "n", "l": "l", "g": "k",
    "k": "kʰ", "h": "x", "j": "tɕ", "q": "tɕʰ", "x": "ɕ", "zh": "ʈʂ", "ch": "ʈʂʰ", "sh": "ʂ",
    "r": "ɻ", "z": "ts", "c": "tsʰ", "s": "s",
}  # fmt: skip
# A glide, if there is one, and a rhyme.
FINALS = {
    "a": "a", "ai": "ai", "an": "an", "ang": "aŋ", "ao": "au", "e": "ɤ", "ei": "ei", "en": "ən",
    "eng": "əŋ", "er": "ɚ", "ê": "e", "o": "w o", "ong": "ʊŋ", "ou": "ou", "i": "i", "ia": "j a",
    "ian": "j ɛn", "iang": "j aŋ", "iao": "j au", "ie": "j e", "in": "in", "ing": "iŋ",
    "io": "j o", "iong": "j ʊŋ", "iou": "j ou", "u": "u", "ua": "w a", "uai": "w ai",
    "uan": "w an", "uang": "w aŋ", "uei": "w ei", "uen": "w ən", "ueng": "w əŋ", "uo": "w o",
    "v": "y", "van": "ɥ ɛn", "ve": "ɥ e", "vn": "yn",
}  # fmt: skip
_DIGITS = "〇零一二三四五六七八九十"


@functools.cache
def _syllables() -> frozenset[str]:
    from pypinyin.contrib.tone_convert import (
        to_normal,
    )  # slow to import, and only Mandarin needs it
    from pypinyin.pinyin_dict import pinyin_dict

    return frozenset(map(to_normal, set(",".join(pinyin_dict.values()).split(","))))


def spelling(written: str) -> str | None:
    """Return our spelling of a toneless syllable, with v for ü, or None if it is no pinyin."""
    plain = re.sub("(?<=[jqxy])v", "u", re.sub("ü|u:|(?<=[ln])u(?=e)", "v", written))
    return plain if plain in _syllables() and re.search("[aeiouv]", plain) else None


@functools.cache
def parts(syllable: str) -> tuple[str, str]:
    """Split toneless pinyin into its initial, which may be empty, and its final."""
    from pypinyin.contrib.tone_convert import to_finals, to_initials

    final = to_finals(syllable, strict=True)
    if final not in FINALS:  # the hums n, m, ng and hm
        return "", "en"
    return to_initials(syllable, strict=True), final


def phones_of(syllable: str) -> list[str]:
    initial, final = parts(syllable)
    rest = FINALS[final].split()
    if final == "i" and initial in ("z", "c", "s", "zh", "ch", "sh", "r"):
        rest = ["ɨ" if initial in ("z", "c", "s") else "ɨ˞"]
    return [INITIALS[initial], *rest] if initial else rest


def word(syllables: Sequence[tuple[str, int]], part_of_speech: str = "") -> Word:
    """Make a word of toneless syllables and their spoken tones."""
    return Word(
        tuple(phone for name, _ in syllables for phone in phones_of(name)),
        syllables=tuple(Syllable(len(phones_of(name)), tone, name) for name, tone in syllables),
        part_of_speech=part_of_speech,
    )


def sandhi(words: Sequence[str], readings: Sequence[str]) -> list[int]:
    """Return the spoken tones of a phrase, given each character's pinyin with its tone digit."""
    tones = [int(reading[-1]) for reading in readings]
    text, spoken = "".join(words), list(tones)
    ends = {sum(map(len, words[:count])) - 1 for count in range(1, len(words) + 1)}
    for i, character in enumerate(text):
        if character not in "一不":
            continue
        before, after = text[i - 1 : i] if i else "", text[i + 1 : i + 2]
        next_tone = 4 if after in ("不", "个") else tones[i + 1] if after else NEUTRAL
        repeats = before and before == after and readings[i - 1] == readings[i + 1]
        if repeats and before not in _DIGITS:  # 看一看, 好不好
            spoken[i] = NEUTRAL
        elif character == "不":
            spoken[i] = NEUTRAL if tones[i] == NEUTRAL else 2 if next_tone == 4 else 4
        else:
            closes_word = i in ends and i - 1 not in ends and i > 0
            counts = (before and before in "第初" + _DIGITS) or after in _DIGITS + "月号"
            spoken[i] = 1 if closes_word or counts else 2 if next_tone == 4 else 4
    # A third tone rises before another: first inside each word, then where words meet.
    for at_word_end in (False, True):
        for i in range(len(text) - 1):
            if (i in ends) == at_word_end and spoken[i] == spoken[i + 1] == 3:
                spoken[i] = 2
    return spoken
