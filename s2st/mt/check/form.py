"""Faults that show in a translation's form: markup, loops, its length and its language."""

import re
from dataclasses import dataclass

from s2st.mt.check.words import HAN_AND_KANA
from s2st.text.frontend import front_end
from s2st.text.normalise.scripts import DEVANAGARI_LETTERS, is_in_word, plain_digits

# What models learnt from subtitles and from the strings of programs.
_MARKUP = re.compile(
    r"\{\\[^}]*\}?|</?[A-Za-z][^<>]*>|\\[Nnh]|&#?\w+;|[♪♫¶]"
    r"|@ ?(?:info|title|action|item|label|option)\b(?:: ?\w+)*"
)
_DEBRIS = re.compile(r"[{}\\\ufffd⁇]")
# A word, or one character.
_UNIT = re.compile(rf"[{HAN_AND_KANA}]|(?:[^\W{HAN_AND_KANA}]|[{DEVANAGARI_LETTERS}])+")
_LETTERS_PER_HAN, _LETTERS_PER_KANA = 2.8, 1.5
# Bounds on the length, as a factor and some letters: "Sorry" is "Es tut mir leid".
_LONGEST, _SHORTEST, _SHORT = (1.9, 12), (0.4, -3), (0.7, -8)


@dataclass(frozen=True)
class _Run:
    first: int
    size: int  # units in the phrase
    count: int  # of times in a row


def _longest_run(units: list[str]) -> _Run:
    """Return the repeated phrase whose repeats cover the most."""
    best = _Run(0, 1, 1)
    for size in range(1, len(units) // 2 + 1):
        streak = 0
        for at in range(size, len(units)):
            streak = streak + 1 if units[at] == units[at - size] else 0
            repeats = streak // size
            if repeats * size > (best.count - 1) * best.size:
                best = _Run(at - streak - size + 1, size, repeats + 1)
    return best


def _units(text: str) -> list[str]:
    return [unit.casefold() for unit in _UNIT.findall(text)]


def _repeats(text: str) -> int:
    """Count how often in a row something is said. "die die" and "nous nous" are grammar."""
    units = _units(text)
    run = _longest_run(units)
    is_short = run.size == 1 or _length("".join(units[run.first :][: run.size])) < 12
    return 1 if run.count == 2 and is_short else run.count


def _length(text: str) -> float:
    han, kana = (len(re.findall(script, text)) for script in ("[㐀-鿿]", "[ぁ-ヿ]"))
    others = sum(map(is_in_word, text)) - han - kana
    return others + _LETTERS_PER_HAN * han + _LETTERS_PER_KANA * kana


def tidied(source: str, text: str) -> str:
    """Take out markup and a speaker's dash, and cut what was repeated back to its count."""
    text = _MARKUP.sub(lambda match: match[0] if match[0] in source else " ", text)
    text = re.sub(r" (?=[.,](?: |$))", "", " ".join(plain_digits(text).split()))
    for power, plain in (("²", "2"), ("³", "3")):  # tokenizers flatten them
        text = re.sub(rf"(?<=m){plain}\b", power, text) if power in source else text
    if not re.match(r"[-–—]", source):
        text = re.sub(r"^[-–—]\s*(?=[^\W\d])", "", text)
    said = _longest_run(_units(source)).count
    if _repeats(text) <= said:
        return text
    spans, run = [unit.span() for unit in _UNIT.finditer(text)], _longest_run(_units(text))
    is_all = run.first == 0 and len(spans) < run.size * (run.count + 1)
    if not is_all or (said == 1 and run.count > 2):  # a loop, which has lost the thread
        return text
    return text[: spans[run.size * said - 1][1]] + text[spans[-1][1] :]


def _is_source_language(source: str, text: str, languages: tuple[str, str]) -> bool:
    if not front_end(languages[0]).conventions.common:  # so its script tells
        foreign = len(re.findall(f"[{HAN_AND_KANA}]", text))
        return bool(front_end(languages[1]).conventions.common) and foreign > len(_units(text)) / 2
    first, second = (front_end(language).conventions for language in languages)
    words = [word for word in _UNIT.findall(text) if word.islower() or word in first.common]
    if len(words) >= 2 and _units(text) == _units(source):
        return True
    theirs = sum(word in first.common - second.shared for word in words)
    ours = sum(word in second.common for word in words)
    return theirs >= 2 and theirs > ours


def fault(source: str, text: str, languages: tuple[str, str]) -> str | None:
    """Name what rules a translation out. With no `source`, only the text itself is judged."""
    if not re.search(r"\w", text):
        return "no words"
    if set(_DEBRIS.findall(text)) - set(source):
        return "markup"
    if source and _repeats(text) > _longest_run(_units(source)).count + (_repeats(source) > 1):
        return "a loop"
    if not source:
        return None
    if _is_source_language(source, text, languages):
        return "the wrong language"
    said, length = _length(source), _length(text)
    if not _SHORTEST[0] * said + _SHORTEST[1] <= length <= _LONGEST[0] * said + _LONGEST[1]:
        return "an unlikely length"
    return None


def is_odd(source: str, text: str) -> bool:
    """Whether a translation is worth a second opinion: short, or a copy, or with an echo."""
    echo = r"\b(\w{4,}) \w{1,3} \1\b"  # "reichhaltig und reichhaltig"
    if re.search(echo, text) and not re.search(r"(?i)\b(\w+)\W+\w+\W+\1\b", source):
        return True
    if re.search(r"\b[a-z]{3}", source) and _units(source) == _units(text):
        return True
    return _length(text) < _SHORT[0] * _length(source) + _SHORT[1]
