"""The second half of a session's core: from committed words to things to say, in one language.

It is a state machine like the transcriber. Its driver answers each `Translate` with one
`Translation`, and carries out `Speak` and `Conclude` in their order.
"""

import copy
from collections import deque
from dataclasses import dataclass, field, replace

from s2st.live import commit
from s2st.live.events import Failed, Notice
from s2st.live.settings import Settings
from s2st.live.words import Closes, Committed, Ended, Foreseen, Word, seconds_of, text_of
from s2st.mt.context import KEPT_SENTENCES, Said
from s2st.text.frontend import front_end
from s2st.text.marks import DANDAS

_OVERDUE_SECONDS = 8.0  # of speech, after which a translator may no longer wait for more
_LONGEST_SENTENCE_SECONDS = 15.0  # so that a speaker without full stops costs no more than others
_LONGEST_ANSWER_SECONDS, _LONG_ANSWER_SECONDS = 10.0, 6.5
_LONGEST_TURN_SECONDS = 60.0


@dataclass(frozen=True)
class Clause:
    words: tuple[Word, ...]
    language: str
    target: str
    settings: Settings
    sentence: int
    closes: Closes
    speech_goes_on: bool = False
    outlook: tuple[str, ...] = ()  # the words of its sentence that seem to come next


@dataclass(frozen=True)
class Translate:
    """Equal requests have equal answers."""

    source: str  # the sentence so far
    spoken: str  # its translation so far
    language: str
    target: str
    settings: Settings
    ends_sentence: bool
    is_due: bool  # if not, the answer may be empty, and the words come again with the next
    outlook: tuple[str, ...]  # the words that seem to follow `source`
    words: tuple[Word, ...] = field(compare=False)  # those that `spoken` does not cover
    earlier: tuple[Said, ...] = field(default=(), compare=False)  # the last whole sentences


@dataclass(frozen=True)
class Translation:
    request: Translate
    text: str = ""  # what follows `spoken`
    trouble: Notice | Failed | None = None


@dataclass(frozen=True)
class Speak:
    text: str
    clause: Clause
    due: float  # seconds of input: the clause's end, or its turn's


@dataclass(frozen=True)
class Presynthesise:
    """What will be spoken next if the pause under way lasts. The driver may ignore it."""

    speak: Speak


@dataclass(frozen=True)
class Conclude:
    """An utterance, or some seconds of a long one, has been spoken."""

    clauses: tuple[Clause, ...]
    translation: str


Event = Committed | Foreseen | Ended | Translation
Action = Translate | Presynthesise | Speak | Conclude | Notice | Failed


def join_translation(spoken: str, more: str, language: str) -> str:
    """A continuation may begin with the comma that ends the clause before."""
    if not spoken or more[:1] in f",;:.!?{DANDAS}":
        return spoken + more
    return front_end(language).join([spoken, more])


class _Clauses:
    """Gathers words, and cuts them into clauses."""

    def __init__(self, target: str | None) -> None:
        self._target = target
        self._waiting: Committed | None = None

    def add(self, committed: Committed) -> list[Clause]:
        before, clauses = self._waiting, []
        if before and (before.language, before.sentence) != (
            committed.language,
            committed.sentence,
        ):
            clauses, before = self.flush(), None
        words = (before.words if before else ()) + committed.words
        self._waiting = replace(committed, words=words)
        patience = committed.settings.pace.patience
        if words[-1].closes:
            return [*clauses, self._cut(len(words), words[-1].closes)]
        # Someone who waits for the turn's end gains nothing from a cut.
        if patience is not None and committed.settings.takes_turns:
            patience = _OVERDUE_SECONDS
        if patience is not None:
            upcoming, ahead, language = committed.upcoming, committed.ahead, committed.language
            if count := commit.clause_length(words, upcoming, ahead, language, patience):
                clauses.append(self._cut(count, Closes.NOTHING))
        return clauses

    def flush(self) -> list[Clause]:
        return [self._cut(len(self._waiting.words), Closes.SENTENCE)] if self._waiting else []

    def _cut(self, count: int, closes: Closes) -> Clause:
        own = self._waiting
        assert own is not None
        self._waiting = replace(own, words=own.words[count:]) if own.words[count:] else None
        target = self._target or own.settings.target_of(own.language)
        words, goes_on = own.words[:count], own.ahead > 0
        # The last word of a guess may be half of a word.
        later = [*(word.text for word in own.words[count:]), *own.upcoming[:-1]]
        outlook = () if closes else tuple(commit.sentence_so_far(later))
        return Clause(
            words, own.language, target, own.settings, own.sentence, closes, goes_on, outlook
        )


@dataclass(frozen=True)
class _Sentence:
    """The sentence that is being translated."""

    said: tuple[Word, ...] = ()
    spoken: str = ""  # the translation of those
    put_off: Clause | None = None  # words that the translator would not say without more
    identity: tuple[int, str, str] | None = None  # its number, language and target


def _identity(clause: Clause) -> tuple[int, str, str]:
    return clause.sentence, clause.language, clause.target


