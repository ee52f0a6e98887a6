"""Converted models on disk: each is fetched and converted once."""

import contextlib
import hashlib
import json
import logging
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from s2st.errors import S2stError, reason
from s2st.models.conversion.weights import WEIGHT_FILES, opened_weights
from s2st.models.downloads import download
from s2st.models.folders import DAMAGED, ModelFolder
from s2st.support import store

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_LABEL = "s2st.json"
_CTRANSLATE2_WEIGHTS = "model.bin"
_CTRANSLATE2_FILES = (_CTRANSLATE2_WEIGHTS, "config.json", "tokenizer.json")
_CTRANSLATE2_VOCABULARIES = ("vocabulary.txt", "vocabulary.json")
FILES = (
    *(("config.json",), (*WEIGHT_FILES, _CTRANSLATE2_WEIGHTS), *_CTRANSLATE2_VOCABULARIES),
    *("generation_config.json", "tokenizer.json"),
    *("tokenizer_config.json", "spiece.model", "source.spm", "target.spm", "vocab.json"),
    *("sentencepiece.bpe.model", "special_tokens_map.json"),
)
_KINDS = ("whisper", "marian", "m2m_100", "t5")


@dataclass(frozen=True)
class Converted:
    folder: Path
    name: str  # the repository or folder that it came from
    kind: str  # one of whisper, marian, m2m_100 and t5
    width: int | None  # of the model's layers, if its configuration says


def _folder(name: str) -> Path:
    root = store.home() / "models" / f"v{FORMAT_VERSION}"
    if not Path(name).is_dir():
        return root / re.sub(r"[^\w.-]", "--", name)
    # A folder's files may be replaced, so its conversion is named after their state.
    files = sorted(path for path in Path(name).resolve().iterdir() if path.is_file())
    state = repr([(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in files])
    return root / f"folder-{hashlib.sha256(state.encode()).hexdigest()[:16]}"


def _read(folder: Path) -> Converted:
    label = json.loads((folder / _LABEL).read_bytes())
    return Converted(folder, label["name"], label["kind"], label["width"])


def _loads(folder: Path) -> bool:
    import ctranslate2

    is_whisper = _read(folder).kind == "whisper"
    (ctranslate2.models.Whisper if is_whisper else ctranslate2.Translator)(str(folder))
    return all(json.loads(path.read_bytes()) for path in folder.rglob("*.json"))


def _is_current(folder: Path) -> bool:
    """A Marian model with no list of contents may be from before its conversion was mended."""
    return _read(folder).kind != "marian" and _loads(folder)


def _whole(folder: Path) -> Converted | None:
    return _read(folder) if ModelFolder(folder, _is_current).is_whole() else None


def on_disk(name: str) -> Converted | None:
    return _whole(_folder(name))


def kind_of(name: str) -> str:
    """Tell a model's kind without fetching it, or return '' if its name does not say."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        return _read(_folder(name)).kind
    guess = None if Path(name).is_dir() else re.search(r"whisper|(?<![a-z])t5", name.lower())
    return guess[0] if guess else ""


def folders() -> list[tuple[str, str, Path]]:
    """Return the name, the kind and the folder of each model, whole or not."""
    found = []
    for folder in sorted((store.home() / "models" / f"v{FORMAT_VERSION}").glob("[!.]*")):
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            model = _read(folder)
            found.append((model.name, model.kind if _whole(folder) else DAMAGED, folder))
    return found


def converted(name: str) -> Converted:
    """Return a Hugging Face repository, or a folder in that layout, converted to int8."""
    is_folder, folder = Path(name).is_dir(), _folder(name)
    if not is_folder and not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", name):
        raise S2stError(
            f"There is no model {name!r}. Name a folder, or a repository as owner/name."
        )

    def make(target: Path) -> None:
        source = Path(name) if is_folder else download(name, FILES)
        is_ready = (source / _CTRANSLATE2_WEIGHTS).is_file()
        label = (_copy_whisper if is_ready else convert)(source, target, name)
        (target / _LABEL).write_text(json.dumps(label), encoding="utf-8")

    try:
        ModelFolder(folder, _is_current).install(make)
    except S2stError as error:
        with contextlib.suppress(Exception):  # with no network, an older conversion must do
            if _loads(folder):
                log.warning("%s Until then, its older conversion is used.", error)
                return _read(folder)
        raise
    return _read(folder)


def _copy_whisper(source: Path, target: Path, name: str) -> dict[str, Any]:
    """Take a model that is in CTranslate2's format already, as faster-whisper's are."""
    is_whole = all((source / file).is_file() for file in _CTRANSLATE2_FILES)
    if not is_whole or b"suppress_ids" not in (source / "config.json").read_bytes():
        raise S2stError(
            f"Cannot use {name}: of models in CTranslate2's format, only a Whisper with its "
            "tokenizer.json is read. Name the model that it was converted from."
        )
    for file in (*_CTRANSLATE2_FILES, *_CTRANSLATE2_VOCABULARIES):
        if (source / file).is_file():
            shutil.copyfile(source / file, target / file)
    return {"name": name, "kind": "whisper", "width": None}


def convert(source: Path, target: Path, name: str) -> dict[str, Any]:
    """Convert the checkpoint in `source` into the empty folder `target`, and return its label."""
    from s2st.models.conversion import matrices, specs

    try:
        config = json.loads((source / "config.json").read_bytes())
        if (kind := config.get("model_type")) not in _KINDS:
            raise ValueError(f"its type is {kind}")
        log.info("Converting %s, once.", name)
        with opened_weights(source) as weights:
            spec = getattr(specs, kind)(source, config, weights, target)
            matrices.save_in_int8(spec, str(target))
    except Exception as error:  # a foreign checkpoint can fail in any library that reads it
        if store.is_full(error):
            raise
        raise S2stError(
            f"Cannot use {name} ({reason(error)}). Name a whole Whisper, Marian, M2M-100 or T5 "
            "model in the layout of transformers."
        ) from error
    return {"name": name, "kind": kind, "width": config["d_model"]}
