"""The first half of a session's core: from blocks of sound to committed words.

It is a state machine with no threads, sockets or clock. `handle` takes one event and returns the
actions that follow. Its driver answers each `Read` with one `Hypothesis`, at any later time.

Where an utterance ends depends on what was said, so at a pause the machine stops taking blocks
until it has a hypothesis for exactly that sound. The decision is then the same however fast the
sound came. Readings in between are extras, asked for only when the driver has time to spare.
"""

import itertools
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from s2st.asr.protocol import Continuation, TimedWord, Window
from s2st.audio.endpoint import BLOCK_SECONDS, Span, Utterance
from s2st.live import commit
from s2st.live.events import Failed, Notice, PartialText
from s2st.live.recognition.blocks import Block
from s2st.live.recognition.buffer import SpeechBuffer
from s2st.live.settings import Settings
from s2st.live.words import Closes, Committed, Ended, Foreseen, Word
from s2st.text.frontend import front_end
from s2st.text.unfinished import is_unfinished

SHORT_PAUSE_SECONDS = 0.03  # recognition starts here, in case the pause turns out to be the end
END_PAUSE_SECONDS = 0.44
HESITATION_SECONDS = 1.6  # the pause that ends even an unfinished sentence
MAX_SECONDS = 9.5  # of a window
# A long window ends at a shorter pause, which is a better place than a forced cut.
_LONG_SECONDS, _LONG_PAUSE_SECONDS = 6.5, 0.25
_FIRST_READING_SECONDS = 0.8  # of a window, with the silence that leads into it
_READING_STEP_SECONDS = 0.3  # of new sound, for another reading to be worth its cost
_READINGS_AT_ONCE = 2  # so that the reading at a pause need not wait for the one before
_LANGUAGE_SECONDS = 1.5  # less than this says little of a sentence's language


@dataclass(frozen=True)
class Sound:
    blocks: Sequence[Block]
    more_waiting: bool = False  # so any guess would be stale at once
    time_to_spare: bool = True  # for readings in the midst of speech


@dataclass(frozen=True)
class Stop:
    """The client ends the utterance."""


@dataclass(frozen=True)
class Lull:
    """The client has stopped sending, so no pause would ever end the utterance."""


@dataclass(frozen=True, eq=False)
class Read:
    window: Window
    settings: Settings
    # That of the known words. With none it is to be decided, and this is the language before.
    language: str | None
    heard_until: float  # seconds of input


@dataclass(frozen=True)
class Hypothesis:
    read: Read
    continuation: Continuation = field(default_factory=Continuation)
    language: str = ""  # of the words, if there are any
    has_echo: bool = False
    trouble: Notice | Failed | None = None  # told only if this hypothesis turns out to count
    unheard: tuple[Span, ...] = ()  # speech in which no words were found, timed as the window is

    @property
    def words(self) -> tuple[TimedWord, ...]:
        return self.continuation.words

    def without(self, count: int) -> "Hypothesis":
        """Return it less its first words."""
        return replace(self, continuation=replace(self.continuation, words=self.words[count:]))


Event = Sound | Stop | Lull | Settings | Hypothesis
Action = Read | PartialText | Committed | Foreseen | Ended | Notice | Failed


