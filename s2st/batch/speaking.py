"""The tasks that speak in a finished voice: its samples, and its recordings' translations."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from s2st.adaptation.voice import Voice
from s2st.asr.protocol import Transcript
from s2st.audio.endpoint import Utterance, utterances
from s2st.batch.job import Job
from s2st.batch.recognition import Piece
from s2st.mt.protocol import MAX_SPEECH_SECONDS
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.recognition import Recognition
from s2st.pipeline.stages.sentences import rejoined
from s2st.pipeline.stages.speaking import Line, speak_to_file
from s2st.pipeline.stages.translation import Segment, translated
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
        if not by_ear or whole.seconds <= MAX_SPEECH_SECONDS:
            yield Heard(whole, Transcript(piece.text, piece.confidence), piece.language)
            continue
        # A long clip with its own text, which is that of no one part: each gets a share of it.
        parts, words = list(utterances([whole.samples])), np.array(piece.text.split(), object)
        for part, share in zip(parts, np.array_split(words, max(len(parts), 1)), strict=False):
            placed = Utterance(part.samples, whole.start + part.start)
            yield Heard(placed, Transcript(" ".join(share) or "…"), piece.language)


def translation(
    job: Job, voice: Path, target: str, path: Path, pieces: Sequence[Piece], source: str
) -> dict[str, Any]:
    warnings: list[str] = []
    if any(piece.is_contradicted for piece in pieces):
        segments = list(map(Segment.untranslated, _heard(pieces, by_ear=False)))
        warnings.append("Its text is not what is said, so it is left untranslated.")
    else:
        heard = _heard(pieces, by_ear=job.translator(source, target).hears)
        recognition = Recognition(job.loader.recognisers, job.glossary)
        sentences = rejoined(heard, None if job.supervised else recognition.transcript)
        segments = list(
            translated(sentences, lambda own: job.translator(own, target), warnings.append)
        )
    _speak(job, voice, filter(None, (segment.translation for segment in segments)), target, path)
    return {"segments": list(map(asdict, segments)), "warnings": warnings}
