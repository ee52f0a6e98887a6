"""The first step, a task for each recording: transcribe it, screen it, and keep its examples."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from s2st.adaptation.example import MAX_SECONDS, Example
from s2st.adaptation.profile import Profile
from s2st.audio.endpoint import Utterance, utterances
from s2st.audio.frames import Frames
from s2st.audio.io import decode
from s2st.batch.job import WORK_VERSION, Job, digest
from s2st.corpus.manifest import Row
from s2st.diarisation.people import Voiceprint
from s2st.errors import S2stError
from s2st.hsmm.catalogue import average_voice
from s2st.pipeline.learning.screening import Cause, Usable, screened
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.recognition import Recognition, Warn
from s2st.pipeline.stages.recording import no_speech, with_language
from s2st.support import archive, store
from s2st.text.frontend import front_end

_KIND = "s2st example"
_HYPOTHESES = 5
_LEAST_AGREEMENT = 0.3  # of their runs of three letters. Unrelated sentences share about 0.1.


@dataclass(frozen=True)
class Piece:
    """One utterance. It is stored as JSON, less its `path`, so that the corpus may move."""

    path: str
    start: float  # seconds into that file
    end: float
    text: str
    language: str
    confidence: float
    cause: str | None = None  # for which no voice learns from it
    is_contradicted: bool = False  # its own text is not what is said
    example: str = ""  # the key of its file in the work folder, unless there is a `cause`
    model: str = ""  # the identity of the average voice that it is aligned with
    alternatives: Sequence[tuple[str, float]] = ()
    is_clean: bool = False  # cleaning left it as it was
    summary: dict[str, Any] = field(default_factory=dict)  # its voiceprint and profile, as lists

    @property
    def seconds(self) -> float:
        return self.end - self.start

    @property
    def voiceprint(self) -> Voiceprint:
        return Voiceprint(np.array(self.summary["voiceprint"]), self.seconds)

    @property
    def profile(self) -> Profile:
        moments = {name: np.array(values) for name, values in self.summary["moments"].items()}
        return Profile(moments, np.array(self.summary["pauses"]))

    def utterance(self) -> Utterance:
        return Utterance(decode.read(Path(self.path), span=(self.start, self.end)), self.start)

    def load(self, job: Job) -> Example:
        path, cure = job.work(self.example, ".npz"), "Delete it, and run the batch again."
        with archive.unpack(path.read_bytes(), _KIND, WORK_VERSION, 10**8, path, cure) as (_, kept):
            frames, model = Frames.of(kept["frames"]), average_voice(self.language)
            return Example(model, self.text, frames, kept["contexts"], kept["boundaries"])


@dataclass(frozen=True)
class Recognised:
    pieces: list[Piece] = field(default_factory=list)
    error: str | None = None  # what is wrong with the recording
    warnings: list[str] = field(default_factory=list)


def save_example(example: Example, path: Path) -> None:
    arrays = {"contexts": example.contexts, "boundaries": example.boundaries}
    data = archive.pack(_KIND, WORK_VERSION, {}, arrays | {"frames": example.frames.table()}, False)
    store.write_bytes(path, data, private=True)


def fault(row: Row) -> str | None:
    try:
        decode.duration(row.path)
    except S2stError as error:
        return str(error)
    return None


def detect(job: Job, rows: Sequence[Row]) -> dict[str, Any]:
    """Return a speaker's language by their largest recordings, with any warnings."""
    readable = [row for row in rows if not fault(row)]
    if not readable:
        raise S2stError(str(fault(rows[0])))
    readable.sort(key=lambda row: row.path.stat().st_size, reverse=True)
    streams = (decode.stream(row.path, span=row.span) for row in readable)
    speech, warnings = itertools.chain.from_iterable(map(utterances, streams)), list[str]()
    name = "this speaker's recordings"
    _, language = with_language(speech, None, job.loader.recognisers, name, warnings.append)
    return {"language": language, "warnings": warnings}


