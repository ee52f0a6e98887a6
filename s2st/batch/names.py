"""File names for users' names: inside their folder, apart from each other, on any system."""

import contextlib
import hashlib
import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

from s2st.batch.job import Job
from s2st.corpus.manifest import Row
from s2st.support import store

_UNSAFE = re.compile(r'[<>:"/\\|?*\0-\x1f\x7f\ud800-\udfff]|^[. -]|[. ]$')
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)( *\.|$)")  # on Windows
_MAX_BYTES = 200
_LIST, _KIND, _FORMAT_VERSION = "names.json", "s2st batch names", 1


def _folded(stem: str) -> str:
    """Return what a file system that ignores case and normal form would compare."""
    return unicodedata.normalize("NFKD", stem).casefold()


def file_stems(wishes: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """Add to the stems `given` out so far. Each key gets its wish if that is safe and free.

    Otherwise it gets a likeness, with a digest of the key.
    """
    stems, taken = dict(given), set(map(_folded, given.values()))
    new = sorted(wishes.keys() - given.keys())
    for key in new:
        name = wishes[key]
        safe = not (_UNSAFE.search(name) or _DEVICE.match(name))
        if safe and 0 < len(name.encode()) <= _MAX_BYTES and _folded(name) not in taken:
            stems[key] = name
            taken.add(_folded(name))
    for key in (key for key in new if key not in stems):
        digest = hashlib.sha256(key.encode(errors="surrogatepass")).hexdigest()
        stem = f"{re.sub(r'[^0-9A-Za-z]+', '_', wishes[key])[:40]}-{digest[:8]}"
        while _folded(stem) in taken:
            stem += "_"
        stems[key] = stem
        taken.add(_folded(stem))
    return stems


def _given_before(job: Job) -> tuple[dict[str, str], dict[str, dict[str, str]]]:
    """Return the stems of speakers, and of each one's recordings. An old report tells too."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        stored = json.loads((job.folder / _LIST).read_bytes())
        return dict(stored["speakers"]), {k: dict(own) for k, own in stored["recordings"].items()}
    speakers, recordings = {}, {}
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        for entry in json.loads((job.folder / "report.json").read_bytes())["speakers"]:
            if entry["voice"]:
                speakers[entry["speaker"]] = Path(entry["voice"]).stem
                recordings[entry["speaker"]] = {
                    job.row_name(Row(Path(each["path"]), "", "")): Path(each["file"]).name.rsplit(
                        ".", 2
                    )[0]
                    for each in entry.get("translations", ())
                }
    return speakers, recordings


def lasting_names(
    job: Job, corpus: Mapping[str, Sequence[Row]]
) -> dict[str, tuple[str, dict[Row, str]]]:
    """Return each speaker's stem, and those of their rows. A name once given is never another's."""
    speakers, recordings = _given_before(job)
    speakers = file_stems({name: name for name in corpus}, speakers)
    for name, rows in corpus.items():
        wishes = {job.row_name(row): row.path.stem for row in rows}
        recordings[name] = file_stems(wishes, recordings.get(name, {}))
    stored = {
        "format": _KIND,
        "version": _FORMAT_VERSION,
        "speakers": speakers,
        "recordings": recordings,
    }
    store.write_bytes(job.folder / _LIST, json.dumps(stored).encode())
    return {
        name: (speakers[name], {row: recordings[name][job.row_name(row)] for row in rows})
        for name, rows in corpus.items()
    }
