"""The two kinds of inventory, and their file."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from s2st.audio.frames import CEPSTRUM_SIZE, HOP
from s2st.errors import S2stError
from s2st.mandarin.joining import segments
from s2st.mandarin.prosody import script
from s2st.mandarin.prosody.cart import Tree
from s2st.support import archive, store
from s2st.support.arrays import Bools, Floats, Ints
from s2st.text.phonetics import pinyin

FILE_NAME = "inventory.npz"
FORMAT_VERSION = 1
_KIND = "s2st inventory"
_MAX_BYTES = 2_000_000_000  # unpacked; about 30 hours of speech
_LONGEST_UNIT = 4000  # frames


@dataclass(frozen=True)
class Syllables:
    """For `psola`: one recording of each of U base syllables, laid end to end."""

    base: Ints  # (U,) as in `Script.base`
    edges: Ints  # (U, 3) samples: the start, where the final starts, and the end
    samples: Ints  # (n,) 16-bit, at 16 kHz
    marks: Ints  # (M,) ascending pitch marks; the sound before a syllable's first is unvoiced

    def marks_of(self, unit: int) -> Ints:
        return self.marks[slice(*np.searchsorted(self.marks, self.edges[unit, ::2]))]

    def is_sound(self) -> bool:
        return bool(
            all(array.dtype.kind == "i" for array in vars(self).values())
            and self.samples.ndim == self.marks.ndim == 1
            and _are_spans(self.edges, (len(self.base), 3), len(self.samples), HOP)
            and _are_bases(self.base)
            and (np.diff(self.marks) > 0).all()
            and all(len(self.marks_of(unit)) > 1 for unit in range(len(self.base)))
        )


@dataclass(frozen=True)
class Units:
    """For `units`: every one of a corpus's U syllables, and the models that predict targets."""

    base: Ints  # (U,)
    tone: Ints  # (U,)
    continues: Bools  # (U,) true if it follows the one before without a pause
    edges: Ints  # (U, 5) the frames at which its four slots start, and its end
    features: Floats  # (U, 4, 21), laid out as `segments` says
    frames: Floats  # (T, 43) mel-cepstrum, log F0, aperiodicity and voicing
    targets: Floats  # (kinds, 4) Hz
    bandwidths: Floats  # (kinds, 4) Hz
    questions: Ints  # (5, nodes) a tree for each prosodic feature, padded with leaves
    children: Ints  # (5, nodes)
    values: Floats  # (5, nodes)

    def trees(self) -> list[Tree]:
        return list(map(Tree, self.questions, self.children))

    def is_sound(self) -> bool:
        count, one = len(self.base), script.read([pinyin.word([("a", 1)])])
        asked = segments.answers(one, np.zeros((1, segments.SLOTS), int), np.zeros(1)).shape[2]
        return bool(
            _are_spans(self.edges, (count, segments.SLOTS + 1), len(self.frames), 1)
            and (np.diff(self.edges)[:, 2:] > 0).all()
            and _are_bases(self.base)
            and self.tone.shape == self.continues.shape == (count,)
            and self.continues.dtype == bool
            and self.features.shape == (count, segments.SLOTS, segments.FEATURES)
            and self.frames.shape[1:] == (CEPSTRUM_SIZE + 3,)
            and max(self.frames.max(), -self.frames.min()) < 200
            and self.targets.shape == self.bandwidths.shape == (len(segments.KINDS), 4)
            and self.targets.dtype in (np.float32, np.float64)
            and self.questions.shape == self.children.shape == self.values.shape
            and len(self.values) == len(range(segments.FEATURES)[segments.PROSODIC])
            and np.abs(self.values).max() < _LONGEST_UNIT
            and all(tree.is_sound(asked) for tree in self.trees())
        )


def _are_bases(base: Ints) -> bool:
    return (
        base.ndim == 1 and base.dtype.kind == "i" and 0 <= base.min() <= base.max() < script.BASES
    )


def _are_spans(edges: Ints, shape: tuple[int, int], size: int, per_frame: int) -> bool:
    return bool(
        edges.shape == shape
        and edges.dtype.kind == "i"
        and 0 <= edges.min() <= edges.max() <= size
        and (np.diff(edges) >= 0).all()
        and (edges[:, -1] > edges[:, -2]).all()
        and (edges[:, -1] - edges[:, 0]).max() <= _LONGEST_UNIT * per_frame
    )


_ENGINES: dict[str, Any] = {"psola": Syllables, "units": Units}


def save(folder: Path, inventory: Syllables | Units, voice: bytes) -> None:
    """`voice` is the speaker's voice file, with which the HSMMs stand in for what is missing."""
    engine = "psola" if isinstance(inventory, Syllables) else "units"
    arrays = vars(inventory) | {"voice": np.frombuffer(voice, np.uint8)}
    data = archive.pack(_KIND, FORMAT_VERSION, {"engine": engine}, arrays)
    store.write_bytes(folder / FILE_NAME, data, private=True)


@contextlib.contextmanager
def opened(folder: Path, engine: str) -> Iterator[tuple[Any, bytes]]:
    """Yield an engine's inventory, and its speaker's voice file."""
    path, cure = folder / FILE_NAME, f"Make one with `s2st inventory --engine {engine}`."
    try:
        data = path.read_bytes()
    except OSError as error:
        raise S2stError(f"There is no inventory in {folder} ({error.strerror}). {cure}") from None
    with archive.unpack(data, _KIND, FORMAT_VERSION, _MAX_BYTES, path, cure) as (header, arrays):
        kind = _ENGINES[header["engine"]]
        if header["engine"] != engine:
            raise S2stError(f"{folder} is for --engine {header['engine']}. Use that. Or: {cure}")
        inventory = kind(*(arrays[field.name] for field in fields(kind)))
        if not inventory.is_sound():
            raise ValueError("inconsistent")
        yield inventory, arrays["voice"].tobytes()
