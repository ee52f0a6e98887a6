"""A sound's sample rate and channels, and the nearest to them that a codec takes."""

import contextlib
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import av
import numpy as np

from s2st.support.arrays import Floats

_BITS_PER_CHANNEL = 96000  # a second, at 44.1 kHz and above: enough for music


def usual_layout(channels: int) -> str:
    with contextlib.suppress(ValueError):
        return av.AudioLayout(f"{channels}c").name
    return f"{channels} channels"


@dataclass(frozen=True)
class Format:
    rate: int
    layout: str  # as FFmpeg names it

    @staticmethod
    def of(frame: av.AudioFrame) -> "Format":
        layout = frame.layout
        is_named = "channels" not in layout.name
        return Format(
            frame.sample_rate, layout.name if is_named else usual_layout(layout.nb_channels)
        )

    @property
    def channels(self) -> int:
        return av.AudioLayout(self.layout).nb_channels

    @property
    def names(self) -> list[str]:
        return [channel.name for channel in av.AudioLayout(self.layout).channels]

    @property
    def bit_rate(self) -> int:
        return min(_BITS_PER_CHANNEL, 4 * self.rate) * self.channels

    def centre(self) -> Floats:
        """Return (channels,) gains that put a voice in front of the listener."""
        names = self.names
        front = ("FC",) if "FC" in names else ("FL", "FR")
        gains = np.array([name in front for name in names], np.float32)
        return gains if gains.any() else np.ones_like(gains)

    def frame(self, block: Floats, position: int) -> av.AudioFrame:
        """Take (channels, n) samples, of which the first is number `position` of their stream."""
        packed = np.ascontiguousarray(block.T, np.float32).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(packed, "flt", self.layout)
        frame.sample_rate, frame.pts, frame.time_base = self.rate, position, Fraction(1, self.rate)
        return frame

    def nearest_for(self, codec: str) -> "Format":
        rates = av.Codec(codec, "w").audio_rates or [self.rate]
        rate = min((each for each in rates if each >= self.rate), default=max(rates))
        layouts = usual_layout(self.channels), self.layout
        fitting = (Format(rate, layout) for layout in layouts)
        return next((each for each in fitting if each._suits(codec)), Format(rate, "stereo"))

    def _suits(self, codec: str) -> bool:
        trial: Any = av.CodecContext.create(codec, "w")
        trial.sample_rate, trial.layout, trial.bit_rate = self.rate, self.layout, self.bit_rate
        trial.format = trial.codec.audio_formats[0]
        with contextlib.suppress(av.FFmpegError, ValueError):
            trial.open()
            return True
        return False


def samples_of(frame: av.AudioFrame) -> Floats:
    """Return a frame of any sample format as (channels, samples), full scale ±1."""
    if frame.format.name.startswith("s64"):  # PyAV has no array for these
        frame = av.AudioResampler("dblp").resample(frame)[0]
    raw = frame.to_ndarray()
    block = raw if frame.format.is_planar else raw.reshape(-1, frame.layout.nb_channels).T
    if raw.dtype.kind == "u":
        return block / 128.0 - 1
    return block / (float(np.iinfo(raw.dtype.name).max + 1) if raw.dtype.kind == "i" else 1.0)


class TrackEncoder:
    """Adds a sound track to a container that is being written, as near to `form` as it can."""

    def __init__(self, container: Any, codec: str, form: Format) -> None:
        stored = form.nearest_for(codec)
        self.stream = container.add_stream(codec, rate=stored.rate, layout=stored.layout)
        self.stream.bit_rate = stored.bit_rate
        # With as many channels, they keep their places. Otherwise FFmpeg mixes them down.
        is_whole = stored.channels == form.channels
        self._given = Format(form.rate, stored.layout if is_whole else form.layout)
        self._position = 0

    def encode(self, block: Floats) -> list[Any]:
        """Return the packets that (channels, n) more samples complete."""
        if not block.size:
            return []
        frame = self._given.frame(block, self._position)
        self._position += block.shape[1]
        return list(self.stream.encode(frame))

    def finish(self) -> list[Any]:
        return list(self.stream.encode(None))
