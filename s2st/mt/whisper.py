"""Whisper's own translation, from speech into English, checked against the transcript."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from s2st.asr.whisper.back_end import repository, shared_model
from s2st.errors import S2stError
from s2st.models.conversion.cache import converted, kind_of, on_disk
from s2st.mt.check.judge import Verdict, analysed, judge
from s2st.mt.check.masking import Masking, Sentence
from s2st.mt.check.words import Kept, Kind
from s2st.mt.protocol import Result, Use
from s2st.support.arrays import Floats

if TYPE_CHECKING:
    from s2st.asr.whisper.model import Whisper

log = logging.getLogger(__name__)

IS_REMOTE = False
_SEARCH_BEAM = 5
is_on_disk = on_disk


def full_name(name: str) -> str:
    return repository("small" if name == "whisper" else name)  # `base` gives near nonsense


def claims(name: str) -> bool:
    return kind_of(full_name(name)) == "whisper"


def may_serve(name: str, source: str, target: str) -> bool:
    return target == "en"


def install(name: str) -> None:
    """Refuse, before any download, the Whisper models that would only transcribe."""
    if re.search(r"turbo|distil|\.en\b", re.split(r"[/\\]", name.rstrip("/\\"))[-1].lower()):
        raise S2stError(f"{name} was not trained to translate. Use --mt small, medium or large-v3.")
    converted(name)


def load(name: str, source: str, target: str, use: Use) -> "WhisperTranslator":
    model = shared_model(name, use.device, use.loaded)
    model.tokenizer(source)  # refuses a language that it does not know
    return WhisperTranslator(model, source, use.beam_size)


def _unwritten(sentence: Sentence, verdict: Verdict) -> list[Kept]:
    return [word for word in sentence.words if word in verdict.lost and word.kind is Kind.TERM]


@dataclass(frozen=True)
class WhisperTranslator:
    """Speech takes no stand-ins. So it is given hints, and only its figures are insisted on."""

    model: "Whisper"
    source: str
    beam_size: int
    terms: Mapping[str, str] = field(default_factory=dict)

    def with_terms(self, terms: Mapping[str, str]) -> "WhisperTranslator":
        return replace(self, terms=terms)

    def translate_speech(self, samples: Floats, transcript: str) -> Result:
        sentence = analysed(transcript, (self.source, "en"), self.terms, lambda word: 1)
        hints = [word.written for word in sentence.words if word.kind is Kind.TERM]
        passed = []
        for beam_size in (self.beam_size, _SEARCH_BEAM):
            reading = self.model.read(samples, self.source, "translate", beam_size, hints=hints)
            verdict = self._judged(sentence, reading.text)
            is_sound = verdict.fault is None and any(map(str.isalnum, verdict.text))
            if is_sound and all(isinstance(item, Kept) for item in verdict.lost):
                passed.append(verdict)
                if not _unwritten(sentence, verdict):
                    break
            hints += [
                transcript[item.start : item.end]
                for item in verdict.lost
                if item not in sentence.words
            ]
        if not passed:
            return Result.of(transcript, None)
        if _unwritten(sentence, passed[-1]):
            log.warning("Whisper passed over a glossary term. A text model (--mt) can force it.")
        return Result(transcript, passed[-1].text)

    def _judged(self, sentence: Sentence, output: str) -> Verdict:
        for word in sentence.words:  # a term that was carried over as it was said
            if word.kind is Kind.TERM and not re.search(word.pattern, output):
                said = re.escape(sentence.text[word.start : word.end])
                written = word.written.replace("\\", r"\\")
                output = re.sub(rf"(?i)(?<![a-z]){said}(?![a-z])", written, output)
        return judge(sentence, Masking(sentence, (), 0), output)
