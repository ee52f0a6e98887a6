"""Loudness by ITU-R BS.1770, and a peak limiter: FFmpeg's filters, fed a block at a time."""

import contextlib
from collections.abc import Iterable, Iterator

import av

from s2st.audio.io.formats import Format, samples_of
from s2st.support.arrays import Floats

_SILENT_LUFS = -70.0  # the standard's absolute gate
_CEILING = 0.89  # 1 dB below full scale, which leaves a lossy codec room to overshoot


class _Filter:
    def __init__(self, form: Format, name: str, settings: str) -> None:
        self._form, self._position = form, 0
        self._graph = graph = av.filter.Graph()
        source = f"sample_rate={form.rate}:sample_fmt=flt:channel_layout={form.layout}"
        graph.link_nodes(
            graph.add("abuffer", f"{source}:time_base=1/{form.rate}"),
            graph.add(name, settings),
            graph.add("aformat", "sample_fmts=flt"),
            graph.add("abuffersink"),
        ).configure()

    def feed(self, block: Floats | None) -> list[av.AudioFrame]:
        """Take (channels, n) samples, or None at the end, and return the frames that are ready."""
        if block is None:
            self._graph.push(None)
        elif block.size:
            self._graph.push(self._form.frame(block, self._position))
            self._position += block.shape[1]
        frames: list[av.AudioFrame] = []
        with contextlib.suppress(av.BlockingIOError, av.EOFError):
            while isinstance(frame := self._graph.pull(), av.AudioFrame):
                frames.append(frame)
        return frames


class Meter:
    def __init__(self, form: Format) -> None:
        self._filter = _Filter(form, "ebur128", "metadata=1")
        self.lufs: float | None = None  # of all so far; None while that is silent

    def feed(self, block: Floats) -> None:
        """Take (channels, n) samples."""
        for frame in self._filter.feed(block):
            if (lufs := float(frame.metadata.get("lavfi.r128.I", _SILENT_LUFS))) > _SILENT_LUFS:
                self.lufs = lufs


def measured(blocks: Iterable[Floats], form: Format) -> float | None:
    """Return the loudness of (channels, n) blocks in LUFS, or None if they are silent."""
    meter = Meter(form)
    for block in blocks:
        meter.feed(block)
    return meter.lufs


def limited(blocks: Iterable[Floats], form: Format) -> Iterator[Floats]:
    """Pass (channels, n) blocks on, turned down only around the peaks that would clip."""
    limiter = _Filter(form, "alimiter", f"limit={_CEILING}:level=0:latency=1")
    for block in blocks:
        yield from map(samples_of, limiter.feed(block))
    yield from map(samples_of, limiter.feed(None))
