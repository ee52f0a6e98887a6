"""The speech in a stream of sound, a frame at a time."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from s2st.models.wheels import SharedSession
from s2st.separation import network
from s2st.separation.network import BAND_WIDTHS, BANDS, LOW_BINS, SEPARATOR, TAPS
from s2st.separation.spectra import Analysis, Spectra, Synthesis, hop_at
from s2st.support.arrays import Floats
from s2st.support.compiling import compiled

_AHEAD = 2  # frames by which the network's input leads its gains, and they lead its filters
DELAY_FRAMES = 2 * _AHEAD
_BINS = int(BAND_WIDTHS.sum())  # up to 24 kHz
_BAND_STARTS = np.cumsum(BAND_WIDTHS) - BAND_WIDTHS
_MEMORY = 0.99  # of the running means, for each frame
_FLOOR_POWER, _LEVEL_UNIT_DB = 1e-10, 40
_FRAMES_AT_ONCE = 100


SHARED = SharedSession(SEPARATOR, "noise and music are not told from speech")


@compiled()
def _running_means(values: Floats, mean: Floats) -> Floats:
    """(T, n) → (T, n), moving the (n,) `mean` on. scipy.signal would double the start-up time."""
    means = np.empty(values.shape)
    for frame in range(values.shape[0]):
        for column in range(values.shape[1]):
            mean[column] = _MEMORY * mean[column] + (1 - _MEMORY) * values[frame, column]
            means[frame, column] = mean[column]
    return means


class _RunningMean:
    def __init__(self, start: Floats) -> None:
        self._mean = start.astype(np.float64)

    def feed(self, values: Floats) -> Floats:
        """(T, n) → (T, n)."""
        return _running_means(values.astype(np.float64), self._mean)


class SpectralSeparator:
    """Takes the spectra of one channel, and gives those of its speech `DELAY_FRAMES` later."""

    def __init__(self, bins: int) -> None:
        self._network, self._bins = SHARED.get(), bins
        # The means start where the makers' do, but for bands that this sample rate lacks.
        usual_levels = np.linspace(-60, -90, BANDS)
        silent_level = 10 * np.log10(_FLOOR_POWER)
        self._level = _RunningMean(np.where(bins > _BAND_STARTS, usual_levels, silent_level))
        self._magnitude = _RunningMean(np.linspace(1e-3, 1e-4, LOW_BINS))
        self._inputs = {
            "levels": np.zeros((1, 1, network.HISTORY, BANDS), np.float32),
            "spectrum": np.zeros((1, 2, network.HISTORY, LOW_BINS), np.float32),
        }
        self._state = np.zeros(network.STATE_SHAPE, np.float32)
        # What waits for the frames ahead of it.
        self._heard = np.zeros((_AHEAD, _BINS), np.complex64)
        self._masked = np.zeros((TAPS - 1, _BINS), np.complex64)
        self._filters = np.zeros((_AHEAD, LOW_BINS, TAPS), np.complex64)
        self._early = DELAY_FRAMES  # answers still to come for frames before the start

    def feed(self, spectra: Spectra) -> Spectra:
        """(T, bins) → (T', bins)."""
        shared = min(self._bins, _BINS)
        widened = np.zeros((len(spectra), _BINS), np.complex64)
        widened[:, :shared] = spectra[:, :shared]
        speech = np.zeros_like(spectra)
        for start in range(0, len(spectra), _FRAMES_AT_ONCE):
            part = slice(start, start + _FRAMES_AT_ONCE)
            speech[part, :shared] = self._separate(widened[part])[:, :shared]
        early, self._early = self._early, max(self._early - len(speech), 0)
        return speech[early:]

    def _features(self, spectra: Spectra) -> dict[str, Floats]:
        power = np.add.reduceat(np.abs(spectra) ** 2, _BAND_STARTS, axis=1) / BAND_WIDTHS
        levels = 10 * np.log10(power + _FLOOR_POWER)
        low = spectra[:, :LOW_BINS]
        low = low / np.sqrt(self._magnitude.feed(np.abs(low)) + _FLOOR_POWER)
        return {
            "levels": ((levels - self._level.feed(levels)) / _LEVEL_UNIT_DB)[None, None],
            "spectrum": np.stack([low.real, low.imag])[None],
        }

    def _predict(self, spectra: Spectra) -> tuple[Floats, Spectra]:
        """Return (T, 481) gains and (T, 96, 5) filters, for frames that are `_AHEAD` earlier."""
        for name, new in self._features(spectra).items():
            history = self._inputs[name][:, :, -network.HISTORY :]
            self._inputs[name] = np.concatenate([history, new], axis=2, dtype=np.float32)
        inputs = {**self._inputs, "state": self._state}
        gains, filters, self._state = self._network.run(None, inputs)
        by_bin = np.repeat(gains[0, 0], BAND_WIDTHS, axis=1)
        return by_bin, filters.view(np.complex64).reshape(-1, LOW_BINS, TAPS)

    def _separate(self, spectra: Spectra) -> Spectra:
        count = len(spectra)
        gains, new_filters = self._predict(spectra)
        heard, self._heard = np.split(np.vstack([self._heard, spectra]), [count])
        filters, self._filters = np.split(np.vstack([self._filters, new_filters]), [count])
        masked = np.vstack([self._masked, heard * gains])
        self._masked = masked[count:]
        speech = masked[_AHEAD : _AHEAD + count].copy()
        neighbours = sliding_window_view(masked[:, :LOW_BINS], TAPS, axis=0)
        speech[:, :LOW_BINS] = (neighbours * filters).sum(axis=2)
        return speech


class Separator:
    """Takes mono samples, and gives back each with its speech, 50 to 60 ms later."""

    def __init__(self, rate: int) -> None:
        self._analysis, self._synthesis = Analysis(rate), Synthesis(rate)
        self._spectral = SpectralSeparator(hop_at(rate) + 1)
        self._silence = np.zeros((DELAY_FRAMES + 2) * hop_at(rate), np.float32)
        self._held: Floats = np.zeros(0, np.float32)

    def feed(self, samples: Floats) -> tuple[Floats, Floats]:
        """(n,) → the sound and its speech, (m,) each."""
        spectra = self._spectral.feed(self._analysis.feed(samples[None])[0])
        speech = self._synthesis.feed(spectra[None])[0]
        sound, self._held = np.split(np.append(self._held, samples), [len(speech)])
        return sound, speech

    def finish(self) -> tuple[Floats, Floats]:
        """Return what is still held, as `feed` does."""
        left = len(self._held)
        sound, speech = self.feed(self._silence)
        return sound[:left], speech[:left]
