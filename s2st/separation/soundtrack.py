"""Parting a soundtrack into its speech and its background, on all channels."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from s2st.audio.blocks import in_blocks
from s2st.audio.io.formats import Format
from s2st.separation.cleaning import can_separate
from s2st.separation.separator import DELAY_FRAMES, SpectralSeparator
from s2st.separation.spectra import Analysis, Spectra, Synthesis, hop_at
from s2st.support.arrays import Floats

Spans = Sequence[tuple[float, float]]  # from and to, in seconds

_BEFORE_SECONDS, _AFTER_SECONDS = 0.1, 0.25  # by which a span is widened: a voice dies away
_FADE_SECONDS = 0.05
# A trace of the old voice is worse than a dent in the music, so speech counts many times over,
# and for some frames after it was heard.
_SPEECH_WEIGHT, _LINGERING = 8.0, 0.5
_DUCKING = 0.75  # which leaves the sound 12 dB down
_WHOLE = 255  # a share is stored in a byte


def _presence(times: Floats, spans: Floats) -> Floats:
    """Return (T,) weights: 1 in and around the (N, 2) spans, and 0 away from them."""
    after_start = times[:, None] - (spans[:, 0] - _BEFORE_SECONDS)
    before_end = spans[:, 1] + _AFTER_SECONDS - times[:, None]
    depth = np.minimum(after_start, before_end).max(axis=1, initial=-np.inf)
    return np.asarray(np.clip(1 + depth / _FADE_SECONDS, 0, 1))


def _in_phase(block: Floats) -> Floats:
    """(channels, n) → (n,): their mean, after turning over any that would cancel the loudest."""
    covariance = block @ block.T
    power = np.diag(covariance)
    signs = np.where(covariance[power.argmax()] < -0.5 * np.sqrt(power * power.max()), -1, 1)
    return np.asarray(signs[0] * signs @ block / len(block), np.float32)


class _SpeechShares:
    """Takes mono spectra, and tells `DELAY_FRAMES` later how much of each bin to give to speech."""

    def __init__(self, bins: int) -> None:
        self._separator = SpectralSeparator(bins)
        self._waiting = np.zeros((0, bins), np.complex64)
        self._lingering = np.zeros(bins, np.float32)

    def feed(self, spectra: Spectra) -> Floats:
        """(T, bins) → (T', bins), from 0 to 1."""
        speech = self._separator.feed(spectra)
        heard, self._waiting = np.split(np.vstack([self._waiting, spectra]), [len(speech)])
        voiced = _SPEECH_WEIGHT * np.abs(speech) ** 2
        for power in voiced:
            self._lingering = np.maximum(power, _LINGERING * self._lingering, out=power)
        return np.asarray(voiced / (voiced + np.abs(heard - speech) ** 2 + 1e-30))


class Soundtrack:
    """Memory does not grow with its length: where the speech lies is kept in the file `notes`."""

    def __init__(self, read: Callable[[], Iterable[Floats]], form: Format, notes: Path) -> None:
        """`read` gives the sound from its start, as (channels, n) pieces."""
        self._read, self._form, self._notes = read, form, notes
        self._hop = hop_at(form.rate)

    def _blocks(self, extra_frames: int) -> Iterator[Floats]:
        """The silence at the end pushes out the frames that are held back."""
        silence = np.zeros((self._form.channels, extra_frames * self._hop), np.float32)
        return in_blocks(itertools.chain(self._read(), [silence]), self._form.rate)

    def find_speech(self, spans: Spans, peak: float) -> Iterator[float]:
        """Look for speech within `spans`, and yield the seconds done. `peak` is the sound's.

        Without the separator, most of the sound there counts as speech, so that it is lowered.
        """
        analysis = Analysis(self._form.rate)
        finder = _SpeechShares(self._hop + 1) if can_separate() else None
        edges, done = np.reshape(spans, (-1, 2)), 0
        frame_seconds = self._hop / self._form.rate
        with self._notes.open("wb") as notes:
            for block in self._blocks(DELAY_FRAMES + 2):
                spectra = analysis.feed(_in_phase(block)[None] / max(peak, 1e-9))[0]
                shares = finder.feed(spectra) if finder else np.full(spectra.shape, _DUCKING)
                times = (done + np.arange(len(shares))) * frame_seconds
                shares *= _presence(times, edges)[:, None]
                notes.write(np.rint(_WHOLE * shares).astype(np.uint8).tobytes())
                done += len(shares)
                yield done * frame_seconds

    def background(self, spans: Spans | None) -> Iterator[Floats]:
        """Yield (channels, n) pieces: all of it, or else what lies within `spans`."""
        done = 0
        for background, _ in self.parts() if spans is None or spans else ():
            times = (done + np.arange(background.shape[1])) / self._form.rate
            done += len(times)
            if spans is not None and len(times):
                near = [
                    span for span in spans if span[0] - 1 < times[-1] and span[1] + 1 > times[0]
                ]
                background = background * _presence(times, np.reshape(near, (-1, 2)))
            yield background

    def parts(self) -> Iterator[tuple[Floats, Floats]]:
        """Yield the background and the speech, (channels, n) each, once that has been found.

        They add up to the sound. Away from the spans, the background is the sound to the bit.
        """
        rate, channels = self._form.rate, self._form.channels
        analysis, synthesis = Analysis(rate, channels), Synthesis(rate, channels)
        held = np.zeros((channels, 0), np.float32)
        with self._notes.open("rb") as notes:

            def speech_of(block: Floats) -> Floats:
                spectra = analysis.feed(block)
                shares = np.frombuffer(notes.read(spectra[0].size), np.uint8)
                return synthesis.feed(spectra * shares.reshape(spectra.shape[1:]) / _WHOLE)

            for block in in_blocks(self._read(), rate):
                speech = speech_of(block)
                sound, held = np.hsplit(np.hstack([held, block]), [speech.shape[1]])
                yield sound - speech, speech
            speech = speech_of(np.zeros((channels, 2 * self._hop), np.float32))[:, : held.shape[1]]
            yield held - speech, speech
