"""The timed lines of an SRT, WebVTT, ASS or SSA file, without their markup.

pysubs2 reads the last two. It would take WebVTT's notes and cue names for text, and it passes over
a mistyped time in silence, so the first two are read here.
"""

import html
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pysubs2

from s2st.errors import S2stError, reason

_TIME = r"(?:(\d{1,3}):)?(\d\d?):(\d\d?)(?:[,.](\d{1,3}))?"
_TIMING = re.compile(rf"\s*{_TIME}\s*-+>\s*{_TIME}(?:\s.*)?")
# "10:30 -> Halle 2." and "10:30 -> 11:00" are text, for neither time has a fraction.
_MEANT_AS_TIMING = re.compile(r"\s*\d+:\d.*(?:-->\s*\d|:\d+[,.]\d{3})|\s*\d+:\d+:\d+\s*-+>\s*\d+:")
_WEB_BLOCK = re.compile(r"(?ms)(?<=\n\n)(?:NOTE|STYLE|REGION)\b.*?(?:\n\n|\Z)")
_SUBSTATION = re.compile(r"(?im)^\s*\[(?:Script Info|V4\+? Styles|Events)\]\s*$")
_LINE_BREAK = re.compile(r"(?i)<br\s*/?>|\\n")
_READING_AID = re.compile(r"(?i)<rt>[^<]*(?:</rt>)?")
_MARKUP = re.compile(
    r"(?i)</?(?:[ibuscvp]|em|strong|span|font|lang|ruby)(?:[ .][^<>]*)?>"
    r"|<[\d:.]+>|\{\\[^{}]*\}|\{/?[ibu]\}"
)


@dataclass(frozen=True)
class Caption:
    start: float  # seconds
    end: float
    lines: tuple[str, ...]  # none is blank


def _caption(start: float, end: float, text: str) -> Caption:
    text = _READING_AID.sub("", _LINE_BREAK.sub("\n", text)).replace("\\h", " ")
    lines = (" ".join(line.split()) for line in html.unescape(_MARKUP.sub("", text)).split("\n"))
    return Caption(start, end, tuple(filter(None, lines)))


def _seconds(hours: str | None, minutes: str, seconds: str, fraction: str | None) -> float:
    return 3600 * int(hours or 0) + 60 * int(minutes) + float(f"{seconds}.{fraction or 0}")


def _times(line: str, place: str) -> tuple[float, float]:
    if timing := _TIMING.fullmatch(line):
        start, end = _seconds(*timing.groups()[:4]), _seconds(*timing.groups()[4:])
        if start <= end:
            return start, end
    raise S2stError(
        f"{place}: not a start and a later end. Write it as 00:00:01,000 --> 00:00:02,500."
    )


def _subrip_or_web(text: str, path: Path) -> Iterator[Caption]:
    lines = text.split("\n")
    starts = [number for number, line in enumerate(lines) if _MEANT_AS_TIMING.match(line[:200])]
    for first, following in zip(starts, [*starts[1:], len(lines)], strict=False):
        start, end = _times(lines[first], f"{path}, line {first + 1}")
        body = [line.strip() for line in lines[first + 1 : following]]
        # The next cue's number or name stands just above its times.
        if following < len(lines) and body and (body[-1].isdigit() or body[-2:-1] == [""]):
            body.pop()
        yield _caption(start, end, _WEB_BLOCK.sub("", "\n".join(body)))


def _substation(text: str, path: Path) -> Iterator[Caption]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            kind = "ssa" if "[v4 styles]" in text.lower() else "ass"
            events = pysubs2.SSAFile.from_string(text, kind).get_text_events()
    except Exception as error:  # it raises whatever a malformed field causes
        raise S2stError(
            f"{path} is not whole as ASS or SSA ({reason(error)}). Save it again, or as SRT."
        ) from None
    for event in events:
        if 0 <= event.start < event.end:  # a player would show no other
            yield _caption(event.start / 1000, event.end / 1000, event.plaintext)


def captions(text: str, path: Path) -> list[Caption]:
    """Return the captions of a file's text, in order of time. `path` is for messages."""
    read = _substation if _SUBSTATION.search(text) else _subrip_or_web
    return sorted((each for each in read(text, path) if each.lines), key=lambda each: each.start)
