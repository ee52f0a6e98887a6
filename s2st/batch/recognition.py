"""The first step, a task for each recording: transcribe it, analyse it, and keep its examples."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from s2st.adaptation.example import MAX_SECONDS, Example, least_fit
from s2st.adaptation.profile import Profile
from s2st.audio.endpoint import Utterance, is_noisy, utterances
from s2st.audio.frames import Frames
from s2st.audio.io import decode
from s2st.batch.job import WORK_VERSION, Job, digest, row_digest
from s2st.corpus.manifest import Row
from s2st.errors import S2stError
from s2st.hsmm.catalogue import average_voice
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.recognition import Hearing, Warn
from s2st.pipeline.stages.recording import no_speech, with_language
from s2st.separation.cleaning import cleaned
from s2st.support import archive, store

_KIND = "s2st example"
_HYPOTHESES = 5


@dataclass(frozen=True)
class Piece:
    """One utterance."""

    path: str
    start: float  # seconds into that file
    end: float
    text: str
    example: str | None  # its file, if the text is trusted, in the voice's language, and fits
    alternatives: Sequence[tuple[str, float]]
    language: str
    confidence: float
    is_clean: bool = False  # cleaning left it as it was

    @property
    def seconds(self) -> float:
        return self.end - self.start

    def utterance(self) -> Utterance:
        return Utterance(decode.read(Path(self.path), span=(self.start, self.end)), self.start)

    def load(self, language: str) -> Example:
        path, cure = Path(self.example or ""), "Delete it, and run the batch again."
        with archive.unpack(path.read_bytes(), _KIND, WORK_VERSION, 10**8, path, cure) as (_, kept):
            frames, model = Frames.of(kept["frames"]), average_voice(language)
            return Example(model, self.text, frames, kept["contexts"], kept["boundaries"])


@dataclass(frozen=True)
class Listened:
    pieces: list[Piece] = field(default_factory=list)
    profile: Profile = field(default_factory=Profile)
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


def detect(job: Job, rows: Sequence[Row]) -> str:
    """Return a speaker's language, from their first speech."""
    faults = map(fault, rows)
    if (first := next(faults)) and all(faults):
        raise S2stError(first)
    streams = (decode.stream(row.path, span=row.span) for row in rows if not fault(row))
    speech = itertools.chain.from_iterable(map(utterances, streams))
    return with_language(speech, None, job.loader, "this speaker's recordings")[1]


def _heard(job: Job, row: Row, language: str, warn: Warn) -> Iterable[Heard]:
    if job.supervised:
        samples = decode.read(row.path, MAX_SECONDS + 1, row.span)
        return [Heard.known(Utterance(samples, 0), row.text, language)] if len(samples) else []
    hearing = Hearing(job.loader, job.glossary, _HYPOTHESES if job.second_pass else 1, warn)
    speech = utterances(decode.stream(row.path, span=row.span))
    return hearing.follow(speech, language, is_fixed=job.source is not None)


def listen(job: Job, row: Row, language: str) -> Listened:
    """A fault of the recording is returned. One of the models or the disk is raised."""
    model = average_voice(language)
    key = digest("heard", row_digest(row), model.identity, job.hearing_digest)
    if found := job.recall(key):
        moments = {name: np.array(values) for name, values in found["moments"].items()}
        profile = Profile(moments, np.array(found["pauses"]))
        pieces = [Piece(**piece) for piece in found["pieces"]]
        return Listened(pieces, profile, warnings=found["warnings"])
    if cause := fault(row):
        return Listened(error=cause)
    pieces, profile, files, offset = [], Profile(), [], row.span[0] if row.span else 0
    warnings: list[str] = []
    for number, heard in enumerate(_heard(job, row, language, warnings.append)):
        utterance, transcript = heard.utterance, heard.transcript
        if utterance.seconds > MAX_SECONDS:
            return Listened(
                error=f"{row.path} is too long to match with its text. "
                f"Cut it into clips of up to {MAX_SECONDS} s, or leave out --supervised."
            )
        teaches = heard.is_trusted and heard.language == language
        fit = least_fit(is_noisy(utterance.samples))
        speech = cleaned(utterance.samples) if teaches else None
        example = None if speech is None else Example.of(model, speech, heard.text, fit)
        if example:
            files.append(job.work(key, f"-{number}.npz"))
            save_example(example, files[-1])
            profile.add(example.frames)
        times = offset + utterance.start, offset + utterance.end
        kept = str(files[-1]) if example else None
        pieces.append(
            Piece(
                str(row.path),
                *times,
                heard.text,
                kept,
                transcript.alternatives,
                heard.language,
                transcript.confidence,
                is_clean=speech is utterance.samples,
            )
        )
    if not pieces:
        return Listened(error=" ".join(warnings) or str(no_speech(row.path)))
    summary = {
        "pieces": list(map(asdict, pieces)),
        "moments": {name: values.tolist() for name, values in profile.moments.items()},
        "pauses": profile.pauses.tolist(),
        "warnings": warnings,
    }
    job.remember(key, summary, files)
    return Listened(pieces, profile, warnings=warnings)
