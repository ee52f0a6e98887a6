"""What a batch was asked to do, and its memory of what it has done."""

import contextlib
import functools
import hashlib
import json
import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from s2st.corpus.manifest import Row
from s2st.models.options import Options
from s2st.mt.glossary import Glossary
from s2st.mt.translator import Translator
from s2st.pipeline.loader import Loader
from s2st.support import store

WORK_VERSION = 2  # of everything in DIR/work. What another version left there is done again.


_loader = functools.lru_cache(maxsize=1)(Loader)  # so that a worker loads each model once


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii((WORK_VERSION, *parts)).encode()).hexdigest()[:32]


def _state(path: Path) -> list[int] | None:
    try:
        found = path.stat()
    except (OSError, ValueError):
        return None
    return [found.st_size, found.st_mtime_ns, found.st_mode]


def _checksum(path: Path) -> int:
    return zlib.crc32(path.read_bytes())


@dataclass(frozen=True)
class Job:
    """This goes to the workers with every task, so its paths are absolute."""

    folder: Path
    root: Path  # of the corpus
    source: str | None
    targets: tuple[str, ...]
    supervised: bool
    second_pass: bool
    translate: bool
    options: Options  # with the engine and the method named
    glossary: Glossary  # itself, since its file may change or be out of a worker's reach

    @property
    def loader(self) -> Loader:
        return _loader(self.options)

    def row_name(self, row: Row) -> str:
        """It stays the same when the corpus is moved."""
        is_inside = row.path.drive == self.root.drive
        name = Path(os.path.relpath(row.path, self.root) if is_inside else row.path).as_posix()
        return f"{name} {row.span}" if row.span else name

    def row_digest(self, row: Row) -> str:
        """Return something that changes whenever the row's recording or text does."""
        return digest(self.row_name(row), _state(row.path), row.text)

    def model_digest(self, names: object) -> str:
        """Stands for a list of models. A folder among them counts by its files, not its place."""
        folders = [Path(name) for name in str(names).split(",") if os.path.isdir(name)]
        states = [[(f.name, _state(f)) for f in sorted(folder.iterdir())] for folder in folders]
        return digest([name for name in str(names).split(",") if not os.path.isdir(name)], states)

    @functools.cached_property
    def recognition_digest(self) -> str:
        """Stands for all that decides a transcript, beside the recording."""
        hints = [self.glossary.terms(language) for language in self.glossary.languages]
        uses = self.translate if self.supervised else hints
        return digest(self.model_digest(self.options.asr), self.second_pass, self.source, uses)

    def translator(self, source: str, target: str) -> Translator:
        return self.loader.translator(source, target).with_glossary(self.glossary)

    def work(self, key: str, suffix: str) -> Path:
        return self.folder / "work" / key[:2] / f"{key}{suffix}"

    def recall(self, key: str) -> Any:
        """Return a finished step's result, or None if it or one of its files is gone or changed."""
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            stored = json.loads(self.work(key, ".json").read_bytes())
            if all(_checksum(self.folder / name) == crc for name, crc in stored["files"].items()):
                owners = (self._owner(name).read_text() for name in stored["outputs"])
                return stored["result"] if all(owner == key for owner in owners) else None
        return None

    def remember(self, key: str, result: Any, files: Sequence[Path] = ()) -> Any:
        """Note that a step is finished, after its `files` have been written. Return its result."""
        sums = {path.relative_to(self.folder).as_posix(): _checksum(path) for path in files}
        outputs = [name for name in sums if not name.startswith("work/")]
        for name in outputs:  # a run with other settings writes to the same place
            store.write_bytes(self._owner(name), key.encode())
        text = json.dumps({"files": sums, "outputs": outputs, "result": result})
        store.write_bytes(self.work(key, ".json"), text.encode(), private=True)
        return json.loads(text)["result"]

    def _owner(self, output: str) -> Path:
        return self.work(digest(output), ".owner")
