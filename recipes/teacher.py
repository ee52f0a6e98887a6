"""Synthetic training speech: Kokoro reads prompts, and what Whisper cannot follow is dropped."""

import logging
import re
import wave
from collections.abc import Sequence
from pathlib import Path

import jiwer
import soxr

from s2st import progress, store
from s2st.asr.whisper import load_whisper
from s2st.audio import decode
from s2st.audio.encode import to_pcm
from s2st.audio.frames import SAMPLE_RATE
from s2st.text.espeak import phonemize
from s2st.text.frontend import front_end
from s2st.tts import kokoro

log = logging.getLogger("s2st")

# Whisper base errs on about a tenth of the characters of real German, so this is lenient.
MAX_CER = 0.15


def prompts(path: Path, count: int) -> list[str]:
    """Return the first plain sentences of middling length: no digits, quotes or abbreviations."""
    lines = path.read_text(encoding="utf-8").splitlines()
    return [line for line in lines if re.fullmatch(r"[A-Za-zÄÖÜäöüß ,]{35,110}[.?!]", line)][:count]


def _speak(teacher: kokoro.Kokoro, text: str, language: str, voice: str, path: Path) -> None:
    front = front_end(language)
    clauses = [
        " ".join(map(front.kokoro_spelling, phonemize(clause[:-1], front.espeak_voice)))
        + clause[-1]
        for clause in re.findall(r"[^,.!?]+[,.!?]", text)
    ]
    samples = teacher.speak(" ".join(clauses), kokoro.load_style(voice))
    with store.atomic_file(path) as temporary, wave.open(str(temporary), "wb") as file:
        file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
        file.writeframes(to_pcm(soxr.resample(samples, kokoro.SAMPLE_RATE, SAMPLE_RATE)).tobytes())


def _plain(text: str) -> str:
    return "".join(re.findall(r"\w+", text.lower()))


def make_corpus(texts: Sequence[str], voices: Sequence[str], language: str, folder: Path) -> Path:
    """Deal the texts out to the voices, and return the manifest. Finished clips are kept."""
    teacher, judge = kokoro.Kokoro(threads=1), load_whisper("openai/whisper-base")
    rows = ["path\tspeaker\tsex\ttext"]
    for index, text in enumerate(progress.track(texts, "Teacher speech", len(texts))):
        voice = voices[index % len(voices)]
        clip = folder / voice / f"{index:05}.wav"
        heard = clip.with_suffix(".txt")
        if not clip.exists():
            _speak(teacher, text, language, voice, clip)
        if not heard.exists():
            reading = judge.read(decode.read(clip), language, "transcribe", 1)
            store.write_bytes(heard, reading.transcript.text.encode())
        spoken = front_end(language).normalise(heard.read_text(encoding="utf-8"))
        if jiwer.cer(_plain(text), _plain(spoken)) <= MAX_CER:
            rows.append(f"{voice}/{clip.name}\t{voice}\t{voice[1].upper()}\t{text}")
    log.info("Kept %d of %d synthetic clips.", len(rows) - 1, len(texts))
    store.write_bytes(folder / "manifest.tsv", "\n".join([*rows, ""]).encode())
    return folder / "manifest.tsv"