class Interpreter:
    def __init__(self, target: str | None = None) -> None:
        """With no `target`, the speaker's settings choose it."""
        self._clauses = _Clauses(target)
        self._queue: deque[Clause | Ended] = deque()
        self._sentence = _Sentence()
        self._earlier: deque[Said] = deque(maxlen=KEPT_SENTENCES)
        self._asked: set[Translate] = set()
        self._answers: deque[Translation] = deque(maxlen=4)  # some of which were only foreseen
        self._foreseen: Clause | None = None  # until its translation comes
        self._unconcluded: list[Speak] = []
        self._held: list[Speak | Conclude] = []  # until the turn's end
        self._settings: Settings | None = None
        self._actions: list[Action] = []

    @property
    def backlog(self) -> int:
        """The number of clauses that wait for their translation."""
        return len(self._queue)

    def handle(self, event: Event) -> list[Action]:
        match event:
            case Committed():
                self._queue += self._clauses.add(event)
            case Ended():
                self._queue += [*self._clauses.flush(), event]
                self._end_turn(event)  # what is ready need not wait for the last translation
            case Foreseen(committed) if not self._queue:
                self._foreseen = copy.copy(self._clauses).add(committed)[0]
            case Translation(request):
                self._asked.remove(request)
                self._answers.append(event)
        if isinstance(event, Committed | Ended):
            self._foreseen = None
        self._work_ahead()
        while self._queue and self._work_on(self._queue[0]):
            pass
        actions, self._actions = self._actions, []
        return actions

    def _work_ahead(self) -> None:
        if (clause := self._foreseen) and (answer := self._ask(self._request(clause))):
            self._foreseen = None
            whole = replace(clause, words=self._request(clause).words)
            self._actions.append(Presynthesise(Speak(answer.text, whole, whole.words[-1].end)))

    def _work_on(self, item: Clause | Ended) -> bool:
        """Return false if the head of the queue must wait for its translation."""
        put_off = self._sentence.put_off
        if put_off and (isinstance(item, Ended) or _identity(item) != self._sentence.identity):
            self._sentence = replace(self._sentence, put_off=None)
            self._queue.appendleft(replace(put_off, closes=Closes.SENTENCE, outlook=()))
        elif isinstance(item, Ended):
            self._queue.popleft()
            self._end(item)
        elif answer := self._ask(self._request(item)):
            self._queue.popleft()
            self._answers.remove(answer)
            self._use(item, answer)
        else:
            return False
        return True

    def _sentence_of(self, clause: Clause) -> _Sentence:
        is_same = _identity(clause) == self._sentence.identity
        return self._sentence if is_same else _Sentence(identity=_identity(clause))

    def _request(self, clause: Clause) -> Translate:
        sentence = self._sentence_of(clause)
        words = (sentence.put_off.words if sentence.put_off else ()) + clause.words
        return Translate(
            source=text_of(sentence.said + words, clause.language),
            spoken=sentence.spoken,
            language=clause.language,
            target=clause.target,
            settings=clause.settings,
            ends_sentence=clause.closes is Closes.SENTENCE,
            is_due=bool(clause.closes) or seconds_of(words) >= _OVERDUE_SECONDS,
            outlook=clause.outlook,
            words=words,
            earlier=tuple(self._earlier),
        )

    def _ask(self, request: Translate) -> Translation | None:
        """Return the answer to a request, or else see that it is asked for."""
        answer = next((each for each in self._answers if each.request == request), None)
        if answer is None and request not in self._asked:
            self._asked.add(request)
            self._actions.append(request)
        return answer

    def _use(self, clause: Clause, answer: Translation) -> None:
        sentence, request = self._sentence_of(clause), self._request(clause)
        clause = replace(clause, words=request.words)
        if not (answer.text or request.is_due):
            self._sentence = replace(sentence, put_off=clause)
            return
        said = sentence.said + clause.words
        spoken = join_translation(sentence.spoken, answer.text, clause.target)
        if answer.trouble:
            self._actions.append(answer.trouble)
        elif request.ends_sentence:
            self._earlier.append(Said(clause.language, request.source, clause.target, spoken))
        if request.ends_sentence or answer.trouble or seconds_of(said) >= _LONGEST_SENTENCE_SECONDS:
            self._sentence = _Sentence()
        else:
            self._sentence = _Sentence(said, spoken, None, sentence.identity)
        if not isinstance(answer.trouble, Failed):
            self._say(Speak(answer.text, clause, clause.words[-1].end))

    def _say(self, speak: Speak) -> None:
        clause = speak.clause
        self._settings = clause.settings
        if self._unconcluded:
            first = self._unconcluded[0].clause
            is_same_way = (first.language, first.target) == (clause.language, clause.target)
            if not is_same_way or speak.due - first.words[0].start > _LONGEST_ANSWER_SECONDS:
                self._conclude()
        self._unconcluded.append(speak)
        if speak.text:
            self._held.append(speak)
        seconds = speak.due - self._unconcluded[0].clause.words[0].start
        if clause.closes and clause.speech_goes_on and seconds >= _LONG_ANSWER_SECONDS:
            self._conclude()
        waiting = [each.clause for each in self._held if isinstance(each, Speak)]
        turn = sum(seconds_of(each.words) for each in waiting)
        if not clause.settings.takes_turns or turn >= _LONGEST_TURN_SECONDS:
            self._release(speak.due)

    def _conclude(self) -> None:
        translation = ""
        for speak in self._unconcluded:
            translation = join_translation(translation, speak.text, speak.clause.target)
        if self._unconcluded:
            self._held.append(Conclude(tuple(s.clause for s in self._unconcluded), translation))
        self._unconcluded = []

    def _end(self, ended: Ended) -> None:
        self._sentence = _Sentence()
        self._conclude()
        self._end_turn(ended)

    def _end_turn(self, ended: Ended) -> None:
        if ended.by_client or not (self._settings and self._settings.push_to_talk):
            self._release(ended.at)

    def _release(self, due: float) -> None:
        held, self._held = self._held, []
        self._actions += [
            replace(each, due=due) if isinstance(each, Speak) else each for each in held
        ]