class Transcriber:
    def __init__(self, settings: Settings, waits_out_hesitations: bool = True) -> None:
        self.settings, self._waits_out_hesitations = settings, waits_out_hesitations
        self._inbox: deque[Block | Stop | Lull | Settings] = deque()
        self._buffer = SpeechBuffer(SHORT_PAUSE_SECONDS)
        self._actions: list[Action] = []
        self._asked: list[Read] = []  # unanswered, the oldest first
        # Those of them that are not out of date, each with the words committed since it was asked.
        self._wanted: dict[Read, list[TimedWord]] = {}
        self._read_until = 0.0  # by the buffer
        self._latest: Hypothesis | None = None  # less the words committed since
        self._earlier: Sequence[TimedWord] = ()  # the hypothesis before it
        self._language: str | None = None
        self._language_is_sure = False
        self._sentence, self._sentence_is_open = 0, False
        self._has_committed = False  # in the utterance under way
        self._stop: Stop | Lull | None = None
        self._hesitating = False
        self._shown, self._last_notice = "", ""
        self.is_waiting = False  # for a hypothesis, before it can take more sound

    @property
    def backlog_seconds(self) -> float:
        return len(self._inbox) * BLOCK_SECONDS

    @property
    def unanswered_seconds(self) -> float:
        """How much sound has come since the oldest reading that is still wanted."""
        return max((self._buffer.end - read.window.sound.end for read in self._wanted), default=0.0)

    def handle(self, event: Event) -> list[Action]:
        match event:
            case Sound(blocks):
                self._inbox.extend(blocks)
                self._advance()
                if not (self.is_waiting or event.more_waiting):
                    self._read_ahead(event.time_to_spare)
            case Hypothesis():
                is_news = self._receive(event)
                self._advance()
                if is_news and self._latest and not self.is_waiting:
                    self._consider(self._latest)
            case _:
                self._inbox.append(event)
                self._advance()
        self._show_guess()
        actions, self._actions = self._actions, []
        return actions

    # Taking the sound in, and finding where utterances end

    def _advance(self) -> None:
        self.is_waiting = not self._settle()
        while self._inbox and not self.is_waiting:
            self._take(self._inbox.popleft())
            self.is_waiting = not self._settle()

    def _take(self, item: Block | Stop | Lull | Settings) -> None:
        match item:
            case Stop() | Lull():
                self._stop = item
            case Settings():
                self._change(item)
            case (samples, probability):
                if self._hesitating and self._buffer.is_speech(probability):
                    self._buffer.shorten_pause()  # or Whisper would end the sentence there
                    self._hesitating = False
                self._buffer.add(samples, probability)

    def _change(self, settings: Settings) -> None:
        before, self.settings = self.settings, settings
        if (before.source, before.target) != (settings.source, settings.target):
            self._language_is_sure = False
            if self._buffer.known:
                self._buffer.drop_committed()
        if before != settings:
            self._forget_hypotheses()

    def _settle(self) -> bool:
        """Do what the sound so far calls for. Return false if that must wait for a hypothesis."""
        pause, seconds = self._buffer.pause_seconds, self._buffer.seconds
        is_used_up = self._has_committed and not self._buffer.active  # no speech to pause in
        if self._stop or is_used_up or pause >= HESITATION_SECONDS:
            return self._end()
        enough = END_PAUSE_SECONDS if seconds < _LONG_SECONDS else _LONG_PAUSE_SECONDS
        if pause >= enough and not self._hesitating:
            if (utterance := self._buffer.peek()) is None:
                return self._end()
            if (whole := self._whole(utterance)) is None:
                return False
            self._hesitating = self._is_unfinished(whole)
            return self._hesitating or self._end()
        if seconds >= MAX_SECONDS and not pause:
            return self._cut()
        return True

    def _is_unfinished(self, hypothesis: Hypothesis) -> bool:
        if not (hypothesis.words and self._waits_out_hesitations):
            return False
        words = [*self._buffer.known, *hypothesis.words]
        text = front_end(hypothesis.language).join(word.text for word in words)
        goes_on = hypothesis.continuation.goes_on
        if len(words) == 1 and not self._has_committed and not text.endswith(","):
            # A one-word answer would vanish in the next speaker's words, so the word alone decides.
            return is_unfinished(text.rstrip(".") + ".", hypothesis.language)
        return goes_on or is_unfinished(text + "." * (goes_on is None), hypothesis.language)

    def _end(self) -> bool:
        if utterance := self._buffer.peek():
            if (whole := self._whole(utterance, is_last=True)) is None:
                return False
            self._commit(len(whole.words), Closes.SENTENCE)
        if utterance or self._has_committed or isinstance(self._stop, Stop):
            self._actions.append(Ended(self._buffer.now, by_client=isinstance(self._stop, Stop)))
        self._close_sentence()
        self._buffer.finish()
        self._forget_hypotheses()
        self._stop, self._hesitating, self._has_committed = None, False, False
        return True

    def _cut(self) -> bool:
        """Make room in a window that has had neither a pause nor enough stable words."""
        if (utterance := self._buffer.peek()) is None:
            return self._end()
        if (whole := self._whole(utterance)) is None:
            return False
        count = commit.forced_cut(whole.words, utterance.start, utterance.end)
        if count is not None:
            self._commit(count, Closes.CLAUSE)
            self._trim()
        if self._buffer.seconds >= MAX_SECONDS:
            sure_until = utterance.end - commit.UNSURE_SECONDS
            rest = whole.words[count:]
            self._commit(sum(word.end <= sure_until for word in rest), Closes.CLAUSE)
            self._buffer.drop_until(sure_until)
        self._forget_hypotheses()
        return True

    # Asking for hypotheses

    def _covers(self, read: Read, utterance: Utterance) -> bool:
        return (
            read.window.is_whole and abs(read.window.sound.end - utterance.end) < BLOCK_SECONDS / 2
        )

    def _whole(self, utterance: Utterance, is_last: bool = False) -> Hypothesis | None:
        """Return the hypothesis for all the speech so far, or else see that it is asked for."""
        latest = self._latest
        is_good_enough = latest and not (is_last and latest.continuation.is_draft)
        if latest and is_good_enough and self._covers(latest.read, utterance):
            return latest
        if not any(self._covers(read, utterance) for read in self._wanted):
            self._ask(utterance, is_whole=True, is_last=is_last)
        return None

    def _read_ahead(self, time_to_spare: bool) -> None:
        buffer = self._buffer
        if buffer.pause_seconds >= SHORT_PAUSE_SECONDS:
            if len(self._asked) < _READINGS_AT_ONCE and (utterance := buffer.peek()):
                self._whole(utterance)
            return
        has_news = buffer.end - self._read_until >= _READING_STEP_SECONDS
        is_worth_it = has_news and buffer.seconds >= _FIRST_READING_SECONDS
        if time_to_spare and is_worth_it and not self._asked and (utterance := buffer.peek()):
            self._ask(utterance)

    def _ask(self, utterance: Utterance, is_whole: bool = False, is_last: bool = False) -> None:
        known = tuple(self._buffer.known)
        window = Window(utterance, known, is_whole, is_last)
        language = self._language if known or self._language_is_sure else None
        read = Read(window, self.settings, language, self._buffer.in_input(utterance.end))
        self._asked.append(read)
        self._wanted[read] = []
        self._read_until = utterance.end
        self._actions.append(read)

    def _receive(self, hypothesis: Hypothesis) -> bool:
        """Keep a hypothesis, and return whether it was still wanted."""
        read = hypothesis.read
        self._asked.remove(read)
        since = self._wanted.pop(read, None)
        if since is None or not commit.begins_with(hypothesis.words, since):
            return False
        if not (hypothesis.words or read.window.is_whole):
            return False  # the guess before it is better than none
        for older in [
            each for each in self._wanted if each.window.sound.end <= read.window.sound.end
        ]:
            del self._wanted[older]
        if self._latest and self._latest.words:
            self._earlier = self._latest.words
        self._latest = hypothesis.without(len(since))
        return True

    def _forget_hypotheses(self) -> None:
        self._wanted, self._latest, self._earlier = {}, None, ()

    # Committing

    def _consider(self, latest: Hypothesis) -> None:
        """Commit what is stable, and foresee the rest if the speaker may have finished."""
        window, pace = latest.read.window, self.settings.pace
        knows_language = (
            self.settings.spoken or window.committed or window.sound.seconds >= _LANGUAGE_SECONDS
        )
        if (utterance := self._buffer.peek()) is None:
            return
        is_up_to_date = self._covers(latest.read, utterance)
        looks_finished = latest.words and not self._is_unfinished(latest)
        if is_up_to_date and looks_finished and not latest.continuation.is_draft:
            first = self._sentences(latest, len(latest.words), Closes.SENTENCE)[0]
            self._actions.append(Foreseen(first))
            return
        if pace.patience is not None and knows_language:
            stable = commit.stable_count(latest.words, self._earlier, window.sound.end, pace)
            if stable:
                # The next sentence is read again by itself, for it may be in another language.
                self._commit(len(self._sentences(latest, stable, Closes.NOTHING)[0].words))
                self._trim()

    def _sentences(self, hypothesis: Hypothesis, count: int, last: Closes) -> list[Committed]:
        """Return the first `count` words as they would be committed, sentence by sentence."""
        buffer, language = self._buffer, hypothesis.language
        texts = [word.text for word in hypothesis.words]
        known = [word.text for word in buffer.known]
        sounds = buffer.divide(hypothesis.words)
        words, cuts = [], [0]
        for number, timed in enumerate(hypothesis.words[:count], 1):
            closes = last if number == count else Closes.NOTHING
            if texts[number:] and commit.ends_sentence(
                known + texts[:number], texts[number], language
            ):
                closes = Closes.SENTENCE
            if closes is Closes.SENTENCE or number == count:
                cuts.append(number)
            start, end = buffer.in_input(timed.start), buffer.in_input(timed.end)
            confidence = hypothesis.continuation.confidence
            words.append(
                Word(
                    timed.text,
                    start,
                    end,
                    sounds[number - 1],
                    closes,
                    confidence,
                    hypothesis.has_echo,
                )
            )
        return [
            Committed(tuple(words[start:end]), language, self.settings, self._sentence + index)
            for index, (start, end) in enumerate(itertools.pairwise(cuts))
        ]

    def _commit(self, count: int, last: Closes = Closes.NOTHING) -> None:
        """Commit the first words of the latest hypothesis."""
        latest = self._latest
        assert latest is not None
        self._report(latest)
        rest = latest.words[count:]
        unheard = self._report_unheard(latest.unheard, rest[0].start if rest else math.inf)
        self._latest = replace(latest.without(count), trouble=None, unheard=unheard)
        if not count:
            return
        *finished, newest = self._sentences(latest, count, last)
        self._buffer.commit(latest.words, count)
        for since in self._wanted.values():
            since += latest.words[:count]
        if rest and not self._buffer.pause_seconds:
            newest = replace(
                newest,
                upcoming=tuple(word.text for word in rest),
                ahead=self._buffer.uncommitted_seconds,
            )
        self._actions += [*finished, newest]
        self._shown = ""  # committed text takes the place of the guess
        self._sentence, self._sentence_is_open = newest.sentence, True
        if newest.words[-1].closes is Closes.SENTENCE:
            self._close_sentence()
        self._earlier, self._has_committed = self._earlier[count:], True
        self._language = latest.language
        self._language_is_sure |= latest.read.window.sound.seconds >= _LANGUAGE_SECONDS

    def _close_sentence(self) -> None:
        if self._sentence_is_open:
            self._sentence, self._sentence_is_open = self._sentence + 1, False

    def _trim(self) -> None:
        if self._sentence_is_open:
            self._buffer.trim()
        else:
            self._buffer.drop_committed()

    def _report(self, hypothesis: Hypothesis) -> None:
        """Tell of a failure each time, and of a run of equal notices once."""
        trouble = hypothesis.trouble
        if isinstance(trouble, Failed) or (trouble and trouble.message != self._last_notice):
            self._actions.append(trouble)
        if not hypothesis.read.window.committed and hypothesis.words:
            self._last_notice = trouble.message if trouble else ""

    def _report_unheard(self, spans: Sequence[Span], until: float) -> tuple[Span, ...]:
        """Tell of those that no later reading can mend, and return the others."""
        for span in (span for span in spans if span[0] < until):
            start, end = map(self._buffer.in_input, span)
            message = f"No words could be heard from {start:.1f} to {end:.1f} s. Say that again."
            self._actions.append(Notice("unheard", message))
        return tuple(span for span in spans if span[0] >= until)

    def _show_guess(self) -> None:
        latest, guess = self._latest, ""
        if latest and latest.words:
            guess = front_end(latest.language).join(word.text for word in latest.words)
        if guess != self._shown:
            self._shown = guess
            self._actions.append(PartialText(guess))
