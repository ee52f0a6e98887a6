"""Writing readable cues, as SRT or WebVTT."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from s2st.audio.io.subtitle_tracks import escaped
from s2st.errors import UsageError
from s2st.support import store
from s2st.text.frontend import FrontEnd
from s2st.text.marks import DANDAS
from s2st.text.normalise import scripts

_LINE_COLUMNS = 42  # a wide character takes two, and a cue has two lines at most
_CLAUSE_END = re.compile(rf"[,;:.!?，、；：。！？{DANDAS}]\s*$")
_CLOSING = "，、。！？；：」』）ーっゃゅょッャュョ"  # no line starts with these


@dataclass(frozen=True)
class Cue:
    start: float  # seconds
    end: float
    text: str
    speaker: int | None = None  # named only where there are several


def check_format(path: Path) -> None:
    if path.suffix.lower() not in (".srt", ".vtt"):
        raise UsageError(f"Cannot write subtitles to {path.name}. End the name in .srt or .vtt.")


def _split(text: str, columns: int, language: FrontEnd) -> list[str]:
    """Cut text into even parts that fit, at clauses if they are near, and else between words."""
    parts, width = [], scripts.columns(text)
    while width > columns:
        wanted = len(text) / -(-width // columns)
        gaps = rf"\s|(?<![A-Za-z\d])(?![{_CLOSING}])" if not language.spaced else r" "
        starts = (gap.start() for gap in re.finditer(gaps, text[: columns + 1]))
        costs = {
            at: abs(at - wanted) - 0.35 * wanted * bool(_CLAUSE_END.search(text[:at]))
            for at in starts
            if 0 < scripts.columns(text[:at]) <= columns
        }
        cut = min(costs, key=costs.__getitem__, default=columns // 2)
        rest = text[cut:].lstrip()
        parts.append(text[:cut].strip())
        text, width = rest, width - scripts.columns(text[: len(text) - len(rest)])
    return [*parts, text]


def readable(cues: Iterable[Cue], language: FrontEnd) -> Iterator[Cue]:
    """Cut cues into ones of two lines at most, which share the time by their lengths."""
    for cue in cues:
        texts = []
        for sentence in language.sentences(cue.text):
            for part in _split(sentence, 2 * _LINE_COLUMNS - 8, language):
                lines = _split(part, _LINE_COLUMNS, language)
                texts += ["\n".join(lines[at : at + 2]) for at in range(0, len(lines), 2)]
        start, pace = cue.start, (cue.end - cue.start) / max(sum(map(len, texts)), 1)
        for text in texts:
            yield Cue(start, start := start + pace * len(text), text, cue.speaker)


def _clock(seconds: float, mark: str) -> str:
    minutes, milliseconds = divmod(round(1000 * seconds), 60000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}".replace(".", mark)


def write(path: Path, cues: Iterable[Cue], language: FrontEnd) -> None:
    web = path.suffix.lower() == ".vtt"
    blocks = ["WEBVTT"] if web else []
    for number, cue in enumerate(readable(cues, language), 1):
        timing = " --> ".join(_clock(t, "." if web else ",") for t in (cue.start, cue.end))
        voice = f"<v Speaker {cue.speaker}>" if web and cue.speaker else ""
        blocks.append(f"{number}\n{timing}\n{voice}{escaped(cue.text, web)}")
    store.write_bytes(path, "".join(f"{block}\n\n" for block in blocks).encode())
