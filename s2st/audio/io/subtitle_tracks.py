"""Subtitle tracks of plain text, in the one codec that each container takes for them."""

import contextlib
import html
from fractions import Fraction
from typing import Any

import av

_MILLISECOND = Fraction(1, 1000)
_LONGEST_BYTES = 2**16 - 1  # of a cue in MP4
_LOOK_ALIKES = str.maketrans("<>{}", "‹›()")
# FFmpeg's subtitle encoders start from an ASS header, and make the track's own of it.
_HEADER = b"""[Script Info]
ScriptType: v4.00+

[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour, BackColour, Alignment
Style: Default,Arial,16,&Hffffff,&Hff000000,2
"""


def escaped(text: str, is_web: bool) -> str:
    """Keep a player from taking text for markup. SRT has no escapes, and gets look-alikes."""
    return html.escape(text, False) if is_web else text.translate(_LOOK_ALIKES)


def holds_text(stream: Any) -> bool:
    return bool(stream.codec_context and stream.codec_context.codec.text_sub)


def text_of(packet: Any) -> str:
    """Return the words in a packet of any text codec."""
    with contextlib.suppress(av.FFmpegError):
        return "\n".join(part.dialogue.decode(errors="replace") for part in packet.decode())
    return ""


class TextTrack:
    def __init__(self, container: Any, codec: str) -> None:
        self._codec, self._free = codec, 0
        self.stream = container.add_stream(codec, time_base=_MILLISECOND)
        self.stream.codec_context.subtitle_header = _HEADER

    def packet(self, start: float, end: float, text: str) -> Any:
        """Take cues in order of their starts, in seconds."""
        first, last = max(round(1000 * start), self._free), round(1000 * end)
        packet = av.Packet(self._payload(text))
        packet.stream, packet.time_base = self.stream, _MILLISECOND
        packet.pts = packet.dts = first
        packet.duration = max(last - first, 1)
        if self._codec == "mov_text":  # which shows one cue at a time
            self._free = first + packet.duration
        return packet

    def _payload(self, text: str) -> bytes:
        if self._codec == "mov_text":
            data = text.encode()[:_LONGEST_BYTES]
            return len(data).to_bytes(2, "big") + data
        return escaped(text, is_web=self._codec == "webvtt").encode()
