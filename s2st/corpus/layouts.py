"""Corpora as they come: a manifest, a well-known layout, or a folder for each speaker."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from s2st.corpus import manifest
from s2st.corpus.encodings import for_file_system
from s2st.corpus.manifest import Row, read_lines, read_manifest
from s2st.errors import S2stError, UsageError

MEDIA = frozenset(
    ".wav .flac .mp3 .m4a .aac .ogg .oga .opus .aif .aiff .au .caf .wma .amr .sph .g722 "
    ".mp4 .m4v .mkv .mka .mov .webm .avi .3gp".split()
)
# Ours come first. The others are Common Voice's, whose columns the manifest reader knows.
_MANIFESTS = (*(f"manifest{s}" for s in manifest.SUFFIXES), "validated.tsv", "train.tsv")
_NO_ONES_NAME = re.compile(
    r"(?i)(?:wavs?|flac|mp3|audios?|clips|data|recordings|speakers|train)(?:_?\d\dk?(?:_\w+)?)?"
)


def recordings(folder: Path) -> list[Path]:
    return sorted(p for p in folder.rglob("[!.]*") if p.suffix.lower() in MEDIA and p.is_file())


def read_corpus(source: Path, need_text: bool, encoding: str | None = None) -> list[Row]:
    """Return the rows of a manifest or a folder. `encoding` is as for `read_manifest`."""
    if not source.is_dir():
        if source.name not in ("metadata.csv", "wav.scp") or not _layout(source.parent):
            return read_manifest(source, need_text, encoding)
        source = source.parent
    if found := next((source / name for name in _MANIFESTS if (source / name).is_file()), None):
        return read_manifest(found, need_text, encoding)
    layout = _layout(source)
    if layout is None and need_text:
        raise UsageError(
            f"{source} has no transcripts. Give a manifest with text, or a corpus in "
            "Common Voice, LibriSpeech, LJSpeech or Kaldi layout."
        )
    rows = list(_LAYOUTS[layout](source, encoding) if layout else _by_subfolder(source))
    if not rows:
        raise S2stError(f"There are no recordings in {source}. Name a folder of audio files.")
    if need_text and (silent := next((row for row in rows if not row.text), None)):
        raise S2stError(f"{silent.path} has no transcript in {source}. Add one, or remove it.")
    return rows if need_text else [Row(row.path, row.speaker, "", row.span) for row in rows]


def is_by_subfolder(source: Path) -> bool:
    """Say whether nothing but its folders tells whose a corpus's recordings are."""
    has_manifest = any((source / name).is_file() for name in _MANIFESTS)
    return source.is_dir() and not has_manifest and _layout(source) is None


def _layout(folder: Path) -> str | None:
    if (folder / "wav.scp").is_file():
        return "kaldi"
    if (folder / "metadata.csv").is_file() and (folder / "wavs").is_dir():
        return "ljspeech"
    return "librispeech" if next(folder.rglob("*.trans.txt"), None) else None


def _by_subfolder(folder: Path) -> Iterator[Row]:
    for path in recordings(folder):
        *parents, _ = path.relative_to(folder).parts
        names = [name for name in parents if not _NO_ONES_NAME.fullmatch(name)] or parents
        if not (parents and parents[0].startswith((".", "__MACOSX"))):
            yield Row(path, names[0] if names else folder.resolve().name, "")


def _keyed(path: Path, encoding: str | None) -> dict[str, str]:
    """Read lines of a key and the rest. A file that is not there has none."""
    lines = read_lines(path, encoding) if path.is_file() else []
    return {key: rest for key, _, rest in (line.partition(" ") for line in lines)}


def _with_any_suffix(stem: Path, usual: str) -> Path:
    stem = Path(for_file_system(str(stem)))
    options = (stem.with_name(stem.name + suffix) for suffix in (usual, "", *sorted(MEDIA)))
    return next(filter(manifest.exists, options), stem.with_name(stem.name + usual))


def _librispeech(folder: Path, encoding: str | None) -> Iterator[Row]:
    for listing in sorted(folder.rglob("[!.]*.trans.txt")):
        for name, text in _keyed(listing, encoding).items():
            yield Row(_with_any_suffix(listing.parent / name, ".flac"), name.split("-")[0], text)


def _unquoted(cell: str) -> str:
    """LJSpeech has no quoting, but a spreadsheet adds some."""
    quoted = re.fullmatch(r'"((?:[^"]|"")*)"', cell.strip())
    return quoted[1].replace('""', '"') if quoted else cell.strip()


def _ljspeech(folder: Path, encoding: str | None) -> Iterator[Row]:
    for line in read_lines(listing := folder / "metadata.csv", encoding):
        name, *texts = map(_unquoted, line.split("|")[:3])
        if not texts:
            raise S2stError(f"{listing} has the line {line[:40]!r}. Write each as name|text.")
        if name:
            text = texts[-1] or texts[0]  # a third column has the numbers in words
            yield Row(_with_any_suffix(folder / "wavs" / name, ".wav"), folder.resolve().name, text)


def _kaldi_file(folder: Path, entry: str) -> Path:
    """Find an entry's file. One that ends in | is a command, which is searched and never run."""
    names = entry.replace("|", " ").split() if entry.endswith("|") else [entry]
    names = [name.strip("\"'") for name in names]
    names = [name for name in names if Path(name).suffix.lower() in MEDIA] or [entry]
    roots = (folder, Path(), *folder.resolve().parents[:2])  # a recipe runs above data/<set>
    options = [manifest.locate(root, name) for name in names for root in roots]
    return next(filter(manifest.exists, options), options[0])


def _kaldi(folder: Path, encoding: str | None) -> Iterator[Row]:
    entries, speakers, texts, segments = (
        _keyed(folder / name, encoding) for name in ("wav.scp", "utt2spk", "text", "segments")
    )
    files = {key: _kaldi_file(folder, entry) for key, entry in entries.items()}
    for name in segments or files:
        if name not in speakers:
            raise S2stError(f"{folder / 'utt2spk'} names no speaker for {name}. Add a line for it.")
        recording, span = name, None
        if segments:
            found = re.fullmatch(r"(\S+) (\d+\.?\d*) (\d+\.?\d*|-1)(?: \S+)?", segments[name])
            if not found or found[1] not in files:
                raise S2stError(
                    f"{folder / 'segments'}: {name} needs a recording of wav.scp, a start and "
                    "an end. Correct its line."
                )
            end = math.inf if found[3] == "-1" else float(found[3])
            recording, span = found[1], (float(found[2]), end)
        yield Row(files[recording], speakers[name], texts.get(name, ""), span)


_LAYOUTS = {"kaldi": _kaldi, "ljspeech": _ljspeech, "librispeech": _librispeech}
