"""Voiceprints of short windows, by Resemble AI's GE2E speaker encoder (Wan et al., 2018)."""

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from s2st.audio.frames import SAMPLE_RATE
from s2st.models.conversion.weights import Weights
from s2st.models.wheels import SharedSession, WheelModel
from s2st.support.arrays import Floats, Ints

HOP = 160  # samples from one frame to the next, 10 ms
_FRAME, _BANDS, _LAYERS = 400, 40, 3
_HANN = np.hanning(_FRAME + 1)[:-1].astype(np.float32)  # periodic
_LEVEL = 10 ** (-30 / 20)  # RMS of the speech that it was trained on
_WINDOWS_AT_ONCE = 32


def to_onnx(weights: Weights) -> bytes:
    """(frames, windows, 40) mel powers → (1, windows, 256)."""
    from s2st.models.graph import Graph

    graph = Graph(weights)
    steps = graph.input("mels", "frames", "windows", _BANDS)
    for layer in range(_LAYERS):
        steps, last = graph.recurrent("LSTM", "lstm", layer, steps)
    projected = graph.apply("MatMul", last, weights["linear.weight"].T)
    shifted = graph.apply("Add", projected, weights["linear.bias"])
    return graph.serialised(graph.apply("Relu", shifted))


SPEAKER_ENCODER = WheelModel(
    name="speaker-encoder",
    requirement="Resemblyzer==0.1.4",
    sha256="8f12eb2f1a9982d32e8db7856de754709b59c93a77bcf0ff536584b619a9dd1f",
    checkpoint="resemblyzer/pretrained.pt",
    to_onnx=to_onnx,
    part="model_state",
)


SHARED = SharedSession(SPEAKER_ENCODER, "one speaker is not told from another")


@functools.cache
def _filters() -> Floats:
    from faster_whisper.feature_extractor import FeatureExtractor  # slow, and `models` needs none

    return np.asarray(FeatureExtractor.get_mel_filters(SAMPLE_RATE, _FRAME, _BANDS), np.float32)


def mel_powers(samples: Floats) -> Floats:
    """(n,) samples at 16 kHz → (1 + n // 160, 40)."""
    frames = sliding_window_view(np.pad(samples, _FRAME // 2), _FRAME)[::HOP]
    spectra = fft.rfft(frames * _HANN)
    return np.asarray(np.abs(spectra) ** 2 @ _filters().T, np.float32)


def embed(mels: Floats) -> Floats:
    """(windows, frames, 40) mel powers → (windows, 256) unit vectors."""
    session, found = SHARED.get(), []
    for start in range(0, len(mels), _WINDOWS_AT_ONCE):
        batch = np.ascontiguousarray(mels[start : start + _WINDOWS_AT_ONCE].swapaxes(0, 1))
        found.append(session.run(None, {"mels": batch})[0][0])
    prints = np.vstack(found)
    return np.asarray(prints / (np.linalg.norm(prints, axis=1, keepdims=True) + 1e-9))


def voiceprints(samples: Floats, starts: Ints, length: int) -> Floats:
    """Take (n,) samples at 16 kHz, and (W,) first samples of windows. Return (W, 256)."""
    windows = (samples[start : start + length] for start in starts)
    levelled = (window * (_LEVEL / max(float(window.std()), 1e-9)) for window in windows)
    return embed(np.array([mel_powers(window - window.mean()) for window in levelled]))
