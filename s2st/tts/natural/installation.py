"""Where Kokoro is kept, and fetching it."""

import logging
from pathlib import Path

from s2st.errors import S2stError, reason
from s2st.models.downloads import download
from s2st.models.folders import ModelFolder
from s2st.support import store
from s2st.tts.natural import parts
from s2st.tts.natural.kokoro import Kokoro

log = logging.getLogger(__name__)

REPOSITORY = "onnx-community/Kokoro-82M-v1.0-ONNX"
MODEL, TOKENIZER = "onnx/model.onnx", "tokenizer.json"
_VERSION = 2


def folder() -> Path:
    return store.home() / "natural"


def parts_folder(for_gpu: bool = False) -> Path:
    return folder() / (f"v{_VERSION}-floats" if for_gpu else f"v{_VERSION}")


def files(for_gpu: bool = False) -> ModelFolder:
    return ModelFolder(parts_folder(for_gpu), lambda place: Kokoro(place, threads=1))


def fetch() -> Path:
    """Return the folder of the model as its makers publish it."""
    return download(REPOSITORY, [(TOKENIZER,), (MODEL,)])


def install(for_gpu: bool = False) -> None:
    """Fetch the model, and keep the parts that we use. This happens once.

    They are in integers, but for a GPU: ONNX Runtime has those operators for the CPU alone.
    """
    files(for_gpu).install(lambda target: _convert(fetch(), target, for_gpu))


def _convert(source: Path, target: Path, for_gpu: bool) -> None:
    from s2st.tts.natural.rounding import in_integers

    log.info("Converting %s, once.", REPOSITORY)
    (target / TOKENIZER).write_bytes((source / TOKENIZER).read_bytes())
    try:
        for name, model in parts.cut(source / MODEL, parts.UP_TO_FEATURES):
            kept = model if for_gpu else in_integers(model)
            (target / f"{name}.onnx").write_bytes(kept.SerializeToString())
    except (S2stError, OSError):
        raise
    except Exception as error:  # the errors of ONNX and its runtime share no narrower class
        raise S2stError(
            f"Cannot convert {source / MODEL} ({reason(error)}). Delete it, and try again."
        ) from error
