"""One speaker's way through the cluster. This runs in the client, and only waits for tasks."""

import functools
import operator
import uuid
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import dask
import distributed

from s2st.batch import learning, recognition, rescoring, speaking
from s2st.batch.job import Job, digest
from s2st.batch.recognition import Piece, Recognised
from s2st.corpus.manifest import Row
from s2st.errors import S2stError, reason
from s2st.hsmm.catalogue import average_voice
from s2st.pipeline.learning.screening import Cause, explained, main_language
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
    def __init__(
        self, client: Any, job: Job, name: str, stem: str, rows: Mapping[Row, str]
    ) -> None:
        """`stem` names the speaker's files, and `rows` gives each recording the name of its own."""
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
        job, first_guess = self._job, self._language()
        heard = self._recognised(first_guess)
        usable = [piece for own in heard for piece in own.pieces if not piece.cause]
        if usable and (language := main_language(usable)) != first_guess:
            heard = self._recognised(language)  # a short clip is taken for the language before it
        for row, own in zip(self._rows, heard, strict=True):
            self._errors += [{"path": str(row.path), "cause": own.error}] if own.error else []
            self._warnings += [{"path": str(row.path), "cause": cause} for cause in own.warnings]

        pieces = learning.chosen([piece for own in heard for piece in own.pieces])
        used, left_out = (
            [piece for piece in pieces if not piece.cause],
            defaultdict[Cause, float](float),
        )
        for piece in pieces:
            if piece.cause:
                left_out[Cause(piece.cause)] += piece.seconds
        language = self._entry["language"] = used[0].language if used else first_guess
        if not used:
            cure = "Check the recordings, their language and any text."
            raise S2stError(
                " ".join(filter(None, ["No usable speech.", explained(left_out), cure]))
            )
        if left_out.keys() & {Cause.OTHER_LANGUAGE, Cause.OTHER_SPEAKER}:
            self._warnings.append({"path": None, "cause": explained(left_out)})

        models = [average_voice(code).identity for code in (language, *job.targets)]
        key = digest(
            "voice", self._stem, [piece.example for piece in used], models, job.options.method
        )
        learnt = job.recall(key) or job.remember(key, self._learn(used), [self._voice])
        self._entry |= learnt["figures"] | _accounts(pieces) | {"voice": self._voice.name}
        if earlier := self._entry["earlier_voice"]:
            cause = f"The voice from before had learnt more, and is kept as {earlier}."
            self._warnings.append({"path": None, "cause": cause})
        texts = dict(zip((piece.example for piece in used), learnt["texts"], strict=True))
        final = [
            [replace(p, text=texts.get(p.example, p.text), summary={}) for p in own.pieces]
            for own in heard
        ]
        self._speak(key, language, final)

    def _language(self) -> str:
        job, rows = self._job, list(self._rows)
        if job.source:
            return job.source
        try:
            key = digest(
                "language", sorted(map(job.row_digest, rows)), job.model_digest(job.options.asr)
            )
            found = self._step(key, [], recognition.detect, rows)()
        except S2stError:
            faults = ((row, recognition.fault(row)) for row in rows)
            self._errors += [
                {"path": str(row.path), "cause": fault} for row, fault in faults if fault
            ]
            raise
        self._warnings += [{"path": None, "cause": cause} for cause in found["warnings"]]
        return str(found["language"])

    def _recognised(self, language: str) -> list[Recognised]:
        job = self._job
        tasks = [
            recognition.recalled(job, row, language)
            or self._submit(recognition.recognise, job, row, language)
            for row in self._rows
        ]
        found = []
        for task in tasks:
            try:
                found.append(task if isinstance(task, Recognised) else task.result())
            except S2stError:  # of the models or the disk, and so of every recording
                raise
            except Exception as error:  # this file killed its workers, or broke a library
                found.append(Recognised(error=_cause(error)))
        return found

    def _learn(self, used: list[Piece]) -> dict[str, Any]:
        job, language = self._job, used[0].language
        profile = functools.reduce(operator.add, (piece.profile for piece in used))
        used = [replace(piece, summary={}) for piece in used]
        first = self._submit(learning.first_transforms, job, used, language, profile)
        if job.second_pass:
            jobs = [functools.partial(rescoring.rescore, job, own) for own in learning.chunks(used)]
            rescored = self._client.gather(
                [self._client.submit(j, first, pure=False) for j in jobs]
            )
            used = [piece for own in rescored for piece in own]
        level = [
            dask.delayed(functools.partial(learning.gather, job, chunk, language))(first)
            for chunk in learning.chunks(used)
        ]
        while len(level) > 1:
            starts = range(0, len(level), _FAN_IN)
            level = [dask.delayed(learning.add)(*level[at : at + _FAN_IN]) for at in starts]
        finish = functools.partial(learning.finish, job, used, language, profile, path=self._voice)
        figures = self._client.compute(dask.delayed(finish)(level[0])).result()
        return {"figures": figures, "texts": [piece.text for piece in used]}

    def _speak(self, voice_key: str, language: str, recordings: list[list[Piece]]) -> None:
        job, options, waiting = self._job, self._job.options, []
        sound = (
            options.engine,
            options.vocoder,
            options.prosody,
            job.model_digest(options.inventory),
        )
        wording = digest(job.model_digest(options.mt), job.glossary, job.recognition_digest)

        def start(
            kind: str, file: str, row: Row | None, work: Any, target: str, *rest: Any
        ) -> None:
            path = job.folder / kind / f"{file}.{target}.wav"
            key = digest(
                voice_key,
                str(path.relative_to(job.folder)),
                sound,
                row and (job.row_digest(row), wording),
            )
            facts = {"language": target, "file": path.relative_to(job.folder).as_posix()}
            wait = self._step(key, [path], work, self._voice, target, path, *rest)
            waiting.append((kind, facts | ({"path": str(row.path)} if row else {}), wait))

        for target in job.targets:
            start("samples", self._stem, None, speaking.sample, target)
            for (row, name), pieces in zip(self._rows.items(), recordings, strict=True):
                if job.translate and pieces:
                    file = f"{self._stem}/{name}"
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
        for target in job.targets:
            own = [each for each in self._entry["translations"] if each["language"] == target]
            if own and not any(s["translation"] for each in own for s in each["segments"]):
                cause = f"Nothing could be translated into '{target}'. See the warnings."
                self._errors.append({"path": None, "cause": cause})


def _accounts(pieces: Sequence[Piece]) -> dict[str, Any]:
    unused = [piece for piece in pieces if piece.cause]
    return {
        "seconds_used": round(sum(piece.seconds for piece in pieces if not piece.cause), 1),
        "seconds_left_out": round(sum(piece.seconds for piece in unused), 1),
        "left_out": [
            {
                "path": p.path,
                "start": round(p.start, 2),
                "end": round(p.end, 2),
                "cause": str(p.cause),
            }
            for p in unused
        ],
    }
