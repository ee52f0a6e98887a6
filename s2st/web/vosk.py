"""vosk-server's protocol: raw PCM16 in, and one JSON answer for each message."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from s2st.errors import S2stError
from s2st.hsmm.catalogue import known_language, languages
from s2st.live.events import Failed, PartialText
from s2st.live.recognition.driver import Recognition, Result
from s2st.live.recognition.transcriber import Transcriber
from s2st.live.runtime.models import Models
from s2st.live.runtime.tasks import Tasks
from s2st.live.settings import PACES, Settings
from s2st.live.words import Committed, text_of
from s2st.mt.glossary import Glossary
from s2st.web import limits, messages
from s2st.web.limits import Refusal
from s2st.web.link import Link

PATHS = ("/vosk", "/")  # its clients are often given a bare host and port
_DEFAULT_RATE = 8000  # as in vosk-server
# A client that sends a file waits for the recogniser once it is this far ahead of `partial`.
_AHEAD_SECONDS = 1.5
_MOST_PHRASES, _LONGEST_PHRASE = 200, 200


def _as_glossary(phrases: Any) -> Glossary:
    """Return a `phrase_list` as terms that are the same in every language."""
    if not isinstance(phrases, list) or not all(isinstance(each, str) for each in phrases):
        raise Refusal("invalid_value", "phrase_list must be a list of strings.")
    printable = (" ".join(each.split()) for each in phrases if each.isprintable())
    hints = [each for each in printable if 0 < len(each) <= _LONGEST_PHRASE and each != "[unk]"]
    codes = tuple(languages())
    return Glossary(codes, tuple((hint,) * len(codes) for hint in hints[:_MOST_PHRASES]))


class Vosk:
    def __init__(self, link: Link, models: Models, query: Mapping[str, str]) -> None:
        self._link, self._models = link, models
        self._tasks = Tasks(ended=models.workers.load.forget)
        self._rate = limits.sample_rate(query.get("sample_rate", _DEFAULT_RATE))
        source = known_language(query["from"]) if query.get("from") else None
        self._settings = Settings("", source, pace=PACES["sentence"], glossary=models.glossary)
        self._words, self._alternatives = True, False
        self._committed: list[Committed] = []
        self._partial, self._failure = "", ""
        self._recognition = self._new_recognition()

    def _new_recognition(self) -> Recognition:
        core = Transcriber(self._settings, waits_out_hesitations=False)
        return Recognition(self._models, core, self._rate, self._tasks, self._take)

    def _take(self, result: Result) -> None:
        match result:
            case PartialText(text):
                self._partial = text
            case Committed():
                self._committed.append(result)
                self._partial = ""
            case Failed(message):
                self._failure = message

    async def serve(self) -> None:
        async with self._tasks.running():
            while (message := await self._link.receive()) is not None:
                try:
                    if isinstance(message, bytes):
                        answer = await self._hear(message)
                    elif "config" in (request := messages.parse(message)):
                        self._configure(request["config"])
                        continue
                    elif "eof" in request:
                        break
                    elif "reset" in request:
                        answer = await self._flush()
                    else:
                        cure = "Send audio as binary, or config, reset or eof."
                        raise Refusal("invalid_event", cure)
                except S2stError as error:
                    answer = {"error": str(error)}
                await self._link.send(json.dumps(answer, ensure_ascii=False))
            await self._link.send(json.dumps(await self._flush(), ensure_ascii=False))

    def _configure(self, config: Any) -> None:
        if not isinstance(config, dict):
            raise Refusal("invalid_value", "config must be a JSON object.")
        rate = limits.sample_rate(config.get("sample_rate", self._rate))
        if config.get("phrase_list") is not None:
            self._settings = replace(self._settings, glossary=_as_glossary(config["phrase_list"]))
            self._recognition.change(self._settings)
        if rate != self._rate:
            self._rate = rate
            self._recognition = self._new_recognition()
        self._words = bool(config.get("words", self._words))
        self._alternatives = bool(config.get("max_alternatives", self._alternatives))

    async def _hear(self, pcm: bytes) -> dict[str, Any]:
        core = self._recognition.core
        await self._recognition.feed(pcm)
        await self._tasks.until(
            lambda: not core.is_waiting and core.unanswered_seconds < _AHEAD_SECONDS
        )
        return self._result() if self._committed or self._failure else {"partial": self._partial}

    async def _flush(self) -> dict[str, Any]:
        await self._recognition.stop()
        await self._tasks.until(lambda: not self._recognition.core.is_waiting)
        return self._result()

    def _result(self) -> dict[str, Any]:
        failure, self._failure = self._failure, ""
        sentences, self._committed = self._committed, []
        if failure and not sentences:
            return {"error": failure}
        words = [
            {
                "conf": round(word.confidence, 3),
                "start": round(word.start, 3),
                "end": round(word.end, 3),
                "word": word.text,
            }
            for sentence in sentences
            for word in sentence.words
        ]
        text = " ".join(text_of(sentence.words, sentence.language) for sentence in sentences)
        result = {**({"result": words} if words and self._words else {}), "text": text}
        if self._alternatives:
            return {"alternatives": [{"confidence": words[-1]["conf"] if words else 0.0, **result}]}
        return result
