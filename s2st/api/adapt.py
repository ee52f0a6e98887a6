"""Learning a voice from recordings."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from s2st.adaptation.example import MAX_SECONDS
from s2st.adaptation.voice import Voice
from s2st.audio.endpoint import Utterance, utterances
from s2st.audio.io import decode
from s2st.corpus import layouts, manifest
from s2st.corpus.manifest import Row
from s2st.errors import S2stError, UsageError
from s2st.pipeline.learning.keeping import check_gains
from s2st.pipeline.learning.learner import LITTLE_SPEECH_SECONDS, Learner
from s2st.pipeline.learning.screening import explained
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.recognition import Recognition
from s2st.pipeline.stages.recording import Recording, no_speech, with_language
from s2st.support import progress
from s2st.support.outputs import check_output
from s2st.text.frontend import front_end

log = logging.getLogger(__name__)

_MOST_LOST = 2  # times the usable speech: the little that fits then does so by chance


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
        samples = decode.read(row.path, MAX_SECONDS + 1, row.span)  # enough to know it too long
        yield Heard.known(Utterance(samples), row.text, language)


def _one_language(voices: Iterable[Voice], given: str | None) -> str | None:
    languages = {voice.model().language for voice in voices} | ({given} if given else set())
    if len(languages) > 1:
        raise UsageError(
            f"A voice is learnt in one language, not in {' and '.join(sorted(languages))}. "
            "Leave out a voice file, or --from."
        )
    return next(iter(languages), None)


def adapt(
    paths: Sequence[Path],
    output: Path | None,
    language: str | None,
    supervised: bool,
    loader: Loader,
) -> Voice:
    """Learn the main speaker's voice from recordings, folders, manifests or voices."""
    earlier = {path: Voice.load(path) for path in paths if path.suffix.lower() == ".voice"}
    language = _one_language(earlier.values(), language)
    recordings = [path for path in paths if path not in earlier]
    rows = [row for path in recordings for row in _rows(path, supervised, language)]
    if output is not None:
        check_output(output, [*recordings, *(row.path for row in rows)])
    rows, name = rows and _readable(rows), ", ".join(map(str, paths))

    learner, improved = (
        loader.learner(),
        next((p for p in earlier if output and output.exists() and p.samefile(output)), None),
    )
    for path in sorted(earlier, key=lambda path: (path != improved, -earlier[path].seconds)):
        sample = learner.go_on_from(earlier[path], keeps_person=path == improved)
        for excerpt in progress.track(sample, "Recalling", len(sample)):
            learner.recall(excerpt, earlier[path].language)
    for heard in _said(rows, language, supervised, loader, name) if rows else ():
        learner.add(heard)

    voice = loader.prepared(_finished(learner, name))
    progress.check()
    if output is not None:
        cure = "To add to it, name it among the recordings. To replace it, delete it first."
        check_gains(voice, output, cure)
        voice.save(output)
    return voice


def _said(
    rows: list[Row], language: str | None, supervised: bool, loader: Loader, name: str
) -> Iterator[Heard]:
    if supervised and language:
        return _with_own_text(rows, language)
    speech, found = with_language(_speech(rows), language, loader.recognisers, name)
    if supervised:
        return _with_own_text(rows, found)
    return Recognition(loader.recognisers).follow(speech, found, is_fixed=language is not None)


def _finished(learner: Learner, name: str) -> Voice:
    """Refuse a voice that would be little but the average one, and say what was left out."""
    left_out = learner.left_out
    if not (learner.seconds or left_out):
        raise no_speech(name)
    is_mostly_lost = sum(left_out.values()) > _MOST_LOST * learner.seconds
    if learner.seconds < LITTLE_SPEECH_SECONDS and is_mostly_lost:
        raise S2stError(
            f"Too little of {name} can be learnt from ({learner.seconds:.1f} s). "
            f"{explained(left_out)} Record one person clearly, or check --from and the text."
        )
    voice = learner.finish(tells_all=True)
    assert voice is not None
    return voice
