"""Kokoro-82M on ONNX Runtime: a neural voice that speaks IPA phonemes."""

import json
import os
from pathlib import Path

import numpy as np
import onnxruntime
from numpy.typing import NDArray

from s2st import store
from s2st.errors import S2stError

REPOSITORY = "onnx-community/Kokoro-82M-v1.0-ONNX"
SAMPLE_RATE = 24000
MAX_TOKENS = 509
_STYLE_SIZE = 256


def load_style(name: str) -> NDArray[np.float32]:
    """Return a stock voice: (510, 256), one style vector for each length of input."""
    if folder := os.environ.get("S2ST_KOKORO_VOICES"):
        path = Path(folder) / f"{name}.bin"
    else:
        path = store.download(REPOSITORY, [(f"voices/{name}.bin",)]) / "voices" / f"{name}.bin"
    if not path.is_file() or path.stat().st_size < 4 * _STYLE_SIZE * (MAX_TOKENS + 1):
        raise S2stError(
            f"{path} is missing or damaged. Set S2ST_KOKORO_VOICES to a folder of Kokoro voices."
        )
    return np.fromfile(path, "<f4", _STYLE_SIZE * (MAX_TOKENS + 1)).reshape(-1, _STYLE_SIZE)


class Kokoro:
    def __init__(self, threads: int) -> None:
        folder = store.download(REPOSITORY, [("tokenizer.json",), ("onnx/model.onnx",)])
        self._vocabulary: dict[str, int] = json.loads((folder / "tokenizer.json").read_bytes())[
            "model"
        ]["vocab"]
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = threads
        self._session = onnxruntime.InferenceSession(folder / "onnx" / "model.onnx", options)

    def speak(
        self, ipa: str, style: NDArray[np.float32], speed: float = 1.0
    ) -> NDArray[np.float32]:
        """Return (samples,) at 24 kHz for at most `MAX_TOKENS` symbols, in a (510, 256) style."""
        tokens = [self._vocabulary[symbol] for symbol in ipa if symbol in self._vocabulary]
        inputs = {
            "input_ids": np.array([[0, *tokens, 0]], np.int64),
            "style": style[len(tokens)][None].astype(np.float32),
            "speed": np.array([speed], np.float32),
        }
        return np.asarray(self._session.run(None, inputs)[0][0], np.float32)
