"""An average voice: tied Gaussians for each stream, and its file format."""

import hashlib
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from s2st import archive
from s2st.arrays import Floats, Ints
from s2st.audio.frames import ANALYSIS_VERSION, CEPSTRUM_SIZE
from s2st.errors import S2stError
from s2st.hsmm.tree import Forest, Questions

STATES = 5
ACOUSTIC = ("spectrum", "pitch", "aperiodicity")
STREAMS = (*ACOUSTIC, "duration")
# (B, D): an acoustic stream's blocks are static, Δ and ΔΔ; duration has a block for each state.
SHAPES = {
    "spectrum": (3, CEPSTRUM_SIZE),
    "pitch": (3, 1),
    "aperiodicity": (3, 1),
    "duration": (STATES, 1),
}
FORMAT_VERSION = 1
FILE_NAME = "model.npz"
CARD_NAME = "card.md"
_KIND = "s2st model"
_MAX_BYTES = 500_000_000


@dataclass(frozen=True)
class Scaling:
    """Models live in standard units, (x - centre) / spread.

    That makes τ mean the same in every dimension, and puts all languages in one space.
    """

    centre: Floats  # (B, D)
    spread: Floats  # (B, D)


@dataclass(frozen=True)
class Stream:
    """L tied states of one stream, in standard units."""

    forest: Forest
    mean: Floats  # (L, B, D)
    variance: Floats  # (L, B, D)
    weight: Floats  # (L, B) probability of the voiced space; 1 in streams that have no other
    occupancy: Floats  # (L,) frames seen in training, or phones for duration
    regression_class: Ints  # (L,) below `classes`; a pause state has the value `classes`

    @property
    def classes(self) -> int:
        """The number of regression classes, a power of two."""
        return int(self.regression_class.max())

    @property
    def is_speech(self) -> Ints:
        """The indices of the states that are not pauses."""
        return np.flatnonzero(self.regression_class < self.classes)


@dataclass(frozen=True)
class Monophones:
    """Context-free states that find pauses and boundaries. Row 5p + s is state s of phone p."""

    mean: Floats  # (5 * phones, F)
    variance: Floats  # (5 * phones, F)


@dataclass(frozen=True, eq=False)
class Model:
    language: str
    inventory: tuple[str, ...]
    questions: Questions
    monophones: Monophones
    scaling: dict[str, Scaling]
    streams: dict[str, Stream]
    global_variance: Floats  # (40,) of natural mel-cepstra within an utterance, in standard units
    identity: str = ""  # a digest of the stored model and the analysis

    def leaves(self, contexts: Ints) -> dict[str, Ints]:
        """(P, columns) contexts → each stream's states: (5P,), and (P,) for duration."""
        return {n: s.forest.leaves(contexts, self.questions) for n, s in self.streams.items()}


def model_bytes(model: Model) -> bytes:
    """Serialise a model. Gaussians are kept in half precision, which standard units allow."""
    parts: dict[str, object] = {"questions": model.questions, "monophones": model.monophones}
    arrays: archive.Arrays = {"global_variance": model.global_variance}
    for name, stream in model.streams.items():
        parts |= {f"{name}/scaling": model.scaling[name], f"{name}/forest": stream.forest}
        arrays |= {
            f"{name}/mean": stream.mean.astype(np.float16),
            f"{name}/variance": np.minimum(stream.variance, 6e4).astype(np.float16),
            f"{name}/weight": stream.weight.astype(np.float16),
            f"{name}/occupancy": stream.occupancy.astype(np.float32),
            f"{name}/regression_class": stream.regression_class.astype(np.int32),
        }
    arrays |= {
        f"{p}/{key}": value for p, part in parts.items() for key, value in vars(part).items()
    }
    header = {
        "language": model.language,
        "inventory": model.inventory,
        "analysis": ANALYSIS_VERSION,
    }
    return archive.pack(_KIND, FORMAT_VERSION, header, arrays)


def load_model(path: Path) -> Model:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise S2stError(
            f"Cannot read {path}: {error.strerror}. Name a folder that `s2st train` wrote."
        ) from None
    cure = "Train it again."
    with archive.unpack(data, _KIND, FORMAT_VERSION, _MAX_BYTES, path, cure) as (header, stored):
        arrays = {k: v.astype(np.float32) if v.dtype.kind == "f" else v for k, v in stored.items()}

        def part(prefix: str, kind: type) -> archive.Arrays:
            return {
                f.name: arrays[f"{prefix}/{f.name}"] for f in fields(kind) if f.name != "forest"
            }

        model = Model(
            str(header["language"]),
            tuple(header["inventory"]),
            Questions(**part("questions", Questions)),
            Monophones(**part("monophones", Monophones)),
            {name: Scaling(**part(f"{name}/scaling", Scaling)) for name in STREAMS},
            {n: Stream(Forest(**part(f"{n}/forest", Forest)), **part(n, Stream)) for n in STREAMS},
            arrays["global_variance"],
            f"{hashlib.sha256(data).hexdigest()[:16]}-{ANALYSIS_VERSION}",
        )
        _check(model)
        return model


def _check(model: Model) -> None:
    """Refuse what would index out of bounds, or walk a tree for ever."""
    sound = len(model.monophones.mean) == STATES * len(model.inventory)
    for name, stream in model.streams.items():
        size, children = len(stream.mean), stream.forest.children
        later = children > np.arange(len(children))[:, None]
        sound &= stream.mean.shape == stream.variance.shape == (size, *SHAPES[name])
        sound &= stream.weight.shape == (size, SHAPES[name][0])
        sound &= stream.regression_class.shape == (size,) and stream.regression_class.min() >= 0
        sound &= bool((stream.variance > 0).all())
        sound &= bool(
            np.where(children < 0, ~children < size, later & (children < len(later))).all()
        )
    if not sound:
        raise ValueError("inconsistent model")
