"""From transcribed utterances to translated segments."""

import itertools
import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from s2st.errors import S2stError
from s2st.mt.context import Context, ReadsContext, in_context
from s2st.mt.protocol import Translator, joined
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.recognition import Warn, stretch
from s2st.pipeline.stages.sentences import Rehear, rejoined
from s2st.text.frontend import front_end

log = logging.getLogger(__name__)

_AT_ONCE = 16  # segments


@dataclass(frozen=True)
class Segment:
    start: float  # seconds into the recording
    end: float
    transcript: str
    translation: str  # empty if no translator serves its language
    speaker: int = 1  # numbered in the order in which they first speak
    language: str = ""  # of the transcript


def _segment(heard: Heard, translation: str = "") -> Segment:
    times = round(heard.utterance.onset, 3), round(heard.utterance.end, 3)
    return Segment(*times, heard.text, translation, heard.speaker, heard.language)


def whole_sentences(speech: Iterable[Heard], rehear: Rehear | None = None) -> Iterator[Segment]:
    """Yield untranslated segments, joining the utterances that are one sentence."""
    return map(_segment, rejoined(speech, rehear))


def _in_one_language(
    sentences: Iterable[Heard], translator: Translator, target: str
) -> Iterator[Segment]:
    if translator.hears or isinstance(translator, ReadsContext):  # whose reserve may hear
        for heard in sentences:
            # Wrong words are nothing to check by.
            text = "" if translator.hears and not heard.is_trusted else heard.text
            translation = joined(list(translator.translate(text, heard.utterance.samples)), target)
            yield _segment(heard, translation or heard.text)
        return
    segments = map(_segment, sentences)
    while group := list(itertools.islice(segments, _AT_ONCE)):
        texts = translator.translate_all([segment.transcript for segment in group])
        yield from (replace(s, translation=text) for s, text in zip(group, texts, strict=True))


def translated(
    sentences: Iterable[Heard],
    translator_from: Callable[[str], Translator],
    target: str,
    warn: Warn = log.warning,
) -> Iterator[Segment]:
    """Translate each sentence from its own language. One with no route is named, and left empty."""
    failures: dict[str, S2stError] = {}
    context = Context()
    for language, run in itertools.groupby(sentences, lambda heard: heard.language):
        if language not in failures:
            try:
                translator = in_context(translator_from(language), context)
            except S2stError as error:
                failures[language] = error
            else:
                yield from _in_one_language(run, translator, target)
                continue
        segments = list(map(_segment, run))
        where = stretch(segments[0].start, segments[-1].end)
        warn(f"The {front_end(language).name} {where} is left out. {failures[language]}")
        yield from segments
