"""One speaker's way through the cluster. This runs in the client, and only waits for tasks."""

import functools
import operator
import uuid
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import dask
import distributed

from s2st.batch import learning, names, recognition, rescoring, speaking
from s2st.batch.job import Job, digest, row_digest
from s2st.batch.recognition import Listened, Piece
from s2st.corpus.manifest import Row
from s2st.errors import S2stError, reason
from s2st.hsmm.catalogue import average_voice
from s2st.support.cluster import WORKERS_DIED

_FAN_IN = 2


def _remembered(job: Job, key: str, files: Sequence[Path], work: Any, *arguments: Any) -> Any:
    return job.remember(key, work(job, *arguments), files)


def _cause(error: Exception) -> str:
    if isinstance(error, distributed.KilledWorker):
        return WORKERS_DIED
    if isinstance(error, S2stError):
        return str(error)
    return f"A worker failed ({reason(error)}). Check that it has this s2st, and sees these files."


class SpeakerRun:
    def __init__(self, client: Any, job: Job, name: str, stem: str, rows: Sequence[Row]) -> None:
        self._client, self._job, self._stem, self._rows = client, job, stem, rows
        self._voice = job.folder / f"{stem}.voice"
        self._errors: list[dict[str, str | None]] = []
        self._warnings: list[dict[str, str | None]] = []
        self._entry: dict[str, Any] = {"speaker": name, "voice": None, "errors": self._errors}
        self._entry["warnings"] = self._warnings

    def run(self) -> dict[str, Any]:
        """Return the speaker's entry in the report. What goes wrong is noted there."""
        try:
            self._steps()
        except Exception as error:  # of any kind, from a worker; the other speakers go on
            self._errors.append({"path": None, "cause": _cause(error)})
        return self._entry

    def _submit(self, work: Callable[..., Any], *arguments: Any) -> Any:
        # Wrapped, Dask does not search the arguments for tasks of its own.
        task = functools.partial(work, *arguments)
        return self._client.submit(task, key=f"{work.__name__}-{uuid.uuid4().hex}")

    def _step(self, key: str, files: Sequence[Path], *call: Any) -> Callable[[], Any]:
        """Start a task unless an earlier run finished it. Return a function that waits for it."""
        if (found := self._job.recall(key)) is not None:
            return lambda: found
        wait: Callable[[], Any] = self._submit(_remembered, self._job, key, files, *call).result
        return wait

    def _steps(self) -> None:
        job, recordings = self._job, digest(*map(row_digest, self._rows))
        language = job.source
        if language is None:
            try:
                key = digest("language", recordings, job.options.asr)
                language = self._step(key, [], recognition.detect, self._rows)()
            except S2stError:
                self._errors += [
                    {"path": str(row.path), "cause": fault}
                    for row in self._rows
                    if (fault := recognition.fault(row))
                ]
                raise
        self._entry["language"] = language
        models = [average_voice(code).identity for code in (language, *job.targets)]
        key = digest(
            "voice", self._stem, recordings, models, job.options.method, job.hearing_digest
        )
        learnt = job.recall(key) or self._learn(key, language)
        self._errors += learnt["errors"]
        self._warnings += learnt["warnings"]
        self._entry |= learnt["figures"] | {"voice": self._voice.name}
        self._speak(key, language, learnt["pieces"])

    def _listen(self, language: str) -> tuple[list[Listened], bool]:
        """Also say whether the same recordings would always give the same result."""
        tasks = [self._submit(recognition.listen, self._job, row, language) for row in self._rows]
        found, lasting = [], True
        for task in tasks:
            try:
                found.append(task.result())
            except S2stError:  # of the models or the disk, and so of every recording
                raise
            except Exception as error:  # this file killed its workers, or broke a library
                found, lasting = [*found, Listened(error=_cause(error))], False
        return found, lasting

    def _learn(self, key: str, language: str) -> Any:
        job, (heard, lasting) = self._job, self._listen(language)
        pairs = list(zip(self._rows, heard, strict=True))
        errors = [{"path": str(row.path), "cause": each.error} for row, each in pairs if each.error]
        warnings = [
            {"path": str(row.path), "cause": cause}
            for row, each in pairs
            for cause in each.warnings
        ]
        recordings = [each.pieces for each in heard]
        profile = functools.reduce(operator.add, (each.profile for each in heard))
        used = [piece for own in recordings for piece in own if piece.example]
        if not used:
            self._errors += errors  # type: ignore[arg-type]
            raise S2stError("No usable speech: check the recordings, their language and any text.")
        first = self._submit(learning.first_transforms, used, language, profile)
        if job.second_pass:
            jobs = [functools.partial(rescoring.rescore, job, own, language) for own in recordings]
            recordings = self._client.gather(
                [self._client.submit(j, first, pure=False) for j in jobs]
            )
            used = [piece for own in recordings for piece in own if piece.example]
        level = [
            dask.delayed(functools.partial(learning.gather, job, chunk, language))(first)
            for chunk in learning.chunks(used)
        ]
        while len(level) > 1:
            starts = range(0, len(level), _FAN_IN)
            level = [dask.delayed(learning.add)(*level[at : at + _FAN_IN]) for at in starts]
        finish = functools.partial(learning.finish, job, used, language, profile, path=self._voice)
        figures = self._client.compute(dask.delayed(finish)(level[0])).result()
        unused = [piece for own in recordings for piece in own if not piece.example]
        figures |= {
            "seconds_used": round(sum(piece.seconds for piece in used), 1),
            "seconds_left_out": round(sum(piece.seconds for piece in unused), 1),
            "left_out": [
                {"path": p.path, "start": round(p.start, 2), "end": round(p.end, 2)} for p in unused
            ],
        }
        pieces = [list(map(asdict, own)) for own in recordings]
        result = {"figures": figures, "errors": errors, "warnings": warnings, "pieces": pieces}
        return job.remember(key, result, [self._voice]) if lasting else result

    def _speak(self, voice_key: str, language: str, recordings: list[list[Any]]) -> None:
        job, options, waiting = self._job, self._job.options, []
        sound = options.engine, options.vocoder, options.prosody, options.inventory
        wording = digest(options.mt, job.glossary) if job.translate else None

        def start(
            kind: str, file: str, row: Row | None, work: Any, target: str, *rest: Any
        ) -> None:
            path = job.folder / kind / f"{file}.{target}.wav"
            key = digest(voice_key, str(path.relative_to(job.folder)), sound, row and wording)
            facts = {"language": target, "file": path.relative_to(job.folder).as_posix()}
            wait = self._step(key, [path], work, self._voice, target, path, *rest)
            waiting.append((kind, facts | ({"path": str(row.path)} if row else {}), wait))

        labels = _labels(self._rows)
        stems = names.file_stems(labels)
        for target in job.targets:
            start("samples", self._stem, None, speaking.sample, target)
            for row, label, own in zip(self._rows, labels, recordings, strict=True):
                if job.translate and own:
                    file, pieces = f"{self._stem}/{stems[label]}", [Piece(**piece) for piece in own]
                    start("translations", file, row, speaking.translation, target, pieces, language)
        self._entry |= {"samples": [], "translations": []}
        for kind, facts, wait in waiting:
            try:
                done = facts | wait()
                causes = done.pop("warnings", ())
                self._warnings += [{"path": facts["path"], "cause": cause} for cause in causes]
                self._entry[kind].append(done)
            except (S2stError, distributed.KilledWorker) as error:
                self._errors.append({"path": facts.get("path"), "cause": _cause(error)})


def _labels(rows: Sequence[Row]) -> list[str]:
    """Name each row after its file, and number those whose names would be the same."""
    labels: dict[str, None] = {}
    for number, row in enumerate(rows, 1):
        label = row.path.stem
        while label in labels:
            label += f"-{number}"
        labels[label] = None
    return list(labels)
