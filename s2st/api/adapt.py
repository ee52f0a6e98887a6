"""Learning a voice from recordings."""

import contextlib
import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from s2st.adaptation.example import MAX_SECONDS
from s2st.adaptation.voice import Voice
from s2st.audio.endpoint import Utterance, utterances
from s2st.audio.io import decode
from s2st.audio.io.sources import as_file
from s2st.corpus import layouts, manifest
from s2st.corpus.manifest import Row
from s2st.errors import S2stError, UsageError
from s2st.hsmm.catalogue import known_language
from s2st.models.options import Options
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.learning import finish, learn_from
from s2st.pipeline.stages.recognition import Hearing
from s2st.pipeline.stages.recording import Recording, no_speech, with_language
from s2st.support import progress, store
from s2st.support.outputs import check_output
from s2st.support.store import PathLike
from s2st.text.frontend import front_end

log = logging.getLogger(__name__)


def _rows(source: Path, supervised: bool, language: str | None) -> list[Row]:
    is_manifest = source.suffix.lower() in manifest.SUFFIXES and not source.is_dir()
    if is_manifest or (source.is_dir() and supervised):
        encoding = front_end(language).legacy_encoding if language else None
        return layouts.read_corpus(source, supervised, encoding)
    if supervised:
        raise UsageError(f"{source} has no transcripts. Give --supervised a manifest with text.")
    if not source.is_dir():
        decode.duration(source)
        return [Row(source, "", "")]
    found = layouts.recordings(source)
    if not found:
        raise S2stError(f"There are no recordings in {source}. Name a folder of audio files.")
    return [Row(path, "", "") for path in found]


def _readable(rows: list[Row]) -> list[Row]:
    """Leave out, by name, the files that hold no sound, so that one does not spoil the rest."""
    good, errors = [], []
    for row in rows:
        try:
            decode.duration(row.path)
            good.append(row)
        except S2stError as error:
            errors.append(error)
    if not good:
        raise errors[0]
    for problem in errors:
        log.warning("Left out: %s", problem)
    return good


def _speech(rows: list[Row]) -> Iterator[Utterance]:
    if len(rows) == 1 and not rows[0].span:
        yield from Recording(rows[0].path).speech()
        return
    for row in progress.track(rows, "Listening", len(rows)):
        yield from utterances(decode.stream(row.path, span=row.span))


def _with_own_text(rows: list[Row], language: str) -> Iterator[Heard]:
    for row in progress.track(rows, "Learning", len(rows)):
        samples = decode.read(row.path, MAX_SECONDS, row.span)
        yield Heard.known(Utterance(samples, 0), row.text, language)


def _one_language(voices: Iterable[Voice], given: str | None) -> str | None:
    languages = {voice.model().language for voice in voices} | ({given} if given else set())
    if len(languages) > 1:
        raise UsageError(
            f"A voice is learnt in one language, not in {' and '.join(sorted(languages))}. "
            "Leave out a voice file, or --from."
        )
    return next(iter(languages), None)


def adapt(
    sources: PathLike | Sequence[PathLike],
    *,
    output: PathLike | None = None,
    source: str | None = None,
    supervised: bool = False,
    asr: str | None = None,
    method: str | None = None,
    device: str | None = None,
) -> Voice:
    """Learn one speaker's voice from recordings, folders, manifests or voices; save it if asked."""
    paths, loader = store.paths(sources), Loader(Options(asr=asr, method=method, device=device))
    language = known_language(source) if source else None
    with contextlib.ExitStack() as stack:
        paths = [stack.enter_context(as_file(path)) for path in paths]
        earlier = {path: Voice.load(path) for path in paths if path.suffix.lower() == ".voice"}
        language = _one_language(earlier.values(), language)
        recordings = [path for path in paths if path not in earlier]
        rows = [row for path in recordings for row in _rows(path, supervised, language)]
        if output is not None:
            check_output(Path(output), [*paths, *(row.path for row in rows)])
        rows, name = rows and _readable(rows), ", ".join(map(str, paths))
        if len(speakers := {row.speaker for row in rows if row.speaker}) > 1:
            log.warning("The manifest names %d speakers: the voice will be a blend.", len(speakers))
        speech = _speech(rows)
        if language is None:
            speech, language = with_language(speech, None, loader, name)
        adapter = loader.adapter(language)
        for saved in earlier.values():
            for excerpt in saved.sample:
                adapter.add_excerpt(excerpt)
        if supervised or not rows:
            said = _with_own_text(rows, language)
        else:
            said = Hearing(loader, loader.glossary).follow(speech, language, is_fixed=True)
        used = [learn_from(heard, adapter) for heard in said]
    if not used and not adapter.seconds:
        raise no_speech(name)
    voice = loader.prepared(finish(adapter))
    if not all(used):
        log.warning(
            "Left out %d of %d utterances, whose text is doubtful or does not fit their sound.",
            used.count(False),
            len(used),
        )
    if output is not None:
        voice.save(output)
    return voice
