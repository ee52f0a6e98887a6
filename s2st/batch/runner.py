"""`s2st batch`: checking the call, keeping the cluster busy, and writing the report."""

import logging
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from s2st.adaptation.methods import method_named
from s2st.adaptation.prosody import languages_with
from s2st.asr.registry import back_end_of
from s2st.batch import report
from s2st.batch.graph import SpeakerRun
from s2st.batch.job import Job
from s2st.batch.names import lasting_names
from s2st.batch.speakers import people_apart
from s2st.corpus.layouts import is_by_subfolder, read_corpus
from s2st.corpus.manifest import Row
from s2st.errors import UsageError
from s2st.hsmm.catalogue import known_language
from s2st.models.device import choose_device, device_name
from s2st.models.options import Options
from s2st.mt.glossary import Glossary
from s2st.pipeline.idle_options import warn_of_idle_options
from s2st.support import cluster, progress, store
from s2st.support.store import PathLike
from s2st.text.frontend import front_end
from s2st.tts.automatic import AutomaticEngine
from s2st.tts.registry import BUILT_IN, check_language, choose_engine, load_engine

log = logging.getLogger(__name__)

_SPEAKERS_PER_THREAD = 2  # under way at once, so that no worker waits and little is held
_WARNINGS_SHOWN = 3  # for each speaker; the report has them all


def _speakers(corpus: Path, job: Job) -> dict[str, list[Row]]:
    # Names are not text of the language, so only transcripts let it settle a code page.
    encoding = front_end(job.source).legacy_encoding if job.source and job.supervised else None
    ours, found = (job.folder / "samples", job.folder / "translations"), dict[str, list[Row]]()
    for row in dict.fromkeys(read_corpus(corpus, job.supervised, encoding)):
        row = replace(row, path=Path(os.path.abspath(row.path)))
        if not any(map(row.path.is_relative_to, ours)):
            found.setdefault(row.speaker, []).append(row)
    if not found:
        raise UsageError("The recordings lie where the results would go. Choose another -o.")
    return people_apart(found) if is_by_subfolder(corpus) else found


def _absolute(names: str | None) -> str | None:
    """Let a list of models mean the same on a worker, whose working folder may be another."""
    parts = [name.strip() for name in (names or "").split(",")]
    return ",".join(os.path.abspath(n) if os.path.isdir(n) else n for n in parts) or None


def _local_device(choice: str | None) -> str:
    """Settle the choice here, so that each worker does not give the same notice."""
    return device_name(choice) if choose_device(choice).is_gpu else "cpu"


def _checked(options: Options, targets: Sequence[str], is_local: bool) -> Options:
    """Name the engine, and fail now on what would otherwise fail on every worker."""
    chosen = choose_engine(options)
    prosody_has_use = not set(targets).isdisjoint(languages_with(chosen.prosody))
    for target in targets:
        check_language(target, replace(chosen, prosody=None) if prosody_has_use else chosen)
        front_end(target).check_installed()
    # So that a download, and its progress, are not a worker's. A cluster's GPUs are not here.
    engine = load_engine(chosen if is_local else replace(chosen, device="cpu"))
    if isinstance(engine, AutomaticEngine) and engine.has_fallen_back:
        return replace(chosen, engine=BUILT_IN)
    return chosen


def adapt_all(
    corpus: PathLike,
    *,
    to: str | Sequence[str],
    output: PathLike,
    source: str | None = None,
    supervised: bool = False,
    second_pass: bool = False,
    translate: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    asr: str | None = None,
    mt: str | None = None,
    method: str | None = None,
    engine: str | None = None,
    vocoder: str = "world",
    prosody: str | None = None,
    inventory: PathLike | None = None,
    glossary: PathLike | None = None,
    device: str | None = None,
) -> dict[str, Any]:
    """Adapt every speaker of a corpus into the folder `output`, and return the report.

    A bad recording raises nothing: it is listed under the report's `errors`.
    """
    cluster.check_choice(workers, scheduler)
    if asr:
        back_end_of(asr)
    if supervised and second_pass:
        raise UsageError("--second-pass refines the recogniser's text. Leave out --supervised.")
    targets = tuple(
        dict.fromkeys(map(known_language, to.split(",") if isinstance(to, str) else to))
    )
    options = Options(
        engine=engine,
        vocoder=vocoder,
        prosody=prosody,
        inventory=Path(inventory).absolute() if inventory else None,
        asr=_absolute(asr),
        mt=_absolute(mt or os.environ.get("S2ST_MT")),
        method=method_named(method).name,
        device=device_name(device) if scheduler else _local_device(device),
    )
    call = {"translate": translate, "supervised": supervised, "source": source}
    warn_of_idle_options("adapt_all", Options(asr=asr, mt=mt, glossary=glossary), call)
    job = Job(
        Path(os.path.abspath(output)),
        Path(os.path.abspath(corpus if Path(corpus).is_dir() else Path(corpus).parent)),
        known_language(source) if source else None,
        targets,
        supervised,
        second_pass,
        translate,
        _checked(options, targets, is_local=not scheduler),
        Glossary.read(glossary) if glossary else Glossary(),
    )
    speakers = _speakers(Path(corpus), job)
    store.check_folder(job.folder)
    names = lasting_names(job, speakers)
    pool = None
    try:
        with cluster.dask_client(workers, scheduler) as client:
            threads = max(sum(client.nthreads().values()), 4)
            pool = ThreadPoolExecutor(_SPEAKERS_PER_THREAD * threads)
            runs = [SpeakerRun(client, job, name, *names[name]) for name in speakers]
            entries = list(progress.track(pool.map(SpeakerRun.run, runs), "Speakers", len(runs)))
    finally:
        if pool:
            pool.shutdown(wait=False, cancel_futures=True)
    for entry in entries:
        for warning in entry["warnings"][:_WARNINGS_SHOWN]:
            log.warning("%s: %s", warning["path"] or entry["speaker"], warning["cause"])
    found = report.write(job, entries)
    if found["left_from_before"]:
        log.warning(
            "Files left from earlier runs: %d. The report names them.",
            len(found["left_from_before"]),
        )
    return found
