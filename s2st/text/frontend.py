"""A language's front end: sentences, spoken words and phonemes. Subclasses add its conventions."""

import functools
import importlib
import importlib.util
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace

from s2st.errors import UsageError
from s2st.text.conventions import Conventions
from s2st.text.marks import DANDAS, SPACED_STOPS, UNSPACED_STOPS
from s2st.text.normalise import markup, scripts
from s2st.text.normalise.number_sign import NumberSign
from s2st.text.normalise.rewriting import CONTEXT_CHARACTERS, Replacement, Rule
from s2st.text.phonetics.contexts import Word
from s2st.text.phonetics.espeak import phonemize

_SENTENCE_END = re.compile(
    rf"""(?<![{SPACED_STOPS}])(?P<stop>[{SPACED_STOPS}]+)["'”“’»«)\]*_]*\s+"""
    rf"|[{DANDAS}]+(?=\w)"
    rf"""|(?:[{UNSPACED_STOPS}]|(?<=[ぁ-鿿])[!?])+[」』”）*]*\s*|\n\s*\n\s*"""
    rf"|{markup.BLOCK_EDGE}|\n(?=(?P<item>\d\d?)[.)] +[*_]*[A-ZÀ-Ý¿¡ぁ-鿿])",
    re.MULTILINE,
)
_PHRASE_END = re.compile(rf"([,;:!?…()\[\]—–，、；：。！？（）{DANDAS}]|\.(?!\w)|\s-+\s|--+)")
_QUOTES = re.compile(r"""["“”„«»‹›‚「」『』《》〈〉【】¿¡*_`^|<>{}\\]|(?<!\w)'|'(?!\w)""")
_LONG_NUMBER = re.compile(r"\d{40}(?=\d{20})")  # the rules take quadratic time over such a run
_INNER_PUNCTUATION = dict(zip("!?;:！？；：", "!?;:!?;:", strict=True))
_MAX_WORD_LETTERS = 60
_MAX_PHRASE_WORDS = 30  # a speaker would have breathed by then


