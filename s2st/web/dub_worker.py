"""The process that makes one of the page's dubs. Orders come and reports go as lines of JSON.

It runs at the lowest priority, so that live sessions get the cores first.
"""

import json
import logging
import os
import queue
import shutil
import sys
import threading
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from s2st.audio.io import containers, video
from s2st.audio.io.sources import NamedFile
from s2st.errors import S2stError, whereabouts
from s2st.models.options import Options
from s2st.pipeline.dubbing import subtitles
from s2st.pipeline.dubbing.dub import Dub
from s2st.pipeline.job import Request, translate_segments
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.recording import Recording
from s2st.support import progress
from s2st.text.frontend import front_end

Order = dict[str, Any]

_LOWEST_PRIORITY = 19


def _report(kind: str, **fields: Any) -> None:
    print(json.dumps({"type": kind, **fields}), flush=True)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _report("s2st.notice", code="dub_warning", message=record.getMessage())


def _orders(folder: Path) -> Iterator[Order]:
    """When the server goes, even by a kill, the work stops at once and the upload is deleted."""
    waiting: queue.Queue[Order] = queue.Queue()

    def read() -> None:
        for line in sys.stdin:
            waiting.put(json.loads(line))
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    threading.Thread(target=read, daemon=True).start()
    while True:
        yield waiting.get()


def _suffix_for(upload: Path, folder: Path) -> str:
    """Choose a format that browsers play, if one can hold the upload's tracks."""
    if not containers.has_picture(upload):
        return ".mp3"
    for suffix in (".mp4", ".webm"):
        try:
            video.check(upload, suffix, folder)
        except S2stError:
            continue
        return suffix
    return ".mkv"


def _deliver(dub: Dub, output: Path, keeps_background: bool) -> None:
    segments, captions = dub.rendition.segments, output.with_suffix(".vtt")
    _report("s2st.dub.lines", lines=[asdict(segment) for segment in segments])
    dub.write(output, keeps_background, with_subtitles=False)
    subtitles.write(captions, dub.cues, front_end(dub.rendition.language))
    _report("s2st.dub.done", name=output.name, subtitles=captions.read_text("utf-8"))


def _work(folder: Path, orders: Iterator[Order]) -> None:
    job = next(orders)
    upload = NamedFile(folder, job["upload"])
    output = folder / f"dub{_suffix_for(upload, folder)}"
    recording = Recording(upload, most_seconds=job["most_seconds"])
    request = Request(job["target"], job["source"], None, job["speakers"], None)
    _, rendition = translate_segments(recording, request, Loader(Options(**job["options"])))
    dub = Dub(rendition, recording, folder)
    while True:
        _deliver(dub, output, job["keeps_background"])
        corrections = next(orders)["lines"]
        for line in progress.track(corrections, "Speaking", len(corrections)):
            try:
                dub.correct(line["index"], line["text"])
            except S2stError as error:
                message = f"Line {line['index'] + 1} stays as it was. {error}"
                _report("s2st.notice", code="dub_warning", message=message)


def main(folder: Path) -> None:
    if hasattr(os, "nice"):
        os.nice(_LOWEST_PRIORITY)
    logging.getLogger("s2st").addHandler(_Warnings(logging.WARNING))
    try:
        with progress.watched(
            lambda step, done: _report("s2st.dub.progress", step=step, share=done)
        ):
            _work(folder, _orders(folder))
    except S2stError as error:
        _report("refused", message=str(error))
    except Exception as error:  # the server logs where, and never what was said
        _report("failed", message=whereabouts(error))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
