"""A dub over a socket: the upload, the progress, corrections and the result.

The job lasts as long as the connection. Its files lie in one private folder, which goes with it.
"""

import asyncio
import contextlib
import json
import logging
import os
import re
import sys
import tempfile
from collections.abc import AsyncIterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import s2st
from s2st.errors import S2stError
from s2st.hsmm.catalogue import known_language
from s2st.models.options import Options
from s2st.pipeline.diarise import speaker_count
from s2st.support import store
from s2st.tts.registry import check_language
from s2st.web import messages
from s2st.web.limits import Refusal
from s2st.web.link import Link
from s2st.web.messages import Message

log = logging.getLogger(__name__)

_UPLOAD = "your file"  # as messages call it
_PIECE_BYTES = 2**20
_REPORT_BYTES = 2**24


class _Worker:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdin and process.stdout
        self._orders, self._reports = process.stdin, process.stdout

    def order(self, **fields: Any) -> None:
        self._orders.write(json.dumps(fields, default=str).encode() + b"\n")

    async def report(self) -> Message:
        line = await self._reports.readline()
        report: Message = json.loads(line) if line else {"type": "failed", "message": "a crash"}
        if report["type"] == "refused":
            raise S2stError(re.sub(f"^{_UPLOAD}", _UPLOAD.capitalize(), report["message"]))
        if report["type"] == "failed":
            log.error("A dub failed with %s.", report["message"])
            raise Refusal("dub_failed", "The dub failed. Try again, or use `s2st translate --dub`.")
        return report


@contextlib.asynccontextmanager
async def _worker(folder: Path) -> AsyncIterator[_Worker]:
    own_code = str(Path(s2st.__file__).parents[1])
    search_path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), own_code]))
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "s2st.web.dub_worker", str(folder)),
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": search_path},
        limit=_REPORT_BYTES,
    )
    try:
        yield _Worker(process)
    finally:
        with contextlib.suppress(ProcessLookupError):
            process.kill()
        await process.wait()


class DubJob:
    def __init__(self, link: Link, options: Options, query: Mapping[str, str]) -> None:
        self._link, self._options = link, options
        source, background = query.get("from", "auto"), query.get("background", "keep")
        if background not in ("keep", "none"):
            raise Refusal("invalid_value", "background must be keep or none.", "background")
        self._wishes = {
            "target": known_language(query.get("to", "")),
            "source": None if source == "auto" else known_language(source),
            "speakers": speaker_count(query.get("speakers", "1")),
            "keeps_background": background == "keep",
        }
        check_language(str(self._wishes["target"]), options)
        self._lines = 0

    async def serve(self) -> None:
        seconds = self._link.limits.dub_job_seconds
        try:
            with tempfile.TemporaryDirectory(prefix="s2st-dub-") as folder:
                async with asyncio.timeout(seconds):
                    await self._run(Path(folder))
        except TimeoutError:
            message = f"A dub is kept for {seconds / 60:g} minutes at most. Drop the file again."
            raise Refusal("dub_expired", message) from None

    async def _run(self, folder: Path) -> None:
        await self._link.send(messages.event("s2st.dub.ready"))
        if (start := await self._receive_upload(folder / _UPLOAD)) is None:
            return
        options = self._options
        if start.get("glossary"):
            options = replace(options, glossary=folder / "glossary.csv")
            store.write_bytes(folder / "glossary.csv", messages.decode_bytes(start, "glossary"))
        async with _worker(folder) as worker:
            most_seconds = self._link.limits.dub_recording_seconds
            worker.order(
                **self._wishes, upload=_UPLOAD, most_seconds=most_seconds, options=asdict(options)
            )
            while True:
                await self._relay(worker, folder)
                if (lines := await self._corrections()) is None:
                    return
                worker.order(lines=lines)

    async def _receive_upload(self, path: Path) -> Message | None:
        """Return the event that ends the upload, or None if the server is stopping."""
        most = self._link.limits.dub_bytes
        with path.open("wb") as file:
            while isinstance(message := await self._link.receive(), bytes):
                if file.tell() + len(message) > most:
                    raise Refusal(
                        "upload_too_large",
                        f"The file is over the limit of {most / 1e6:g} MB. "
                        "Use `s2st translate --dub`.",
                    )
                file.write(message)
        return None if message is None else _event(message, "s2st.dub.start")

    async def _relay(self, worker: _Worker, folder: Path) -> None:
        """Pass the worker's reports on, up to a finished dub."""
        while (report := await worker.report())["type"] != "s2st.dub.done":
            self._lines = len(report["lines"]) if "lines" in report else self._lines
            await self._link.send(messages.event(report.pop("type"), **report))
        with (folder / report["name"]).open("rb") as file:
            while piece := file.read(_PIECE_BYTES):
                await self._link.send(piece)
        await self._link.send(messages.event(report.pop("type"), **report))

    async def _corrections(self) -> list[Message] | None:
        """Wait for some, and pass over a bad message: the work done is worth keeping."""
        while (message := await self._link.receive()) is not None:
            try:
                lines = _event(message, "s2st.dub.correct")["lines"]
                if any(line["index"] >= self._lines for line in lines):
                    raise Refusal("invalid_value", f"The dub has {self._lines} lines.", "lines")
            except Refusal as refusal:
                await self._link.send(messages.error_event(refusal))
                continue
            if lines:
                texts = {int(line["index"]): line["text"] for line in lines}
                return [{"index": index, "text": text} for index, text in sorted(texts.items())]
        return None


def _event(message: str | bytes, wanted: str) -> Message:
    event = messages.parse(message) if isinstance(message, str) else {}
    if event.get("type") != wanted:
        raise Refusal("unexpected_event", f"Only {wanted} can come now.", "type")
    messages.check(event, messages.DUB_EVENTS)
    return event
