"""A session's events, as the messages of the Realtime protocol."""

from collections.abc import Iterator

from s2st.audio.io.encode import OUTPUT_RATE, to_pcm
from s2st.live import events
from s2st.text.frontend import front_end
from s2st.web import messages
from s2st.web.limits import Refusal

_WELL_LEARNT_SECONDS = 60
_FRAME_MS = 200


def _elapsed_ms(seconds: float) -> int:
    return round(1000 * seconds / _FRAME_MS) * _FRAME_MS


def _timed_text(kind: str, event: events.CommittedText | events.TranslatedText) -> str:
    times = {"start": round(event.start, 3), "end": round(event.end, 3)}
    return messages.event(
        kind, text=event.text, language=event.language, sentence=event.sentence, **times
    )


class Reporter:
    """A client gets the input's transcript and our own `s2st.*` events only if it asks."""

    def __init__(self, transcribes: bool = False, is_subscribed: bool = False) -> None:
        self.transcribes, self.is_subscribed = transcribes, is_subscribed
        self._spaced: dict[str, bool] = {}  # whether each transcript's last language has spaces

    def messages(self, event: events.Event) -> Iterator[str]:
        yield from self._standard(event)
        if self.is_subscribed:
            yield from self._own(event)

    def _standard(self, event: events.Event) -> Iterator[str]:
        match event:
            case events.Audio(samples, due=due):
                yield messages.event(
                    "session.output_audio.delta",
                    delta=messages.encode_bytes(to_pcm(samples).tobytes()),
                    sample_rate=OUTPUT_RATE,
                    channels=1,
                    format="pcm16",
                    elapsed_ms=_elapsed_ms(due),
                )
            case events.TranslatedText(text, language, due=due):
                yield self._delta("session.output_transcript.delta", text, language, due)
            case events.CommittedText(text, language, end=end) if self.transcribes:
                yield self._delta("session.input_transcript.delta", text, language, end)
            case events.Failed(message):
                refusal = Refusal("translation_failed", message)
                yield messages.error_event(refusal, kind="server_error")

    def _delta(self, kind: str, text: str, language: str, seconds: float) -> str:
        spaced = front_end(language).spaced
        has_gap = (
            kind in self._spaced and (spaced or self._spaced[kind]) and text[0] not in ",;:.!?"
        )
        self._spaced[kind] = spaced
        return messages.event(kind, delta=" " * has_gap + text, elapsed_ms=_elapsed_ms(seconds))

    def _own(self, event: events.Event) -> Iterator[str]:
        match event:
            case events.PartialText(text):
                yield messages.event("s2st.transcript.partial", text=text)
            case events.CommittedText():
                yield _timed_text("s2st.transcript.committed", event)
            case events.TranslatedText():
                yield _timed_text("s2st.translation", event)
            case events.Notice(code, message):
                yield messages.event("s2st.notice", code=code, message=message)
            case events.VoiceChanged(seconds):
                share = round(min(seconds / _WELL_LEARNT_SECONDS, 1), 3)
                yield messages.event("s2st.voice.progress", seconds=round(seconds, 2), share=share)
            case events.Answered():
                fields = {"from": event.source, "to": event.target, "rate": event.rate}
                times = {"start": round(event.start, 3), "end": round(event.end, 3)}
                texts = {"transcript": event.transcript, "translation": event.translation}
                yield messages.event("s2st.utterance.done", **fields, **times, **texts)