def _heard(job: Job, row: Row, language: str, warn: Warn) -> Iterator[Heard]:
    if not job.supervised:
        recognition = Recognition(job.loader.recognisers, job.glossary, warn)
        speech = utterances(decode.stream(row.path, span=row.span))
        yield from recognition.follow(speech, language, is_fixed=job.source is not None)
    elif len(samples := decode.read(row.path, MAX_SECONDS + 1, row.span)):
        yield Heard.known(Utterance(samples), row.text, language)


def _is_contradicted(job: Job, heard: Heard) -> bool:
    """The HSMMs pass one wrong text in four, which is too many for texts that are delivered."""

    def runs(text: str) -> set[str]:
        letters = front_end(heard.language).comparable(text).replace(" ", "")
        size = 3 if front_end(heard.language).spaced else 1
        return {letters[at : at + size] for at in range(max(len(letters) - size, 0) + 1)}

    recognition = Recognition(job.loader.recognisers, job.glossary)
    parts = utterances([heard.utterance.samples])
    said = " ".join(recognition.transcript(part.samples, heard.language).text for part in parts)
    given, found = runs(heard.text), runs(said)
    return bool(said.strip()) and 2 * len(given & found) < _LEAST_AGREEMENT * (
        len(given) + len(found)
    )


def _piece(job: Job, row: Row, heard: Heard, verdict: Usable | Cause, key: str) -> Piece:
    sound, offset = heard.utterance, row.span[0] if row.span else 0
    confidence = heard.transcript.confidence * (not heard.is_foreign)
    piece = Piece(
        str(row.path),
        offset + sound.start,
        offset + sound.end,
        heard.text,
        heard.language,
        confidence,
    )
    if job.supervised and job.translate and _is_contradicted(job, heard):
        return replace(piece, cause=Cause.MISFIT, is_contradicted=True)
    if isinstance(verdict, Cause):
        return replace(piece, cause=verdict)
    save_example(verdict.example, job.work(key, ".npz"))
    profile = Profile()
    profile.add(verdict.example.frames)
    summary = {
        "voiceprint": verdict.voiceprint.total.astype(float).round(4).tolist(),
        "moments": {name: values.tolist() for name, values in profile.moments.items()},
        "pauses": profile.pauses.tolist(),
    }
    piece = replace(
        piece,
        example=key,
        model=verdict.example.model.identity,
        is_clean=verdict.is_clean,
        summary=summary,
    )
    if job.second_pass and (recogniser := job.loader.recognisers.for_alternatives(heard.language)):
        hints = job.glossary.terms(heard.language)
        found = recogniser.alternatives(sound.samples, heard.language, hints, _HYPOTHESES)
        piece = replace(piece, alternatives=found)
    return piece


def _key(job: Job, row: Row, language: str) -> str:
    return digest("heard", job.row_digest(row), language, job.recognition_digest)


def recalled(job: Job, row: Row, language: str) -> Recognised | None:
    """Return what an earlier run found, if it still holds."""
    if not (found := job.recall(_key(job, row, language))):
        return None
    pieces = [Piece(**piece | {"path": str(row.path)}) for piece in found["pieces"]]
    is_current = all(p.model == average_voice(p.language).identity for p in pieces if p.example)
    return Recognised(pieces, warnings=found["warnings"]) if is_current else None


def recognise(job: Job, row: Row, language: str) -> Recognised:
    """A fault of the recording is returned. One of the models or the disk is raised."""
    if cause := fault(row):
        return Recognised(error=cause)
    key, pieces, warnings = _key(job, row, language), list[Piece](), list[str]()
    for whole in _heard(job, row, language, warnings.append):
        for heard, verdict in screened(whole):
            if verdict is Cause.TOO_LONG:
                return Recognised(
                    error=f"{row.path} is too long to match with its text. "
                    f"Cut it into clips of up to {MAX_SECONDS} s, or leave out --supervised."
                )
            pieces.append(_piece(job, row, heard, verdict, digest(key, len(pieces))))
    if not any(piece.text for piece in pieces):
        return Recognised(error=" ".join(warnings) or str(no_speech(row.path)))
    stored = [asdict(replace(piece, path="")) for piece in pieces]
    files = [job.work(piece.example, ".npz") for piece in pieces if piece.example]
    job.remember(key, {"pieces": stored, "warnings": warnings}, files)
    return Recognised(pieces, warnings=warnings)
