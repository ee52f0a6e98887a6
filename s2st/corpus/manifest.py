"""Manifests as people save them: TSV, CSV or JSON Lines, in the usual encodings."""

import json
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from s2st.corpus import encodings, table
from s2st.corpus.encodings import CONTROLS
from s2st.errors import S2stError

SUFFIXES = (".tsv", ".csv", ".jsonl", ".ndjson", ".txt")
_COMMON_VOICE = {"client_id": "speaker", "sentence": "text"}
_MAX_BYTES = 2_000_000_000  # some five million rows of Common Voice


@dataclass(frozen=True)
class Row:
    path: Path
    speaker: str
    text: str
    span: tuple[float, float] | None = None  # seconds, where the row is a part of its file


def read_manifest(path: Path, need_text: bool, legacy_encoding: str | None = None) -> list[Row]:
    """Return the rows, with paths resolved against the manifest's folder.

    `legacy_encoding` is the code page of the corpus's language, if that is known. Without
    `need_text`, each row's text is empty.
    """
    return _rows(path, _decoded(path, legacy_encoding, _MAX_BYTES), need_text)


def _decoded(path: Path, legacy_encoding: str | None, max_bytes: int) -> str:
    return encodings.decoded(encodings.read_bytes(path, max_bytes), path, legacy_encoding)


def read_text(path: Path, legacy_encoding: str | None = None, max_bytes: int = _MAX_BYTES) -> str:
    """Return a text file's contents, with plain line ends."""
    return unicodedata.normalize("NFC", _decoded(path, legacy_encoding, max_bytes))


def read_lines(path: Path, legacy_encoding: str | None = None) -> list[str]:
    """Return the lines of a plain text file that are not blank."""
    lines = table.unfenced(read_text(path, legacy_encoding)).split("\n")
    return [" ".join(line.split()) for line in lines if line.strip()]


def exists(path: Path) -> bool:
    try:
        return path.exists()
    except (OSError, ValueError):
        return False


def _rows(path: Path, text: str, need_text: bool) -> list[Row]:
    required = ["path", "speaker", *(["text"] if need_text else [])]
    if re.match(r"\s*+\[?\s*\{", bare := table.unfenced(text)):
        records = _json_records(path, bare)
    else:
        records = table.records(text, path, _columns, "the columns path, speaker and text")
    rows = []
    for line, cells in records:
        if absent := [name for name in required if not cells.get(name)]:
            raise S2stError(
                f"{path}, line {line}: no {absent[0]}. Each row needs {', '.join(required)}."
            )
        if re.search(r"[\0\ud800-\udfff]", cells["path"]):
            raise S2stError(
                f"{path}, line {line}: the path holds a NUL or half a character. "
                "Save the file as UTF-8."
            )
        speaker, words = (
            unicodedata.normalize("NFC", " ".join(CONTROLS.sub("", cell).split()))
            for cell in (cells["speaker"], cells["text"] if need_text else "")
        )
        rows.append(Row(locate(path.parent, cells["path"]), speaker, words))
    if not rows:
        raise S2stError(f"{path} lists no recordings. Add a row for each under the header.")
    return rows


def locate(folder: Path, name: str) -> Path:
    """Resolve a path that may have been written on another system."""
    portable = name.replace("\\", "/")
    spellings = [name, *(unicodedata.normalize(form, portable) for form in ("NFC", "NFD"))]
    spellings.append(f"clips/{portable}")  # where Common Voice keeps them
    *options, usual = (folder / encodings.for_file_system(s) for s in (*spellings, portable))
    return next(filter(exists, options), usual)


def _json_records(path: Path, text: str) -> Iterator[table.Record]:
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        try:
            items = json.loads(line).items()
        except (ValueError, AttributeError, RecursionError):
            raise S2stError(
                f"{path}, line {number}: not a JSON object. Write one object on each line."
            ) from None
        yield number, {k.strip().lower(): str(v).strip() for k, v in items if v is not None}


def _columns(cells: list[str]) -> list[str | None]:
    names = [cell.lower() for cell in cells]
    if "client_id" in names and "speaker" not in names:
        names = [_COMMON_VOICE.get(name, name) for name in names]
    is_header = "path" in names and "speaker" in names
    return [name if is_header and name in ("path", "speaker", "text") else None for name in names]
