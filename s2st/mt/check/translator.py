"""A text model behind the check: each sentence is tried in several ways until one passes."""

import enum
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from s2st.mt.check.judge import Verdict, analysed, judge
from s2st.mt.check.masking import Item, Masking, Sentence
from s2st.mt.check.names import is_translated
from s2st.mt.check.words import Kept, Kind
from s2st.mt.protocol import Draft, Pairs, Prompt, Result, TextModel
from s2st.mt.sentences import joined, split
from s2st.text.frontend import front_end
from s2st.text.marks import SENTENCE_STOPS

# A draft's support (see `Draft`) below the first is an invention, below the second in doubt.
_LEAST_SUPPORT, _SURE_SUPPORT = 0.5, 1.0
_QUOTES = '"“”„«»「」 '


class _Way(enum.Enum):
    PLAIN = enum.auto()
    QUOTED = enum.auto()  # as reported speech, which takes a model off what it knows by heart
    SEARCHED = enum.auto()  # with a wider beam, and no repeats


_WAYS = (_Way.PLAIN, _Way.PLAIN, _Way.QUOTED, _Way.SEARCHED, _Way.QUOTED)


def _clauses(sentence: str) -> list[str]:
    return re.split(r"(?<=[^\d][;:,])\s+|(?<=\d[;:,])\s+(?=\D)|(?<=[，；])(?=.)", sentence)


def _unquoted(output: str, source: str) -> str:
    """Take a translation out of its frame, and give it the source's last mark."""
    inside = re.fullmatch(r"[^:：\"“„«「]{2,24}[:：,，]\s*(.+)", output)
    if inside is None:
        return ""
    text = inside[1].lstrip(_QUOTES)
    body = text.rstrip(_QUOTES + SENTENCE_STOPS)
    marks = [mark for mark in text[len(body) :] if mark in SENTENCE_STOPS]
    return body + (marks[0] if marks and source[-1] in SENTENCE_STOPS else "")


def _in_sentence_case(text: str) -> str:
    """Models hardly know words in capitals."""
    is_shouted = text.isupper() and len(re.findall(r"[^\W\d]{3,}", text)) > 2
    return re.sub(r"(?<=.)\B[^\W\d]+|\b[^\W\d]{2,}", _lowered, text) if is_shouted else text


def _lowered(match: re.Match[str]) -> str:
    return match[0].capitalize() if match.start() == 0 else match[0].lower()


def _terms_in(sentence: Sentence) -> list[Kept]:
    return [word for word in sentence.words if word.kind is Kind.TERM]


@dataclass
class _Job:
    """One sentence on its way through the tries."""

    sentence: Sentence
    spoken: str
    masked: set[Item]
    asked: set[tuple[str, _Way]] = field(default_factory=set)
    best: Verdict | None = None
    is_done: bool = False


