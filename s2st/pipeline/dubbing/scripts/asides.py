"""What subtitles tell a reader who cannot hear: sounds, songs, and who is speaking."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from s2st.pipeline.dubbing.scripts.formats import Caption
from s2st.text.marks import SENTENCE_STOPS

_IN_BRACKETS = re.compile(r"[\[【［][^\[\]【】［］]*[\]】］]")
_IN_PARENTHESES = re.compile(r"[(（][^()（）]*[)）]")
_SONG = re.compile(r"[♪♫][^♪♫]*(?:[♪♫]+|\Z)|(?m:^# [^#\n]*#$)")
_STARRED = re.compile(r"(?m)^[-–—]? ?\*[^*\n]+\*$")
_TURN_MARK = re.compile(r"^(?:[-–—‐](?!\d)|>>+)\s*")
_ENDS_PHRASE = re.compile(rf"(?:\A|[{SENTENCE_STOPS}:：]\W*|\n[-–—‐]|\A[-–—‐]|>>)\s*\Z")
_LABEL = re.compile(r"([^\W\d_][\w.'’#& -]{0,30}?) ?(?::(?:\s+|$)|：)")
_MOST_LABEL_WORDS = 4
_LONGEST_UNSPACED_NAME = 4  # characters
_LOOK_BACK = 20  # characters


def _without_directions(text: str) -> str:
    """Parentheses inside a sentence are part of it. Between sentences, they describe."""

    def kept(found: re.Match[str]) -> str:
        before = text[max(found.start() - _LOOK_BACK, 0) : found.start()]
        after = text[found.end() : found.end() + 2]
        is_own_line = before[-1:] == "\n" and after[:1] in ("", "\n")
        is_direction = _ENDS_PHRASE.search(before) or is_own_line or ":" in after
        return "" if is_direction else found[0]

    return _IN_PARENTHESES.sub(kept, text)


def _said_lines(caption: Caption) -> tuple[str, ...]:
    text = "\n".join(caption.lines)
    for aside in (_IN_BRACKETS, _SONG, _STARRED):
        text = aside.sub("", text)
    lines = _without_directions(text).split("\n")
    return tuple(_TURN_MARK.sub("", line.strip()).lstrip(":： ") for line in lines)


def _opening(line: str) -> str | None:
    """Return what stands before a line's first colon, if it is short enough to be a name."""
    found = _LABEL.match(line)
    return found[1] if found and len(found[1].split()) <= _MOST_LABEL_WORDS else None


def _speakers(lines: Sequence[str]) -> set[str]:
    """Return the openings that name speakers. Others, as in "Achtung: …", are said."""
    counts = Counter(filter(None, map(_opening, lines)))
    is_all_capitals = not any(map(str.islower, "".join(lines)))
    capitals = {
        name for name in counts if name.isupper() and (counts[name] > 1 or not is_all_capitals)
    }

    def looks_like_name(name: str) -> bool:
        has_no_case = name.lower() == name.upper()
        return len(name) <= _LONGEST_UNSPACED_NAME if has_no_case else name.istitle()

    # Without capitals to tell, it takes a dialogue: two names or more that both come back.
    returning = {name for name in counts if counts[name] > 1 and looks_like_name(name)}
    return capitals | (returning if len(returning) > 1 else set())


def without_asides(captions: Sequence[Caption]) -> Iterator[Caption]:
    said = [_said_lines(caption) for caption in captions]
    speakers = _speakers([line for lines in said for line in lines])
    for caption, lines in zip(captions, said, strict=True):
        bare = (_LABEL.sub("", line, 1) if _opening(line) in speakers else line for line in lines)
        if spoken := tuple(line for line in bare if any(map(str.isalnum, line))):
            yield replace(caption, lines=spoken)
