"""Reading checkpoints a tensor at a time, never running code that a file asks for."""

import collections
import contextlib
import io
import pickle
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, NamedTuple, Protocol

import numpy as np
from safetensors import safe_open

from s2st.support.arrays import Floats

WEIGHT_FILES = ("model.safetensors", "pytorch_model.bin")
_TORCH_TYPES = {
    "FloatStorage": "<f4",
    "HalfStorage": "<f2",
    "BFloat16Storage": "bfloat16",
    "DoubleStorage": "<f8",
    "LongStorage": "<i8",
}
_ZIP_HEADER = struct.Struct("<26xHH")  # it ends with the lengths of the two fields that follow it

Weights = dict[str, Floats]


class Tensor(Protocol):
    """Numbers that stay in their file until they are read."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def rows(self, start: int, stop: int) -> "Tensor": ...

    def read(self) -> Floats:
        """Return a new float32 array."""


@dataclass(frozen=True)
class _SafeTensor:
    path: Path
    name: str
    shape: tuple[int, ...]
    first_row: int = 0

    def rows(self, start: int, stop: int) -> "_SafeTensor":
        shape = (min(stop, self.shape[0]) - start, *self.shape[1:])
        return replace(self, shape=shape, first_row=self.first_row + start)

    def read(self) -> Floats:
        """The file is mapped anew each time, since a mapping's pages count as ours."""
        with safe_open(self.path, "np") as file:
            rows = slice(self.first_row, self.first_row + self.shape[0]) if self.shape else ()
            return np.array(file.get_slice(self.name)[rows], np.float32)


class _Extent(NamedTuple):
    """A stretch of an open file, in bytes."""

    file: IO[bytes]
    start: int
    size: int


@dataclass(frozen=True)
class _PickledTensor:
    """`offset` and `strides` count numbers."""

    storage: _Extent
    dtype: str
    offset: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]

    def rows(self, start: int, stop: int) -> "_PickledTensor":
        count = min(stop, self.shape[0]) - start
        offset = self.offset + start * self.strides[0]
        return replace(self, offset=offset, shape=(count, *self.shape[1:]))

    def read(self) -> Floats:
        size = np.dtype(self.dtype).itemsize
        strides = [stride * size for stride in self.strides]
        steps = zip(self.shape, strides, strict=True)
        length = size + sum((n - 1) * stride for n, stride in steps) if all(self.shape) else 0
        if not 0 <= self.offset * size <= self.storage.size - length:
            raise ValueError("a tensor reaches outside its storage")
        self.storage.file.seek(self.storage.start + self.offset * size)
        if len(data := self.storage.file.read(length)) != length:
            raise ValueError("its weights are cut short")
        array = np.ndarray(self.shape, self.dtype, data, strides=strides)
        return np.array(array, np.float32, order="C")


Tensors = dict[str, Tensor]


@contextlib.contextmanager
def opened_weights(folder: Path) -> Iterator[Tensors]:
    """Yield a checkpoint's tensors by name. They can be read until the block ends."""
    import ml_dtypes  # noqa: F401  It teaches NumPy bfloat16, and is slow to import.

    safe, pickled = (folder / name for name in WEIGHT_FILES)
    if safe.is_file():
        with safe_open(safe, "np") as file:
            shapes = {name: tuple(file.get_slice(name).get_shape()) for name in file.offset_keys()}
        yield {name: _SafeTensor(safe, name, shape) for name, shape in shapes.items()}
    else:
        with open(pickled, "rb") as pickles:
            yield _pickled_tensors(pickles)


def read_checkpoint(file: IO[bytes], part: str | None = None) -> Weights:
    """Read all of a file of PyTorch's. `part` is the key of the weights, in one that holds more."""
    return {name: tensor.read() for name, tensor in _pickled_tensors(file, part).items()}


class _Storage(NamedTuple):
    key: str
    dtype: str


class _View(NamedTuple):
    storage: _Storage
    offset: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]


class _InertUnpickler(pickle.Unpickler):
    """Answers the few names that a state dict needs with plain data, and refuses all others."""

    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file)
        self.item_sizes: dict[str, int] = {}  # in bytes, of each storage that was named

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == ("collections", "OrderedDict"):
            return collections.OrderedDict
        if (module, name) == ("torch._utils", "_rebuild_tensor_v2"):
            return lambda *arguments: _View(*arguments[:4])
        if (module, name) == ("torch._utils", "_rebuild_parameter"):
            return lambda tensor, *_: tensor
        if module == "torch" and name in _TORCH_TYPES:
            return _TORCH_TYPES[name]
        raise pickle.UnpicklingError(f"it holds more than weights: {module}.{name}")

    def persistent_load(self, reference: Any) -> _Storage:
        storage = _Storage(str(reference[2]), reference[1])
        self.item_sizes[storage.key] = np.dtype(storage.dtype).itemsize
        return storage


def _pickled_tensors(file: IO[bytes], part: str | None = None) -> Tensors:
    is_zipped = file.read(2) == b"PK"
    file.seek(0)
    views, storages = _zipped_storages(file) if is_zipped else _legacy_storages(file)
    return {
        name: _PickledTensor(
            storages[storage.key], storage.dtype, offset, tuple(shape), tuple(strides)
        )
        for name, (storage, offset, shape, strides) in (views[part] if part else views).items()
    }


def _zipped_storages(file: IO[bytes]) -> tuple[Any, dict[str, _Extent]]:
    archive = zipfile.ZipFile(file)  # it holds nothing open but `file`
    root = archive.namelist()[0].split("/")[0]
    unpickler = _InertUnpickler(io.BytesIO(archive.read(f"{root}/data.pkl")))
    views = unpickler.load()
    members = {key: archive.getinfo(f"{root}/data/{key}") for key in unpickler.item_sizes}
    return views, {key: _member(file, archive, info) for key, info in members.items()}


def _member(file: IO[bytes], archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> _Extent:
    """PyTorch does not compress. To seek in a member, zipfile would still read all up to there."""
    if info.compress_type != zipfile.ZIP_STORED:
        return _Extent(archive.open(info), 0, info.file_size)
    file.seek(info.header_offset)
    field_lengths = _ZIP_HEADER.unpack(file.read(_ZIP_HEADER.size))
    return _Extent(file, file.tell() + sum(field_lengths), info.file_size)


def _legacy_storages(file: IO[bytes]) -> tuple[Any, dict[str, _Extent]]:
    """Read the format before PyTorch 1.6: five pickles, then storages behind their lengths."""
    unpicklers = [_InertUnpickler(file) for _ in range(5)]
    *_, views, keys = (unpickler.load() for unpickler in unpicklers)
    storages = {}
    for key in keys:
        size = int.from_bytes(file.read(8), "little") * unpicklers[-2].item_sizes[key]
        storages[key] = _Extent(file, file.tell(), size)
        file.seek(size, io.SEEK_CUR)
    return views, storages