@dataclass(frozen=True)
class CheckedTranslator:
    model: TextModel
    source: str
    target: str
    terms: Mapping[str, str] = field(default_factory=dict)
    # Such a model is told the terms before any is hidden, and needs no frame of reported speech.
    takes_instructions: bool = False
    earlier: Pairs = ()  # the sentences before, with their translations

    def with_terms(self, terms: Mapping[str, str]) -> "CheckedTranslator":
        return replace(self, terms=terms)

    def translate(self, sentences: Sequence[str], earlier: Pairs = ()) -> list[Result]:
        parts = [split(text, self.source) for text in sentences]  # a first leg may have made two
        done = iter(replace(self, earlier=earlier)._sentences([p for own in parts for p in own]))
        results = []
        for source, own in zip(sentences, parts, strict=True):
            texts = [text for text in itertools.islice(done, len(own)) if text is not None]
            is_whole = len(texts) == len(own)
            results.append(Result.of(source, joined(texts, self.target) if is_whole else None))
        return results

    def continuation(self, source: str, spoken: str, earlier: Pairs = ()) -> Result:
        source = " ".join(source.split())
        if spoken:
            whole = Result.of(source, replace(self, earlier=earlier)._tried([source], spoken)[0])
        else:
            (whole,) = self.translate([source], earlier)
        rest = whole.text[len(spoken) :].lstrip()
        is_ended = source.rstrip(_QUOTES).endswith(tuple(SENTENCE_STOPS))
        return replace(whole, text=rest if is_ended else rest.rstrip(" " + SENTENCE_STOPS))

    def _sentences(self, sentences: Sequence[str]) -> list[str | None]:
        """What fails whole is tried clause by clause, since a model's usual loss is a clause."""
        done = []
        for sentence, text in zip(sentences, self._tried(sentences), strict=True):
            if text is None and len(clauses := _clauses(sentence)) > 1:
                text = self._by_clauses(clauses)
            done.append(text)
        return done

    def _by_clauses(self, clauses: Sequence[str]) -> str | None:
        texts: list[str] = []
        for clause, text in zip(clauses, self._tried(clauses), strict=True):
            if text is None:
                return None
            is_last = len(texts) == len(clauses) - 1
            texts.append(text if is_last else text.rstrip(" ,;:，；" + SENTENCE_STOPS) + clause[-1])
        return front_end(self.target).join(texts)

    def _job(self, text: str, spoken: str) -> _Job:
        sentence = analysed(text, (self.source, self.target), self.terms, self.model.pieces)
        job = _Job(sentence, spoken, sentence.always_masked())
        for figure in sentence.figures:  # a currency sign that the model has no token for
            if not self.model.pieces(text[figure.start : figure.end]):
                job.masked.add(figure)
        return job

    def _tried(self, sentences: Sequence[str], spoken: str = "") -> list[str | None]:
        """Return None for a sentence that passes in no way. Each round is one batch."""
        jobs = [self._job(sentence, spoken) for sentence in sentences]
        for job in jobs:
            self._settle_if_wordless(job)
            if self.takes_instructions:
                job.masked -= set(_terms_in(job.sentence))
        for attempt, way in enumerate(_WAYS):
            if way is _Way.QUOTED and (spoken or self.takes_instructions):
                way = _Way.PLAIN
            tries = []
            for job in jobs:
                masking = Masking(job.sentence, job.masked, attempt)
                if not job.is_done and (masking.text, way) not in job.asked:
                    job.asked.add((masking.text, way))
                    tries.append((job, masking))
            prompts = [self._prompt(job, masking, way) for job, masking in tries]
            drafts = self.model.translate(prompts, way is _Way.SEARCHED) if prompts else []
            for (job, masking), draft in zip(tries, drafts, strict=True):
                self._consider(job, self._verdict(job, masking, draft, way), way)
        return [job.best.text if job.best else None for job in jobs]

    def _settle_if_wordless(self, job: _Job) -> None:
        """A bare number, link or term needs no model, which would only add to it."""
        items = [word for word in job.sentence.words if word in job.masked]
        rest = list(job.sentence.text)
        for item in (*items, *job.sentence.figures):
            rest[item.start : item.end] = " " * (item.end - item.start)
        if not any(map(str.isalpha, rest)) and not job.spoken:
            masking = Masking(job.sentence, {*items, *job.sentence.figures}, 1)
            restored = masking.restore(masking.text)
            if not restored.lost and not any(getattr(f, "scale", "") for f in job.sentence.figures):
                job.best, job.is_done = Verdict(restored.text, []), True

    def _prompt(self, job: _Job, masking: Masking, way: _Way) -> Prompt:
        text = masking.text if job.masked else _in_sentence_case(masking.text)
        if way is _Way.QUOTED:
            frame = front_end(self.source).conventions.quoting
            return Prompt(frame.format(text.strip(_QUOTES)), blank=frame.format(""))
        shown = [term for term in _terms_in(job.sentence) if term not in job.masked]
        terms = tuple((job.sentence.text[term.start : term.end], term.written) for term in shown)
        return Prompt(text, masking.disguised(job.spoken), terms=terms, earlier=self.earlier)

    def _verdict(self, job: _Job, masking: Masking, draft: Draft, way: _Way) -> Verdict:
        output = _unquoted(draft.text, masking.text) if way is _Way.QUOTED else draft.text
        verdict = judge(job.sentence, masking, output)
        lost = [item for item in verdict.lost if self._is_lost(item, job, verdict.text)]
        verdict = replace(verdict, lost=lost)
        if not verdict.text.startswith(job.spoken):
            return replace(verdict, fault="a change to what was spoken")
        if draft.support < _LEAST_SUPPORT:
            return replace(verdict, fault="no link to the source")
        return replace(verdict, is_doubtful=verdict.is_doubtful or draft.support < _SURE_SUPPORT)

    def _is_lost(self, item: Item, job: _Job, text: str) -> bool:
        if not isinstance(item, Kept) or item in job.masked:
            return True
        return not is_translated(item, job.sentence, text, self.model)

    def _consider(self, job: _Job, verdict: Verdict, way: _Way) -> None:
        job.masked.update(verdict.lost)
        if verdict.passes and (job.best is None or not verdict.is_doubtful):
            job.best = verdict
        had_second_opinion = way is not _Way.PLAIN
        job.is_done = job.best is not None and (not job.best.is_doubtful or had_second_opinion)
