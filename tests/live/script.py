"""Scripted speech, and stand-ins for the models that hear, translate and speak it.

In this speech each word is a level: the recogniser reads it back from whatever sound it is given.
"""

import contextlib
import heapq
import itertools

import numpy as np

from s2st.asr.protocol import Continuation, TimedWord
from s2st.audio.endpoint import BLOCK, BLOCK_SECONDS
from s2st.live import speakers
from s2st.live.interpreting import interpreter
from s2st.live.recognition import transcriber
from s2st.live.runtime.models import Models
from s2st.live.settings import PACES, Settings
from s2st.live.words import Committed, Ended, Foreseen
from s2st.models.options import Options
from s2st.mt.protocol import Result

RATE = 16000
WORD_BLOCKS = 10
STEP = 16 / 32768  # between two words' levels
VOCABULARY = {}  # each word's number


def settings(pace="balanced", **changes):
    return Settings(**{"target": "de", "source": "en", "pace": PACES[pace], **changes})


def say(script):
    """Return the sound of words, among which a number is a pause of so many seconds."""
    parts = []
    for item in script.split():
        try:
            parts.append(np.zeros(round(float(item) / BLOCK_SECONDS) * BLOCK))
        except ValueError:
            level = STEP * VOCABULARY.setdefault(item, len(VOCABULARY) + 1)
            # Its last block is below zero, so that a word said twice is two words.
            parts += [np.full((WORD_BLOCKS - 1) * BLOCK, level), np.full(BLOCK, -level)]
    return np.concatenate(parts).astype(np.float32)


