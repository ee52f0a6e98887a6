"""From transcribed utterances to translated segments. What fails is marked, and told."""

import itertools
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from s2st.errors import S2stError
from s2st.mt.context import Context
from s2st.mt.protocol import Result, Status
from s2st.mt.sentences import joined
from s2st.mt.translator import Passage, Translator
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.recognition import FewWarnings, Warn, stretch
from s2st.text.frontend import front_end
from s2st.text.normalise.scripts import spoken_length

log = logging.getLogger(__name__)

_AT_ONCE = 16  # segments


@dataclass(frozen=True)
class Segment:
    start: float  # seconds into the recording
    end: float
    transcript: str  # empty if it went unheard
    translation: str  # empty unless it is translated
    speaker: int = 1  # numbered in the order in which they first speak
    language: str = ""  # of the transcript
    status: Status = Status.TRANSLATED

    @staticmethod
    def untranslated(heard: Heard) -> "Segment":
        times = round(heard.utterance.onset, 3), round(heard.utterance.end, 3)
        status = Status.UNTRANSLATED if heard.text else Status.UNHEARD
        return Segment(*times, heard.text, "", heard.speaker, heard.language, status)


def _segments(heard: Heard, results: Sequence[Result], target: str) -> Iterator[Segment]:
    """A sentence that fails gets a segment of its own, and its neighbours keep theirs."""
    whole = Segment.untranslated(heard)
    runs = [list(run) for _, run in itertools.groupby(results, lambda result: result.status)]
    sources = [front_end(heard.language).join(each.source for each in run) for run in runs]
    lengths = list(itertools.accumulate(map(spoken_length, sources)))
    cuts = [round(heard.time_at(length / max(lengths[-1], 1)), 3) for length in lengths[:-1]]
    spans = itertools.pairwise([whole.start, *cuts, whole.end])
    for run, source, (start, end) in zip(runs, sources, spans, strict=False):
        yield replace(
            whole,
            start=start,
            end=end,
            transcript=source if cuts else heard.text,
            translation="" if run[0].has_failed else joined([each.text for each in run], target),
            status=run[0].status,
        )


def _in_one_language(
    sentences: Iterator[Heard], translator: Translator, context: Context
) -> Iterator[Segment]:
    # A translator that hears shares the recogniser's work on the sound, while that is recent.
    while group := list(itertools.islice(sentences, 1 if translator.hears else _AT_ONCE)):
        passages = [Passage(h.text, h.utterance.samples, h.is_trusted) for h in group]
        for heard, results in zip(group, translator.translate(passages, context), strict=True):
            yield from _segments(heard, results, translator.target)


def translated(
    sentences: Iterable[Heard],
    translator_from: Callable[[str], Translator],
    warn: Warn = log.warning,
) -> Iterator[Segment]:
    """Translate each sentence from its own language."""
    failures: dict[str, S2stError] = {}
    context, tell = Context(), FewWarnings(warn, "stretches are left untranslated")
    for language, run in itertools.groupby(sentences, lambda heard: heard.text and heard.language):
        if language and language not in failures:
            try:
                translator = translator_from(language)
            except S2stError as error:
                failures[language] = error
            else:
                for segment in _in_one_language(run, translator, context):
                    if segment.status is Status.UNTRANSLATED:
                        where = stretch(segment.start, segment.end)
                        tell(f"The speech {where} is left untranslated: nothing passed the check.")
                    yield segment
                continue
        said = list(run)
        where = stretch(said[0].utterance.onset, said[-1].utterance.end)
        if language:
            warn(f"The {front_end(language).name} {where} is left out. {failures[language]}")
        elif not all(heard.is_foreign for heard in said):  # of which the user has been told
            tell(f"No words could be heard in the speech {where}.")
        yield from map(Segment.untranslated, said)
    tell.close()


def check_any_translated(segments: Sequence[Segment], name: object) -> None:
    if not any(segment.translation for segment in segments):
        raise S2stError(
            f"Nothing in {name} could be translated. "
            "Check its language, or name another translator with --mt."
        )
