"""Putting a dub on a video. All else that the new container can hold is copied untouched."""

import contextlib
import heapq
import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av

from s2st.audio.io import containers, language_tags, subtitle_tracks
from s2st.audio.io.encode import OUTPUT_RATE, SYNTHETIC_TAG
from s2st.audio.io.formats import Format, TrackEncoder
from s2st.audio.io.subtitle_tracks import TextTrack
from s2st.errors import S2stError, UsageError, reason
from s2st.support import store
from s2st.support.arrays import Floats

log = logging.getLogger(__name__)

_DEFAULT = av.stream.Disposition.default.value
# These tags describe how the old file was written.
_STALE_TAGS = ("encoder", "major_brand", "minor_version", "compatible_brands", "duration")


@dataclass(frozen=True)
class _Container:
    name: str
    sound_codec: str
    text_codec: str
    bibliographic_tags: bool


FORMATS = {
    ".mp4": _Container("mp4", "aac", "mov_text", False),
    ".m4v": _Container("mp4", "aac", "mov_text", False),
    ".mov": _Container("mov", "aac", "mov_text", True),
    ".mkv": _Container("matroska", "aac", "subrip", True),
    ".webm": _Container("webm", "libopus", "webvtt", True),
}


@dataclass(frozen=True)
class Dubbing:
    """What is added to a video."""

    language: str
    form: Format
    blocks: Iterable[Floats] = ()  # (channels, n) each, from the picture's time 0
    cues: Sequence[tuple[float, float, str]] = ()  # start and end in seconds, and text


def _describe(new: Any, old: Any) -> None:
    new.metadata.update({k: v for k, v in old.metadata.items() if k.lower() not in _STALE_TAGS})


class _Remux:
    """The new file's clock starts at 0, wherever the old one's did."""

    def __init__(self, original: Any, output: Any, kind: _Container, dubbing: Dubbing) -> None:
        self._original, self._output, self._kind, self._dubbing = original, output, kind, dubbing
        self._origin = containers.origin(original)
        self._copies: dict[int, Any] = {}  # by the index of the original's stream
        self._rewritten: dict[int, TextTrack] = {}
        self.lost_subtitles = 0
        language = language_tags.tag_for(dubbing.language, kind.bibliographic_tags)

        for picture in containers.pictures(original):
            self._copy(picture)
        self._sound = TrackEncoder(output, kind.sound_codec, dubbing.form)
        self._sound.stream.disposition = _DEFAULT
        self._sound.stream.metadata.update(title=SYNTHETIC_TAG, language=language)
        for sound in original.streams.audio:
            self._copy(sound).disposition = sound.disposition.value & ~_DEFAULT
        for subtitles in original.streams.subtitles:
            self._keep_subtitles(subtitles)
        if dubbing.cues:
            self._text = TextTrack(output, kind.text_codec)
            self._text.stream.metadata["language"] = language
        for font in original.streams.attachments if kind.name == "matroska" else ():
            output.add_stream_from_template(font)
        _describe(output, original)
        output.metadata["comment"] = SYNTHETIC_TAG
        output.set_chapters(list(self._chapters()))
        output.start_encoding()

    def _copy(self, stream: Any) -> Any:
        # Unless it is opaque, PyAV wants an encoder of the same name, and AV1 has none.
        copy = self._output.add_stream_from_template(stream, opaque=True)
        self._copies[stream.index], copy.disposition = copy, stream.disposition.value
        _describe(copy, stream)
        return copy

    def _keep_subtitles(self, stream: Any) -> None:
        if stream.codec_context and stream.codec_context.name == self._kind.text_codec:
            self._copy(stream)
        elif subtitle_tracks.holds_text(stream) and not self._takes_styled(stream):
            track = self._rewritten[stream.index] = TextTrack(self._output, self._kind.text_codec)
            track.stream.disposition = stream.disposition.value
            _describe(track.stream, stream)
        else:
            try:
                self._copy(stream)
            except ValueError:
                self.lost_subtitles += 1

    def _takes_styled(self, stream: Any) -> bool:
        is_known = stream.codec_context.name in ("ass", "ssa", "srt", "subrip", "webvtt")
        return self._kind.name == "matroska" and is_known

    def _chapters(self) -> Iterator[dict[str, Any]]:
        for chapter in self._original.chapters():
            shift = round(self._origin / chapter["time_base"])
            yield chapter | {edge: max(chapter[edge] - shift, 0) for edge in ("start", "end")}

    def _copied(self) -> Iterator[Any]:
        for packet in containers.packets(self._original):
            index = packet.stream.index
            if not packet.size:
                continue
            if index in self._copies:
                shift = round(self._origin / packet.time_base)
                packet.pts, packet.dts = (
                    None if time is None else time - shift for time in (packet.pts, packet.dts)
                )
                packet.stream = self._copies[index]
                yield packet
            elif index in self._rewritten and (text := subtitle_tracks.text_of(packet)):
                start = float((packet.pts or 0) * packet.time_base) - self._origin
                end = start + float((packet.duration or 0) * packet.time_base)
                yield self._rewritten[index].packet(start, end, text)

    def _encoded(self) -> Iterator[Any]:
        for block in self._dubbing.blocks:
            yield from self._sound.encode(block)
        yield from self._sound.finish()

    def packets(self) -> Iterator[Any]:
        cues = (self._text.packet(*cue) for cue in self._dubbing.cues)
        return heapq.merge(
            self._copied(),
            self._encoded(),
            cues,
            key=lambda packet: (packet.dts or packet.pts or 0) * packet.time_base,
        )


@contextlib.contextmanager
def _remuxing(
    source: Path, file: Path, suffix: str, dubbing: Dubbing
) -> Iterator[tuple[Any, _Remux]]:
    kind = FORMATS[suffix.lower()]
    with (
        containers.opened(source) as original,
        av.open(f"file:{file}", "w", format=kind.name) as output,
    ):
        if not containers.pictures(original):
            raise UsageError(f"{source} has no picture. Give -o the name of a sound file.")
        try:
            remux = _Remux(original, output, kind, dubbing)
        except (av.FFmpegError, ValueError) as error:
            raise S2stError(
                f"A {suffix} file cannot hold the tracks of {source} ({reason(error)}). "
                "End the output's name in .mkv."
            ) from None
        yield output, remux


def check(source: Path, suffix: str, scratch: Path) -> None:
    """Refuse, before any work, a video that could not be copied into a file with this suffix."""
    with _remuxing(source, scratch / "trial", suffix, Dubbing("en", Format(OUTPUT_RATE, "mono"))):
        pass


def write(source: Path, dubbing: Dubbing, path: Path) -> None:
    """Write `source` to `path`, with the dub as the first sound track and its own behind that."""
    with (
        store.atomic_file(path) as temporary,
        _remuxing(source, temporary, path.suffix, dubbing) as (output, remux),
    ):
        if remux.lost_subtitles:
            log.warning(
                "Subtitle tracks that a %s file cannot hold are left out: %d. Try .mkv.",
                path.suffix,
                remux.lost_subtitles,
            )
        try:
            for packet in remux.packets():
                output.mux(packet)
        except (av.FFmpegError, ValueError) as error:
            if store.is_full(error):
                raise
            raise S2stError(
                f"Cannot copy the tracks of {source} ({reason(error)}). "
                "Try .mkv, or write the sound alone."
            ) from None