def blocks(samples):
    return [
        (block, float(abs(block[BLOCK // 2]) > STEP / 2)) for block in samples.reshape(-1, BLOCK)
    ]


def read(window):
    """Return the words of a window that are mostly in it and past its known ones."""
    names = {number: word for word, number in VOCABULARY.items()}
    levels = np.round(window.sound.samples[BLOCK // 2 :: BLOCK] / STEP).astype(int).tolist()
    words, at = [], window.sound.start
    for level, run in itertools.groupby(levels):
        seconds = len(list(run)) * BLOCK_SECONDS
        is_new = not window.committed or at + seconds / 2 > window.committed[-1].end
        if level > 0 and seconds > WORD_BLOCKS * BLOCK_SECONDS / 2 and is_new:
            text = names[level].partition("/")[0]
            words.append(TimedWord(text, at, at + seconds + BLOCK_SECONDS))
        at += seconds
    return Continuation(tuple(words), 0.9)


def hear(request):
    return transcriber.Hypothesis(request, read(request.window), "en")


def shout(request):
    """Translate word for word, into capitals."""
    text = " ".join(request.source.upper().split()[len(request.spoken.split()) :])
    return interpreter.Translation(request, text)


class Run:
    """Drives both machines on a simulated clock. `log` has every action with its time."""

    def __init__(self, chosen=None, recognise=hear, translate=shout, delay=0.4):
        self.transcriber = transcriber.Transcriber(chosen or settings())
        self.interpreter = interpreter.Interpreter()
        self.recognise, self.translate, self.delay = recognise, translate, delay
        self.now, self.log, self._due, self._order = 0.0, [], [], itertools.count()

    def play(self, script):
        for block in blocks(say(script)):
            self.wait(BLOCK_SECONDS)
            self.send(transcriber.Sound([block]))
        return self

    def pour(self, script, size=10**6):
        """Send it all at once, as a client with a file does."""
        sound = blocks(say(script))
        for start in range(0, len(sound), size):
            self.send(transcriber.Sound(sound[start : start + size]))
        return self.wait(1000)

    def wait(self, seconds):
        until = self.now + seconds
        while self._due and self._due[0][0] <= until:
            self.now, _, event = heapq.heappop(self._due)
            self.send(event)
        self.now = until
        return self

    def send(self, event):
        is_second_half = isinstance(event, Committed | Foreseen | Ended | interpreter.Translation)
        for action in (self.interpreter if is_second_half else self.transcriber).handle(event):
            self.log.append((self.now, action))
            if isinstance(action, transcriber.Read):
                self._answer(self.delay, self.recognise(action))
            elif isinstance(action, interpreter.Translate):
                self._answer(self.delay / 2, self.translate(action))
            elif isinstance(action, Committed | Foreseen | Ended):
                self.send(action)
        return self

    def _answer(self, delay, event):
        heapq.heappush(self._due, (self.now + delay, next(self._order), event))

    def of(self, kind):
        return [action for _, action in self.log if isinstance(action, kind)]

    def times(self, kind):
        return [at for at, action in self.log if isinstance(action, kind)]

    @property
    def words(self):
        return [word for committed in self.of(Committed) for word in committed.words]

    @property
    def text(self):
        return " ".join(word.text for word in self.words)

    @property
    def spoken(self):
        return [speak.text for speak in self.of(interpreter.Speak)]


class Detector:
    """Stands in for the voice detector."""

    def __init__(self):
        self._pending = np.zeros(0, np.float32)

    def feed(self, samples):
        sound = np.concatenate([self._pending, samples])
        whole, self._pending = np.split(sound, [len(sound) // BLOCK * BLOCK])
        return blocks(whole)


class Recogniser:
    """A word such as `Haus/de` is German, and any other English."""

    def __init__(self):
        self.windows, self.hints = [], []

    def languages(self, samples):
        levels = np.round(samples[BLOCK // 2 :: BLOCK] / STEP)
        marks = {number: word.partition("/")[2] or "en" for word, number in VOCABULARY.items()}
        heard = [marks[level] for level in levels if level > 0]
        return {language: heard.count(language) / len(heard) for language in heard}

    def stream(self, language, hints=()):
        self.hints.append(hints)
        return self

    def feed(self, window):
        self.windows.append(window)
        return read(window)


class Translator:
    """It writes each word in capitals, after the target's code."""

    hears = False

    def __init__(self, target, calls, pairs=()):
        self.target, self.calls, self.pairs = target, calls, dict(pairs)

    def with_glossary(self, glossary):
        return Translator(self.target, self.calls, glossary.pairs("en", self.target))

    def translate(self, passages, context=None):
        return [[Result(each.text, self.following(each.text, ""))] for each in passages]

    def continuation(self, source, spoken, context=None):
        return Result.of(source, self.following(source, spoken))

    def following(self, source, spoken):
        self.calls.append((self.target, source))
        new = source.split()[len(spoken.split()) :]
        return " ".join(self.pairs.get(word, f"{self.target}:{word.upper()}") for word in new)


class Engine:
    def __init__(self, name, calls):
        self.name, self.calls = name, calls

    def speak(self, text, language, voice, rate=1.0):
        self.calls.append((self.name, text, language, voice, rate))
        yield np.full(round(24000 * 0.4 * len(text.split()) / rate), 0.1, np.float32)


class ScriptedModels(Models):
    def __init__(self):
        super().__init__(Options("hsmm"))
        self.quick, self.larger = Recogniser(), None
        self.recognisers = self
        self.translated, self.said = [], []

    def prepare(self, *_):
        pass

    def check_speaks(self, engine, language):
        pass

    def for_speech(self, language, hurried=False):
        return self.quick if hurried else self.larger or self.quick

    def detector(self):
        return self.quick

    def translator(self, source, target):
        return Translator(target, self.translated)

    def engine(self, name=None):
        return Engine(name, self.said)


def scripted_models(monkeypatch):
    """Return a context with models for scripted speech, from which no voice is learnt."""

    async def ignore(*_):
        pass

    monkeypatch.setattr("s2st.live.recognition.blocks.VoiceDetector", Detector)
    monkeypatch.setattr("s2st.asr.coverage.voiced_seconds", lambda samples: len(samples) / RATE)
    monkeypatch.setattr(speakers, "rough_voice", lambda *_: None)
    monkeypatch.setattr(speakers.LiveLearner, "offer", ignore)
    return contextlib.closing(ScriptedModels())
