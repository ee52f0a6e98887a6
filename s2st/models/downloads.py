"""Fetching models: the only code that reaches beyond this machine unasked."""

import logging
from collections.abc import Sequence
from pathlib import Path

from s2st.errors import S2stError, reason
from s2st.support import progress, store

log = logging.getLogger(__name__)

_NETWORK_CURE = "Check the name and the network: only the first use needs it."
# The revisions that we have run. A change upstream cannot alter what a default sounds like.
_REVISIONS = {
    "google-t5/t5-small": "df1b051c49625cf57a3d0d8d3863ed4d13564fe4",
    "onnx-community/Kokoro-82M-v1.0-ONNX": "1939ad2a8e416c0acfeecc08a694d14ef25f2231",
    "openai/whisper-tiny": "169d4a4341b33bc18d8881c4b69c2e104e1cc0af",
    "openai/whisper-base": "e37978b90ca9030d5170a5c07aadb050351a65bb",
    "openai/whisper-small": "973afd24965f72e36ca33b3055d56a652f456b4d",
}

Wanted = Sequence[str | tuple[str, ...]]


def download(repository: str, wanted: Wanted) -> Path:
    """Return a folder with files of a Hugging Face repository, saying the size before a download.

    A string in `wanted` is fetched if the repository has it. A tuple holds alternatives, of
    which the first one present is required.
    """
    import huggingface_hub as hub

    try:
        return _fetch(repository, wanted)
    except S2stError:
        raise
    except Exception as error:  # the hub's client raises errors of several HTTP libraries
        if isinstance(error, OSError) and (
            store.is_full(error) or isinstance(error, PermissionError)
        ):
            raise store.write_error(Path(hub.constants.HF_HUB_CACHE), error) from error
        required = [names for names in wanted if isinstance(names, tuple)]
        cached = [[n for n in names if _cached(repository, n)] for names in required]
        if all(cached) and (first := _cached(repository, cached[0][0])):
            return first.parents[cached[0][0].count("/")]
        raise S2stError(
            f"Cannot download {repository} from Hugging Face ({reason(error)}). {_NETWORK_CURE}"
        ) from error


def _cached(repository: str, name: str) -> Path | None:
    import huggingface_hub as hub

    found = hub.try_to_load_from_cache(repository, name, revision=_REVISIONS.get(repository))
    return Path(found) if isinstance(found, str) else None


def _fetch(repository: str, wanted: Wanted) -> Path:
    import huggingface_hub as hub

    hub.logging.set_verbosity_error()
    if not log.isEnabledFor(logging.INFO):
        hub.utils.disable_progress_bars()
    revision = _REVISIONS.get(repository)
    listing = hub.model_info(repository, revision=revision, timeout=30)
    present, names = {file.rfilename for file in listing.siblings or []}, []
    for entry in wanted:
        found = [n for n in (entry if isinstance(entry, tuple) else (entry,)) if n in present]
        if isinstance(entry, tuple) and not found:
            raise S2stError(f"{repository} has no {' or '.join(entry)}. Name another model.")
        names += found[:1]
    urls = {name: hub.hf_hub_url(repository, name, revision=revision) for name in names}
    sizes = {name: hub.get_hf_file_metadata(url).size or 0 for name, url in urls.items()}
    held = {name: path.stat().st_size for name in names if (path := _cached(repository, name))}
    damaged = {name for name, size in held.items() if sizes[name] not in (0, size)}
    if missing := sum(sizes[name] for name in names if name not in held or name in damaged):
        log.info("Downloading %s (%.0f MB), once.", repository, missing / 1e6)
    paths = [
        hub.hf_hub_download(repository, name, revision=revision, force_download=name in damaged)
        for name in names
    ]
    return Path(paths[0]).parents[names[0].count("/")]


def download_zip(url: str, folder: Path) -> None:
    """Unpack the archive at `url` into a folder, saying its size first."""
    import zipfile

    import httpx2

    packed = folder / "download.zip"
    try:
        with httpx2.stream("GET", url, timeout=60, follow_redirects=True) as response:
            size = int(response.raise_for_status().headers.get("Content-Length", 0)) / 1e6
            log.info("Downloading %s (%.0f MB), once.", url, size)
            with packed.open("wb") as file, progress.bar("Downloading", size, " MB") as bar:
                for piece in response.iter_bytes():
                    bar.update(file.write(piece) / 1e6)
        with zipfile.ZipFile(packed) as archive:
            archive.extractall(folder)
    except (httpx2.HTTPError, zipfile.BadZipFile) as error:
        raise S2stError(f"Cannot download {url} ({reason(error)}). {_NETWORK_CURE}") from error
    packed.unlink()
