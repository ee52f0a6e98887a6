"""Synthetic training speech: teachers read prompts, and what Whisper misses is dropped."""

import logging
import re
import wave
from collections.abc import Sequence
from pathlib import Path

import jiwer
import kokoro_stock
import soxr

from s2st.asr.whisper.model import Whisper
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.audio.io.encode import OUTPUT_RATE, from_pcm, to_pcm
from s2st.support import progress, store
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end
from s2st.tts.natural.spelling import spell
from s2st.tts.natural.stock import stock

log = logging.getLogger("s2st")


def prompts(path: Path, pattern: str, count: int) -> list[str]:
    """Return the first sentences that match. Of `id:text,reading` lines, the text counts."""
    lines = path.read_text(encoding="utf-8").splitlines()
    texts = (re.sub(r"^\w+_\d+:(.*),.*", r"\1", line) for line in lines)
    return [text for text in texts if re.fullmatch(pattern, text)][:count]


def _by_kokoro(text: str, language: str, voice: str, speed: float, quick: bool) -> Floats:
    """A `voice` written `a+b` has the timbre and pitch of a, and the prosody of b."""
    front, (timbre, _, prosody) = front_end(language), voice.partition("+")
    log_f0 = stock().portraits.pitch[stock().names.index(timbre), 0] if prosody else None
    read = kokoro_stock.speak_quickly if quick else kokoro_stock.speak
    samples = read(spell(front.words(text), language), timbre, prosody, speed, log_f0)
    return soxr.resample(samples, OUTPUT_RATE, SAMPLE_RATE)


def _by_native(text: str, voice: str) -> Floats:
    """A `voice` written `a@1.1` is played 10% faster, like a tape, which makes another speaker."""
    from py_nanotts import NanoTTS

    name, _, factor = voice.partition("@")
    samples = from_pcm(NanoTTS().speak(text, voice=name.removeprefix("pico-")))
    return 0.7 * soxr.resample(samples, SAMPLE_RATE * float(factor), SAMPLE_RATE)


def speak(
    text: str, language: str, voice: str, path: Path, speed: float = 1.0, quick: bool = False
) -> None:
    if "@" in voice:
        samples = _by_native(text, voice)
    else:
        samples = _by_kokoro(text, language, voice, speed, quick)
    with store.atomic_file(path) as temporary, wave.open(str(temporary), "wb") as file:
        file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
        file.writeframes(to_pcm(samples).tobytes())


def _error_rate(clip: Path, text: str, language: str) -> float:
    """Return the share of letters that Whisper gets wrong. What it heard stays beside the clip."""
    heard = clip.with_suffix(".txt")
    if not heard.exists():
        judge = Whisper("openai/whisper-base")
        reading = judge.read(decode.read(clip), language, "transcribe", 1)
        store.write_bytes(heard, reading.text.encode())
    said, understood = (
        front_end(language).comparable(each).replace(" ", "")
        for each in (text, heard.read_text(encoding="utf-8"))
    )
    return float(jiwer.cer(said, understood))


def make_corpus(
    texts: Sequence[str],
    readers: Sequence[tuple[str, float]],
    language: str,
    folder: Path,
    max_cer: float | None,
    quick: bool = False,
) -> Path:
    """Deal the texts out to voices at speeds, and return the manifest. Finished clips stay.

    With no `max_cer`, every clip is kept unheard. `quick` puts our generator in Kokoro's place.
    """
    rows = ["path\tspeaker\ttext"]
    for index, text in enumerate(progress.track(texts, "Teacher speech", len(texts))):
        voice, speed = readers[index % len(readers)]
        clip = folder / voice / f"{index:05}.wav"
        if not clip.exists():
            speak(text, language, voice, clip, speed, quick)
        if max_cer is None or _error_rate(clip, text, language) <= max_cer:
            rows.append(f"{voice}/{clip.name}\t{voice}\t{text}")
    log.info("Kept %d of %d synthetic clips.", len(rows) - 1, len(texts))
    store.write_bytes(folder / "manifest.tsv", "\n".join([*rows, ""]).encode())
    return folder / "manifest.tsv"
