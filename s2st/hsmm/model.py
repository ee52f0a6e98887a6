"""An average voice: tied Gaussians for each stream, and its file format."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from s2st.audio.frames import ANALYSIS_VERSION, CEPSTRUM_SIZE
from s2st.errors import S2stError
from s2st.hsmm.tree import Forest, Questions
from s2st.support import archive
from s2st.support.arrays import Floats, Ints
from s2st.text.phonetics.contexts import COLUMNS, MAX_COUNT

T = TypeVar("T")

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
ALIGNMENT_FEATURES = 40

FORMAT_VERSION = 1
FILE_NAME = "model.npz"
CARD_NAME = "card.md"
_KIND = "s2st model"
_MAX_BYTES = 500_000_000
_MAX_CLASSES = 256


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
    for prefix, part in parts.items():
        arrays |= {f"{prefix}/{key}": value for key, value in vars(part).items()}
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

        def part(kind: type[T], prefix: str, **given: object) -> T:
            names = [name for name in kind.__annotations__ if name not in given]
            return kind(**given, **{name: arrays[f"{prefix}/{name}"] for name in names})

        forests = {name: part(Forest, f"{name}/forest") for name in STREAMS}
        model = Model(
            language=str(header["language"]),
            inventory=tuple(header["inventory"]),
            questions=part(Questions, "questions"),
            monophones=part(Monophones, "monophones"),
            scaling={name: part(Scaling, f"{name}/scaling") for name in STREAMS},
            streams={name: part(Stream, name, forest=forests[name]) for name in STREAMS},
            global_variance=arrays["global_variance"],
            identity=f"{hashlib.sha256(data).hexdigest()[:16]}-{ANALYSIS_VERSION}",
        )
        if not _is_sound(model):
            raise ValueError("inconsistent model")
        return model


def _are_indices(values: Ints, shape: tuple[int, ...], low: int, end: int) -> bool:
    right = values.shape == shape and values.dtype.kind in "iu"
    return bool(right and low <= values.min() and values.max() < end)


def _are_within(values: Floats, shape: tuple[int, ...], low: float, high: float) -> bool:
    right = values.shape == shape and values.dtype.kind == "f"
    return bool(right and low <= values.min() and values.max() <= high)


def _is_sound_stream(name: str, stream: Stream, scaling: Scaling, questions: int) -> bool:
    size, forest, shape = len(stream.mean), stream.forest, SHAPES[name]
    nodes, classes = len(forest.question), stream.classes
    return bool(
        _are_within(stream.mean, (size, *shape), -1e3, 1e3)
        and _are_within(stream.variance, (size, *shape), 1e-4, 1e5)
        and _are_within(stream.weight, (size, shape[0]), 1e-6, 1)
        and _are_within(scaling.centre, shape, -1e3, 1e3)
        and _are_within(scaling.spread, shape, 1e-6, 1e3)
        and _are_indices(stream.regression_class, (size,), 0, _MAX_CLASSES + 1)
        and classes.bit_count() == 1
        and len(stream.is_speech)
        and _are_indices(forest.roots, (STATES if name in ACOUSTIC else 1,), 0, nodes)
        and _are_indices(forest.question, (nodes,), 0, questions)
        and _are_indices(forest.children, (nodes, 2), -size, nodes)
        and forest.children.dtype.kind == forest.roots.dtype.kind == "i"
        and ((forest.children < 0) | (forest.children > np.arange(nodes)[:, None])).all()
    )


def _is_sound(model: Model) -> bool:
    """Refuse what would index out of bounds, give NaN, or walk a tree for ever."""
    phones, asked = len(model.inventory), model.questions
    shape = STATES * phones, ALIGNMENT_FEATURES
    questions, values = asked.members.shape
    return bool(
        1 < phones <= 256
        and all(isinstance(phone, str) and phone for phone in model.inventory)
        and _are_within(model.monophones.mean, shape, -1e3, 1e3)
        and _are_within(model.monophones.variance, shape, 1e-12, 1e6)
        and _are_within(model.global_variance, (CEPSTRUM_SIZE,), 0, 1e6)
        and _are_indices(asked.column, (questions,), 0, len(COLUMNS))
        and asked.members.dtype == bool
        and values >= max(phones, MAX_COUNT + 1)
        and all(
            _is_sound_stream(name, stream, model.scaling[name], questions)
            for name, stream in model.streams.items()
        )
    )
