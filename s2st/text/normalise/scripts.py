"""Letters that a language cannot read, as letters that it can."""

import functools
import itertools
import logging
import re
import unicodedata

from anyascii import anyascii

from s2st.text.normalise.rewriting import LETTER
from s2st.text.phonetics.espeak import phonemize

log = logging.getLogger(__name__)

LATIN = r"\0-\u017fẞ"
HAN = "〇㐀-䶿一-鿿"
KANA = "々〆ぁ-ヿ"
DEVANAGARI_LETTERS = "\u0900-\u0963\u0971-\u097f"  # with their signs, but no digits or stops

_FRACTION = re.compile(r"(\d?)([¼-¾⅐-⅞])")
# Roman numerals, raised letters, ligatures, units, and full-width or mathematical letters.
_DECORATED = re.compile("[Ⅰ-ⅿʰ-ʸˢᴬ-ᶿﬀ-ﬆ０-９Ａ-Ｚａ-ｚ℃℉ℓ㎀-㏟\U0001d400-\U0001d7ff]+")
_DRAWN_LETTERS = re.compile("[ﬀ-ﬆĲĳſ０-９Ａ-Ｚａ-ｚ\U0001d400-\U0001d7ff]+")
_INVISIBLE = re.compile("\u00ad\\s*|[\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_SIGNS = str.maketrans("’‘‐‑‒⁄", "''--–/", "\u00ad\u200b\u200e\u200f\u2060\ufeff")
_DIGITS = str.maketrans("०१२३४५६७८९", "0123456789")
# These scripts leave vowels unwritten, so their words go through a language that knows them.
_ESPEAK_VOICES = {
    "ARABIC": "ar", "HEBREW": "he", "DEVANAGARI": "hi", "BENGALI": "bn", "GUJARATI": "gu",
    "GURMUKHI": "pa", "TAMIL": "ta", "TELUGU": "te", "KANNADA": "kn", "MALAYALAM": "ml",
}  # fmt: skip
_SOUNDS = {
    "tʃ": "ch", "dʒ": "j", "ʃ": "sh", "ʂ": "sh", "j": "y", "x": "kh", "χ": "kh", "q": "k",
    "ə": "a", "ʌ": "a", "ʔ": "", "ʕ": "", "ˤ": "",
}  # fmt: skip
_LONGEST_NAME_SYLLABLES = 3


def plain_forms(text: str) -> str:
    """Write typographers' forms of letters, digits and signs as they are typed."""

    def plain(found: str) -> str:
        return unicodedata.normalize("NFKC", found)

    text = _FRACTION.sub(lambda m: f"{m[1]} {plain(m[2])}".lstrip(), text)
    text = _DECORATED.sub(lambda m: plain(m[0]), text.replace("㎡", "m²").replace("㎢", "km²"))
    return unicodedata.normalize("NFC", text.translate(_SIGNS))


def plain_letters(text: str) -> str:
    """Write ligatures and the like as their letters, and leave out the marks that do not show."""
    text = _DRAWN_LETTERS.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def plain_digits(text: str) -> str:
    """Write Devanagari digits as 0 to 9. Every character keeps its place."""
    return text.translate(_DIGITS)


def is_in_word(character: str) -> bool:
    """Say whether it is a letter, a digit, or a vowel sign or accent, which `isalnum` omits."""
    return bool(character) and unicodedata.category(character)[0] in "LMN"


def words_of(text: str) -> list[str]:
    """Return the runs of letters and digits, with their vowel signs and accents."""
    runs = itertools.groupby(text, is_in_word)
    found = ("".join(run) for is_word, run in runs if is_word)
    return [word for word in found if any(map(str.isalnum, word))]


@functools.cache
def _outside(own_letters: str) -> re.Pattern[str]:
    return re.compile(rf"[^{own_letters}\s\d]+")


def romanised(text: str, own_letters: str) -> str:
    """Transliterate the words whose letters are not among `own_letters`, a character class."""

    def run(found: re.Match[str]) -> str:
        pieces = itertools.groupby(found[0], lambda c: unicodedata.category(c)[0] in "LM")
        written = "".join(
            _word("".join(piece)) if is_word else "".join(piece) for is_word, piece in pieces
        )
        if written == found[0] or _script(found[0]) in ("LATIN", "COMBINING", "MODIFIER"):
            return written
        touches_before = re.match(LETTER, text[found.start() - 1 : found.start()])
        touches_after = re.match(LETTER, text[found.end() : found.end() + 1])
        return " " * bool(touches_before) + written + " " * bool(touches_after)

    return _outside(own_letters).sub(run, text)


def _script(word: str) -> str:
    return unicodedata.name(word[0], "?").split()[0]


def _word(word: str) -> str:
    script = _script(word)
    if script == "GREEK" and len(word) == 1:  # a symbol, which goes by its name
        name = unicodedata.name(unicodedata.normalize("NFD", word)[0]).split()[-1]
        return name.lower().replace("ph", "f")
    if script in _ESPEAK_VOICES:
        latin = _by_sound(word, _ESPEAK_VOICES[script])
    else:
        latin = anyascii(re.sub("(.)([ゃゅょャュョ])", _contracted, word))
    latin = re.sub("[^A-Za-z]", "", latin)
    if not latin and script not in ("COMBINING", "MODIFIER", "VARIATION") and word.isalpha():
        log.warning("A word is left out: its script has no Latin spelling. Write it as it sounds.")
    if word.lower() != word.upper():  # it has capitals of its own
        return latin
    syllables = re.findall("[A-Z][a-z]*", latin)  # anyascii starts each Han syllable with one
    if script == "CJK" and len(syllables) > _LONGEST_NAME_SYLLABLES:
        latin = re.sub("((?:[A-Z][a-z]*){2})(?=[A-Z])", r"\1 ", latin)
    return latin.title()


def _contracted(kana: re.Match[str]) -> str:
    """Make one syllable of a kana and a small ya, yu or yo."""
    return re.sub("(?<=sh)y|(?<=ch)y|(?<=j)y", "", anyascii(kana[1])[:-1] + anyascii(kana[2]))


def _by_sound(word: str, voice: str) -> str:
    sounds = re.sub("[ˈˌː]", "", "".join(map("".join, phonemize(word, voice))))
    letters = anyascii(re.sub("|".join(_SOUNDS), lambda sound: _SOUNDS[sound[0]], sounds)).lower()
    # Where it knows no vowels either, the word must still be one that can be said.
    return re.sub(r"([b-df-hj-np-tv-z]{2})(?=[b-dfgj-np-tv-xz])", r"\1e", letters)


def spoken_length(text: str) -> int:
    """Return about how many Latin letters would take as long to say."""

    def length(character: str) -> int:
        if character.isdigit() or unicodedata.category(character) == "Sc" or character in "%°&+=":
            return 4
        is_syllable = unicodedata.east_asian_width(character) == "W"
        return is_in_word(character) * (3 if is_syllable else 1)

    return sum(map(length, text))


def columns(text: str) -> int:
    """Return the width of a text, in which a Chinese or Japanese character takes two."""
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)
