"""The sound of any audio or video file, a piece at a time, on the container's time line."""

import contextlib
import itertools
import logging
import math
from collections.abc import Iterator
from pathlib import Path
from typing import cast

import av
import numpy as np
import soxr
from av.container import InputContainer

from s2st.audio.channels import listened_to
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import containers, sources
from s2st.audio.io.containers import Track, opened
from s2st.audio.io.formats import Format, samples_of
from s2st.errors import S2stError
from s2st.support.arrays import Floats

log = logging.getLogger(__name__)

_EXACT_LENGTHS = ("flac", "mov", "matroska", "aiff")  # others may be a guess from the bit rate
_SLACK_SECONDS = 0.5
_JITTER_SECONDS = 0.05  # by which a timestamp may be late without meaning a gap
# A step in the timestamps outside this range is a new clock, as where two broadcasts are joined.
_STEP_SECONDS = (-2.0, 3600.0)
_LOUDEST = 1e5  # a file of floats can hold anything

Span = tuple[float, float] | None  # from and to, in seconds; None is the whole recording


def duration(path: Path) -> float | None:
    """Check that `path` holds sound, and return the length in seconds that its header claims."""
    if sources.is_pipe(path):
        return None
    with opened(path) as container:
        return container.duration / av.time_base if container.duration else None


def _decoded(track: av.AudioStream, name: object) -> Iterator[av.AudioFrame]:
    damaged = False
    try:
        for packet in containers.packets(cast(InputContainer, track.container), track):
            try:
                yield from (frame for frame in packet.decode() if isinstance(frame, av.AudioFrame))
            except av.FFmpegError:
                damaged = True
    except (av.FFmpegError, OSError):
        damaged = True
    if damaged:
        log.warning("%s is damaged in places; using what can be read.", name)


def _silence(seconds: float, form: Format) -> Iterator[tuple[Floats, Format]]:
    count = round(seconds * form.rate)
    for start in range(0, count, form.rate):
        yield np.zeros((form.channels, min(form.rate, count - start)), np.float32), form


def _within(track: av.AudioStream, name: object, span: Span) -> Iterator[tuple[Floats, Format]]:
    """Yield (channels, samples) blocks of a span, with silence where the track has no sound."""
    container = cast(InputContainer, track.container)
    start, end = span or (0, math.inf)
    origin, now = containers.origin(container), 0.0
    if seeking := start > 1:  # early, for a codec needs the frames before to get going
        with contextlib.suppress(av.FFmpegError, OverflowError):
            container.seek(int((origin + start - 1) * av.time_base))
    for frame in _decoded(track, name):
        form, due = Format.of(frame), now if frame.time is None else frame.time - origin
        if seeking and frame.time is not None:
            now, seeking = min(due, start), False
        if not _STEP_SECONDS[0] < due - now < _STEP_SECONDS[1]:
            origin += due - now
        elif due - now > _JITTER_SECONDS:
            yield from _silence(min(due, end) - max(now, start), form)
            now = due
        first, last = (
            round(min(max(edge - now, 0) * form.rate, frame.samples)) for edge in (start, end)
        )
        if last > first:
            block = np.nan_to_num(samples_of(frame)[:, first:last])
            yield np.clip(block, -_LOUDEST, _LOUDEST), form
        if (now := now + frame.samples / form.rate) >= end:
            return


def _runs(
    blocks: Iterator[tuple[Floats, Format]],
) -> Iterator[tuple[Format, Iterator[Floats]]]:
    """A broadcast may change its rate or its channels midway."""
    for form, run in itertools.groupby(blocks, lambda pair: pair[1]):
        yield form, (block for block, _ in run)


def _at_16_khz(blocks: Iterator[Floats], form: Format) -> Iterator[Floats]:
    """Both are (channels, n)."""
    resampler = soxr.ResampleStream(form.rate, SAMPLE_RATE, form.channels)
    for block in blocks:
        yield resampler.resample_chunk(np.ascontiguousarray(block.T, np.float32)).T
    yield resampler.resample_chunk(np.zeros((0, form.channels), np.float32), last=True).T


def stream(source: Path | bytes, span: Span = None, track: Track = None) -> Iterator[Floats]:
    """Yield a sound track as mono (samples,) pieces at 16 kHz, full scale ±1."""
    with opened(source) as container:
        name = source if isinstance(source, Path) else "The audio"
        sound, seconds = containers.sound_track(container, track), 0.0
        for form, blocks in _runs(_within(sound, name, span)):
            for piece in listened_to(_at_16_khz(blocks, form), form.names):
                seconds += len(piece) / SAMPLE_RATE
                yield piece
        if span is None and isinstance(source, Path) and _is_cut_off(source, sound, seconds):
            log.warning("%s is cut off; using the %.1f s that it holds.", name, seconds)


def format_of(path: Path, track: Track = None) -> Format:
    """Return the format with which a sound track begins."""
    with opened(path) as container:
        for frame in _decoded(containers.sound_track(container, track), path):
            return Format.of(frame)
    raise S2stError(f"{path} has an empty sound track. Name a file that holds a recording.")


def channels(path: Path, wanted: Format, track: Track = None) -> Iterator[Floats]:
    """Yield a sound track as (channels, samples) blocks in the `wanted` format."""
    with opened(path) as container:
        for form, blocks in _runs(_within(containers.sound_track(container, track), path, None)):
            if (form.rate, form.channels) == (wanted.rate, wanted.channels):
                yield from blocks
                continue
            resampler, position = av.AudioResampler("flt", wanted.layout, wanted.rate), 0
            for block in blocks:
                yield from map(samples_of, resampler.resample(form.frame(block, position)))
                position += block.shape[1]
            yield from map(samples_of, resampler.resample(None))


def _is_cut_off(path: Path, track: av.AudioStream, seconds: float) -> bool:
    container = cast(InputContainer, track.container)
    if container.format.name in ("wav", "ogg", "mp3") and not sources.is_pipe(path):
        with sources.open_file(path) as file:
            return sources.lacks_its_end(file)
    if container.format.name.split(",")[0] not in _EXACT_LENGTHS:
        return False
    claimed = float(track.duration * track.time_base) if track.duration and track.time_base else 0
    # A stream that has no times of its own is given the whole file's.
    if container.format.name.startswith("matroska") and len(container.streams) > 1:
        return False
    if not claimed and len(container.streams) == 1:
        claimed = ((container.duration or 0) - (container.start_time or 0)) / av.time_base
    return seconds < claimed - _SLACK_SECONDS


def read(
    source: Path | bytes, max_seconds: float = math.inf, span: Span = None, track: Track = None
) -> Floats:
    """Return a recording, or its start, as mono (samples,) at 16 kHz."""
    pieces, size = [np.zeros(0, np.float32)], 0
    for piece in stream(source, span=span, track=track):
        pieces.append(piece.astype(np.float32, copy=False))
        size += len(piece)
        if size > max_seconds * SAMPLE_RATE:
            return np.concatenate(pieces)[: round(max_seconds * SAMPLE_RATE)]
    return np.concatenate(pieces)
