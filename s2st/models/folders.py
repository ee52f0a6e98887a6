"""A model's folder on disk: made once, and made again if it is damaged or out of date."""

import contextlib
import json
import logging
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from s2st.errors import S2stError
from s2st.support import store

log = logging.getLogger(__name__)

DAMAGED = "damaged or out of date: it is made again at its next use"
_CONTENTS, _KIND, _FORMAT_VERSION = "contents.json", "s2st model folder", 1


def _checksum(path: Path) -> int:
    total = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            total = zlib.crc32(block, total)
    return total


def _state(path: Path) -> list[int]:
    return [path.stat().st_size, path.stat().st_mtime_ns]


@dataclass(frozen=True)
class ModelFolder:
    path: Path
    # It raises, or returns false, unless a folder with no list of contents is fit for use.
    trial: Callable[[Path], object]
    recipe: int = 1  # raise it when the same source would now give other files

    def is_whole(self) -> bool:
        try:
            if (self.path / _CONTENTS).exists():
                return self._has_its_contents()
            if not (self.path.is_dir() and self.trial(self.path)):
                return False
        except Exception:  # damage can fail in any library that reads it
            return False
        self._note_contents(self.path)
        return True

    def _has_its_contents(self) -> bool:
        """Only a file that was touched since is read, as each is in a copy of the folder."""
        noted = json.loads((self.path / _CONTENTS).read_bytes())
        files = {self.path / name: facts for name, facts in noted["files"].items()}
        touched = [path for path, facts in files.items() if _state(path) != facts["state"]]
        if noted["recipe"] != self.recipe:
            return False
        if any(_checksum(path) != files[path]["crc32"] for path in touched):
            return False
        if touched:
            self._note_contents(self.path)
        return True

    def _note_contents(self, folder: Path) -> None:
        if not store.takes_files(folder):
            return
        files = {
            path.relative_to(folder).as_posix(): {"state": _state(path), "crc32": _checksum(path)}
            for path in folder.rglob("[!.]*")
            if path.is_file() and path.name != _CONTENTS
        }
        noted = {"format": _KIND, "version": _FORMAT_VERSION, "recipe": self.recipe, "files": files}
        with contextlib.suppress(S2stError):  # without it, the folder is only tried again
            store.write_bytes(folder / _CONTENTS, json.dumps(noted).encode())

    def install(self, make: Callable[[Path], None]) -> None:
        """See that the folder is whole. `make` fills an empty one, which then takes its place."""
        if self.is_whole():
            return
        with store.making(self.path):
            if self.is_whole():  # another process finished it meanwhile
                return
            if self.path.exists():
                log.warning("%s is damaged or out of date, so it is made again.", self.path)
            with store.atomic_folder(self.path) as fresh:
                make(fresh)
                self._note_contents(fresh)
                if not self.is_whole():
                    store.remove_folder(self.path)
