"""The tasks that speak in a finished voice: its samples, and its recordings' translations."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from s2st.adaptation.voice import Voice
from s2st.asr.protocol import Transcript
from s2st.asr.whisper import WINDOW_SECONDS
from s2st.audio.endpoint import Utterance, utterances
from s2st.batch.job import Job
from s2st.batch.recognition import Piece
from s2st.mt.protocol import Untranslated
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.recognition import Hearing, stretch
from s2st.pipeline.stages.sentences import rejoined
from s2st.pipeline.stages.speaking import Line, speak_to_file
from s2st.pipeline.stages.translation import translated
from s2st.text.frontend import front_end


def _speak(job: Job, voice: Path, texts: Iterable[str], target: str, path: Path) -> None:
    loaded = job.loader.prepared(Voice.load(voice))
    speak_to_file(path, (Line(text, target, loaded) for text in texts), job.loader.engine())


def sample(job: Job, voice: Path, target: str, path: Path) -> dict[str, Any]:
    _speak(job, voice, [front_end(target).introduction], target, path)
    return {"text": front_end(target).introduction}


def _heard(pieces: Sequence[Piece], by_ear: bool) -> Iterator[Heard]:
    for piece in pieces:
        whole = piece.utterance()
        if not by_ear or whole.seconds <= WINDOW_SECONDS:
            yield Heard(whole, Transcript(piece.text, piece.confidence), piece.language)
            continue
        # A long clip with its own text, which is that of no one part.
        for index, part in enumerate(utterances([whole.samples])):
            placed = Utterance(part.samples, whole.start + part.start)
            yield Heard(placed, Transcript(piece.text if index == 0 else ""), piece.language)


def translation(
    job: Job, voice: Path, target: str, path: Path, pieces: Sequence[Piece], source: str
) -> dict[str, Any]:
    heard = _heard(pieces, by_ear=job.translator(source, target).hears)
    rehear = None if job.supervised else Hearing(job.loader, job.glossary).transcript
    warnings: list[str] = []
    sentences = rejoined(heard, rehear)
    segments = list(
        translated(sentences, lambda own: job.translator(own, target), target, warnings.append)
    )
    for segment in segments:
        if isinstance(segment.translation, Untranslated):
            warnings.append(f"Speech {stretch(segment.start, segment.end)} is left untranslated.")
    _speak(job, voice, filter(None, (segment.translation for segment in segments)), target, path)
    return {"segments": list(map(asdict, segments)), "warnings": warnings}
