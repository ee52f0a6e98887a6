"""Opening an audio or video file, its clock, and choosing among its sound tracks."""

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer

from s2st.audio.io import language_tags, sources
from s2st.errors import S2stError, UsageError

Track = int | None  # counts sound tracks from 0; None is the one flagged as default


@contextlib.contextmanager
def opened(source: Path | bytes) -> Iterator[InputContainer]:
    name = "The audio" if isinstance(source, bytes) else source
    # A file object keeps FFmpeg from reading the name as a URL.
    file = io.BytesIO(source) if isinstance(source, bytes) else sources.open_file(source)
    with file:
        if isinstance(file, io.BufferedReader) and not file.peek(1):
            raise S2stError(f"{name} is empty. Name a file that holds a recording.")
        try:
            # No protocols: a playlist must not make FFmpeg open other files or the network.
            container = av.open(
                file, "r", options={"protocol_whitelist": "none"}, metadata_errors="ignore"
            )
        except (av.FFmpegError, OSError, ValueError):
            raise S2stError(
                f"{name} is not an audio or video file, or has lost its index. "
                "Use a whole file in a format such as WAV, MP3 or MP4."
            ) from None
        with container:
            if not container.streams.audio:
                raise S2stError(f"{name} has no sound track. Name a file that holds a recording.")
            yield container


def packets(container: InputContainer, *streams: Any) -> Iterator[Any]:
    # At the very end, PyAV trips over any stream that appeared midway, as in a broadcast.
    with contextlib.suppress(IndexError):
        yield from container.demux(*streams)


def origin(container: InputContainer) -> float:
    """Return the timestamp, in seconds, that a player shows as 0."""
    return max(container.start_time or 0, 0) / av.time_base


def pictures(container: InputContainer) -> list[av.VideoStream]:
    """Return the video streams that are more than a cover."""
    return [s for s in container.streams.video if not s.disposition & s.disposition.attached_pic]


def has_picture(path: Path) -> bool:
    with opened(path) as container:
        return bool(pictures(container))


def sound_track(container: InputContainer, track: Track = None) -> av.AudioStream:
    tracks = container.streams.audio
    if track is not None:
        return tracks[track]
    return next((each for each in tracks if each.disposition & each.disposition.default), tracks[0])


def track_named(path: Path, name: int | str | None) -> Track:
    """Take `--audio-track`: a number that counts from 1, or a language."""
    if name is None:
        return None
    with opened(path) as container:
        tags = [each.metadata.get("language", "und") for each in container.streams.audio]
        default = container.streams.audio.index(sound_track(container))
    numbers = [str(number) for number in range(1, len(tags) + 1)]
    if str(name) in numbers:
        return numbers.index(str(name))
    wanted = language_tags.language_of(str(name))
    matches = [index for index, tag in enumerate(tags) if language_tags.language_of(tag) == wanted]
    if not matches:
        listed = ", ".join(f"{n} ({tag[:12]})" for n, tag in zip(numbers, tags, strict=True))
        raise UsageError(
            f"{path} has no sound track {str(name)[:40]!r}. Give --audio-track one of: {listed}."
        )
    return default if default in matches else matches[0]