class FrontEnd:
    """The general front end, which leaves numbers and abbreviations to eSpeak NG."""

    name = ""
    espeak_voice = ""
    legacy_encoding: str | None = None  # its own code page, which settles a short file's reading
    probe: tuple[str, str] | None = None  # a sentence about drinking water, and a pattern for water
    introduction = "1, 2, 3, 4, 5, 6, 7, 8, 9, 10."  # what a new voice says as its sample
    rising_except_after: frozenset[str] = frozenset()  # question words, whose questions fall
    # Whether data mapping leaves out how the input language's sounds differ from this one's.
    # That costs some likeness, so it is for languages that are hard to follow with an accent.
    avoids_accent = False
    spaced = True  # whether spaces stand between its words and sentences
    own_letters = ""  # a character class: words in other letters are transliterated
    address_signs = (".", "@")  # as they are read in a web or e-mail address
    number_sign: NumberSign | None = None
    conventions = Conventions()
    is_tonal = False  # pitch tells its words apart
    is_clearer_by_hsmm = False  # than in a neural voice, which was not trained on it
    token_cost = 1.0  # how many times more of a multilingual model's tokens it takes than most
    rival_letters = ""  # a character class, of another script that recognisers may write it in
    wider_codes: tuple[str, ...] = ()  # by which a translator of many languages may know it

    def __init__(self, code: str) -> None:
        self.code = code
        self.name = self.name or code
        self.espeak_voice = self.espeak_voice or code

    @property
    def writes_latin(self) -> bool:
        """A language that does not spells foreign names by their sound."""
        return self.spaced and not self.conventions.letters

    def rules(self) -> Sequence[Rule]:
        """Return the rewrites, in order, that turn written forms into spoken words."""
        return ()

    def continues(self, before: str, after: str) -> bool:
        """Say whether a sentence goes on past a full stop that stands between the two texts."""
        if self.number_sign and self.number_sign.continues(before, after):
            return True
        return re.search(r"(?<![\w°])[^\W\d]$", before) is not None and before[-1].isupper()

    def rises(self, question: str) -> bool:
        return re.findall(r"\w+|$", question.lower())[0] not in self.rising_except_after

    def check_installed(self) -> None:
        """Fail now, and not after minutes of work, if this language needs a missing extra."""
        self.words(self.introduction)

    def join(self, texts: Iterable[str]) -> str:
        return (" " if self.spaced else "").join(texts)

    def comparable(self, text: str) -> str:
        """Write text so that two spellings of the same speech are equal."""
        return " ".join(scripts.words_of(self.normalise(text).lower().replace("'", "")))

    def pronounce(self, phrase: str) -> list[Word]:
        """Return the words of normalised text that holds no punctuation."""
        return [Word(tuple(phonemes)) for phonemes in phonemize(phrase, self.espeak_voice)]

    def sentence_ends(self, text: str) -> list[int]:
        """Return the offset at which each sentence but the first begins."""
        ends = [0]
        for end in _SENTENCE_END.finditer(text):
            before = text[max(ends[-1], end.start() - CONTEXT_CHARACTERS) : end.start()]
            after = text[end.end() : end.end() + CONTEXT_CHARACTERS]
            if end["item"]:  # a list's number, unless it is an ordinal in a wrapped line
                goes_on = self.continues(f"{before} {end['item']}", after.partition(" ")[2])
            elif end["stop"] == "." and self.continues(before, after):
                goes_on = not re.search(r"\n\s*\n", end[0])
            else:
                goes_on = bool(end["stop"]) and end["stop"] not in DANDAS and after[:1].islower()
            if not goes_on:
                ends.append(end.end())
        return ends[1:]

    def sentences(self, text: str) -> list[str]:
        """Split text into sentences, losing nothing but white space."""
        cuts = [0, *self.sentence_ends(text), len(text)]
        pieces = [text[start:end] for start, end in itertools.pairwise(cuts)]
        if not self.spaced:  # a line may be wrapped inside a word
            pieces = [re.sub(r"(?<=[^\0-\x7f])\n(?=[^\0-\x7f])", "", piece) for piece in pieces]
        return [" ".join(piece.split()) for piece in pieces if piece.strip()]

    def in_usual_script(self, text: str) -> str:
        """Write a transcript as the translators write this language."""
        return text

    def unified(self, text: str) -> str:
        """Write text in the forms of its letters that the rules expect."""
        return text

    @functools.cached_property
    def _compiled_rules(self) -> list[tuple[re.Pattern[str], Replacement]]:
        return [(re.compile(pattern), replacement) for pattern, replacement in self.rules()]

    def normalise(self, sentence: str) -> str:
        """Write a sentence out as it is spoken."""
        text = markup.without_markdown(self.unified(scripts.plain_forms(sentence)))
        text = markup.spoken_addresses(text, *self.address_signs)
        if self.own_letters:
            text = scripts.romanised(text, self.own_letters)
        text = _LONG_NUMBER.sub(r"\g<0> ", text)
        for pattern, replacement in self._compiled_rules:
            text = pattern.sub(replacement, text)
        return " ".join(text.split())

    def spoken(self, sentence: str) -> str:
        """Return a sentence's words as they are read, for a person to see."""
        text = self.normalise(sentence)
        lost_its_stop = sentence.endswith(".") and text[-1:].isalnum()  # to an abbreviation
        return text + "." * lost_its_stop

    def words(self, text: str) -> list[Word]:
        """Return the phonemes of any text, with a mark and a pause where each phrase ends."""
        # eSpeak NG spells out words in capitals, which is wrong when the whole text is in them.
        shouted = text.isupper() and len(text.split()) > 2
        return [word for s in self.sentences(text) for word in self._sentence(s, shouted)]

    def _sentence(self, sentence: str, shouted: bool) -> list[Word]:
        spoken = self.normalise(sentence)
        spoken = "".join(
            " " if unicodedata.category(c) in ("So", "Cc", "Cs") else c for c in spoken
        )
        spoken = re.sub(rf"(\S{{{_MAX_WORD_LETTERS}}})", r"\1 ", _QUOTES.sub(" ", spoken))
        pieces = _PHRASE_END.split(spoken.lower() if shouted else spoken)
        words = []
        for phrase, end in zip(pieces[::2], [*pieces[1::2], ""], strict=True):
            words += self._phrase(phrase, _INNER_PUNCTUATION.get(end, ""))
        if words:
            mark, punctuation = self._ending(spoken)
            words[-1] = replace(words[-1], mark=mark, punctuation=punctuation)
        return words

    def _phrase(self, phrase: str, punctuation: str) -> list[Word]:
        words = self.pronounce(phrase) if re.search(r"\w", phrase) else []
        for index in range(_MAX_PHRASE_WORDS - 1, len(words), _MAX_PHRASE_WORDS):
            words[index] = replace(words[index], mark=",", pause=True)
        if words:
            words[-1] = replace(words[-1], mark=",", pause=True, punctuation=punctuation)
        return words

    def _ending(self, spoken: str) -> tuple[str, str]:
        """Return the `mark` and the `punctuation` of a sentence's last word."""
        tail = re.split(r"\w", spoken)[-1].rstrip()
        if tail.endswith((",", "，", "、")):  # a clause, whose sentence goes on
            return ",", ""
        if re.search("[?？]", tail):
            return ("?" if self.rises(spoken) else "."), "?"
        return ".", ("!" if re.search("[!！]", tail) else "")


def language_code(name: str) -> str:
    """Return the ISO 639 code in a tag such as `de`, `DE` or `de-AT`."""
    match = re.fullmatch(r"([a-z]{2,3})(?:[-_][a-z0-9]{2,8})*", name.strip().lower())
    if not match:
        raise UsageError(
            f"Unknown language {name!r}. Use a code from `s2st languages`, such as de."
        )
    return match[1]


@functools.cache
def front_end(code: str) -> FrontEnd:
    """Return the front end of `languages/<code>.py`, or else the general one."""
    module = f"s2st.text.languages.{language_code(code)}"
    if importlib.util.find_spec(module) is None:
        return FrontEnd(code)
    found: FrontEnd = importlib.import_module(module).FRONT_END
    return found
