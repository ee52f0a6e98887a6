"""Manifests of the open corpora, less what the voices are measured on.

    python recipes/corpora.py --data DATA --work WORK

This also writes WORK/held-out-fi.tsv and WORK/held-out-zh.tsv, for benchmarks/languages.py.
"""

import argparse
import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from s2st.audio.io import decode
from s2st.audio.vocoders.analysis import analyse
from s2st.corpus.layouts import read_corpus
from s2st.corpus.manifest import Row, read_lines
from s2st.support import store
from s2st.text.frontend import front_end

# Common Voice's clients who also speak in the home recordings that we measure on.
_MEASURED_CLIENTS = ("4eeeb22a3b", "9a53ba0f86", "c69453a9ae", "fe378694cc")
_ONE_WORD_IN = 2  # more single words would outweigh the sentences
_LOW_VOICE_HZ = 150
_HELD_OUT_SPEAKERS = 8
_HELD_OUT_CLIPS = range(21, 36)  # enough to learn 30 s from, with ten more to compare with


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()


def measured_texts(data: Path, language: str) -> set[str]:
    """Return the letters of every sentence of a language that something is measured on."""
    files = [*data.glob(f"text/tatoeba/*.{language}"), *data.glob(f"text/flores/{language}.*")]
    texts = [line for path in files for line in read_lines(path)]
    if (wild := data / "wild" / language).is_dir():
        texts += [row.text for row in read_corpus(wild, True)]
    return set(map(_letters, texts))


def common_voice(folder: Path) -> tuple[list[Row], list[Row]]:
    """Return the rows to train on, and those held out. They share no speaker and no sentence."""
    rows = [r for r in read_corpus(folder, True) if not r.speaker.startswith(_MEASURED_CLIENTS)]
    clips = Counter(row.speaker for row in rows)
    speakers = sorted(name for name in clips if clips[name] in _HELD_OUT_CLIPS)[:_HELD_OUT_SPEAKERS]
    held_out = [row for row in rows if row.speaker in speakers]
    their_texts = {_letters(row.text) for row in held_out}
    return [row for row in rows if _letters(row.text) not in their_texts], held_out


def artikulate(folder: Path) -> list[Row]:
    """Read a course of KDE's Artikulate, which does not say who speaks."""
    (course,) = folder.glob("*.xml")
    return [
        Row(folder / sound, "artikulate", phrase.findtext("text", ""))
        for phrase in ElementTree.parse(course).iter("phrase")
        if (sound := phrase.findtext("soundFile"))
    ]


def tofugu(folder: Path) -> list[Row]:
    """Read files named `word【kana】.mp3`, but not words that the front end reads otherwise.

    Only the man's are taken: the woman has the pitch accents of Kansai, and ours are Tokyo's.
    """
    comparable, rows = front_end("ja").comparable, []
    for path in sorted(folder.glob("*.mp3"))[::_ONE_WORD_IN]:
        word, _, kana = path.stem.removesuffix("】").partition("【")
        if comparable(word) == comparable(kana) and _is_low_voice(path):
            rows.append(Row(path, "tofugu", f"{word}。"))
    return rows


def _is_low_voice(path: Path) -> bool:
    frames = analyse(decode.read(path), step=4, quick=True)
    return bool(frames.voiced.any() and np.median(frames.f0[frames.voiced]) < _LOW_VOICE_HZ)


_READERS: dict[str, Callable[[Path], list[Row]]] = {
    "cv-fi": lambda folder: common_voice(folder)[0],
    "cv-zh": lambda folder: common_voice(folder)[0],
    "artikulate-fr": artikulate,
    "tofugu": tofugu,
}


def write_manifest(path: Path, rows: Sequence[Row]) -> Path:
    lines = [f"{row.path.absolute()}\t{row.speaker}\t{row.text}" for row in rows]
    store.write_bytes(path, "\n".join(["path\tspeaker\ttext", *lines, ""]).encode())
    return path


def training_manifest(corpus: str, language: str, data: Path, work: Path) -> Path:
    """Return the manifest of a corpus in `data`, writing it in `work` if it comes without one."""
    if corpus not in _READERS:
        return data / corpus / "manifest.tsv"
    measured = measured_texts(data, language)
    rows = [row for row in _READERS[corpus](data / corpus) if _letters(row.text) not in measured]
    if language == "zh":  # Latin letters and digits are read in too many ways
        rows = [row for row in rows if not re.search(r"[A-Za-z\d]", row.text)]
    return write_manifest(work / f"{corpus}.tsv", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the manifests of the held-out speakers.")
    parser.add_argument("--data", type=Path, required=True, help="the folder of corpora")
    parser.add_argument("--work", type=Path, required=True, help="where to write")
    options = parser.parse_args()
    for language in ("fi", "zh"):
        _, held_out = common_voice(options.data / f"cv-{language}")
        write_manifest(options.work / f"held-out-{language}.tsv", held_out)


if __name__ == "__main__":
    main()
